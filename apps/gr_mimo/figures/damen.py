"""Damen, Abed-Meraim and Belfiore, "Diagonal algebraic space-time block codes", 2002."""

import math
from typing import Any

import numpy as np

from .claims import gain
from .figure import Claim, Curves, Effort, Family, Figure

G4_AT_8_BITS = "G4 (8 bit/s/Hz)"


def code(name: str, scheme: str, n_tx: int, n_rx: int, modulation: str = "qpsk") -> Family:
    settings: dict[str, Any] = {"scheme": scheme, "n_tx": n_tx, "n_rx": n_rx}
    if scheme == "dast" and n_tx != 3:  # The paper prints no rotation for three antennas.
        settings["rotation"] = "paper"
    return {"sphere": name}, {**settings, "modulation": modulation}


def by_antennas(number: int, n_rx: int, others: list[Family], *claims: Claim) -> Figure:
    return Figure(
        f"Damen et al., figure {number}: DAST, {n_rx} receive antenna{'s'[: n_rx - 1]}, qpsk",
        np.arange(6 if n_rx == 1 else 3, 34, 1.5).tolist(),
        [*(code(f"{n} antennas", "dast", n, n_rx) for n in (2, 3, 4, 8, 16, 32)), *others],
        floor=1e-5,
        symbols=1e7,
        claims=claims,
    )


def g4_bit_errors(snr_db: float, n_rx: int, bits: int) -> float:
    """The exact rate for Gray-coded square QAM, since G4 is maximum-ratio combining."""
    from scipy.special import betainc

    levels = np.arange(1 << bits // 2)
    # Each of four antennas sends a symbol twice, at a quarter of the power.
    snr = 10 ** (snr_db / 10) / 2 * 1.5 / (2**bits - 1)
    sent, decided = np.meshgrid(levels, levels)
    differences = (sent ^ sent >> 1) ^ (decided ^ decided >> 1)
    wrong_bits = sum(differences >> bit & 1 for bit in range(bits // 2))

    def tail(half_steps: Any) -> Any:
        branch = snr * half_steps**2
        return betainc(4 * n_rx, 4 * n_rx, (1 - np.sqrt(branch / (1 + branch))) / 2)

    steps, outermost = abs(decided - sent), (decided == 0) | (decided == levels[-1])
    chances = tail(2 * levels - 1)[steps] - np.where(outermost, 0, tail(2 * levels + 1)[steps])
    return float((chances * wrong_bits).sum() / len(levels) / math.log2(len(levels)))


def against_g4(number: int, n_rx: int, claimed: dict[int, str]) -> Figure:
    def closed_form(figure: Figure, _: Effort) -> Curves:
        """8 bit/s/Hz takes 65,536 points at G4's rate of 1/2, which no detector here has."""
        points = [{"snr_db": snr, "ber": g4_bit_errors(snr, n_rx, 16)} for snr in range(0, 65)]
        return {G4_AT_8_BITS: [point for point in points if point["ber"] > figure.floor / 10]}

    return Figure(
        f"Damen et al., figure {number}: four transmit antennas, {n_rx} receive",
        range(0, 50, 2),
        [
            code("DAST (2 bit/s/Hz)", "dast", 4, n_rx),
            code("G4 (2 bit/s/Hz)", "g4", 4, n_rx, "16qam"),
            code("DAST (4 bit/s/Hz)", "dast", 4, n_rx, "16qam"),
            code("G4 (4 bit/s/Hz)", "g4", 4, n_rx, "256qam"),
            code("DAST (8 bit/s/Hz)", "dast", 4, n_rx, "256qam"),
        ],
        "ber",
        symbols=1e6,
        computed=closed_form,
        claims=[
            gain(f"DAST ({bits} bit/s/Hz)", f"G4 ({bits} bit/s/Hz)", 1e-4, text, "ber")
            for bits, text in claimed.items()
        ],
    )


ONE_ANTENNA = {"n_tx": 1, "n_rx": 1}

FIGURES = {
    "damen-1": by_antennas(
        1,
        1,
        [
            ({"zf": "1 antenna"}, ONE_ANTENNA),
            ({"zf": "no fading"}, {**ONE_ANTENNA, "channel": "awgn"}),
        ],
        gain("4 antennas", "2 antennas", 1e-5, "about 7.5 dB"),
        gain("32 antennas", "2 antennas", 1e-5, "16 dB"),
        gain("no fading", "32 antennas", 1e-5, "about 1 dB"),
    ),
    "damen-2": by_antennas(
        2,
        2,
        [],
        gain("4 antennas", "2 antennas", 1e-5, "just over 3.5 dB"),
        gain("32 antennas", "2 antennas", 1e-5, "about 7.5 dB"),
    ),
    "damen-3": Figure(
        "Damen et al., figure 3: two transmit antennas, qpsk",
        range(4, 30, 3),
        [
            code(f"{name} (2x{m})", name.lower(), 2, m)
            for m in (1, 2)
            for name in ("DAST", "Alamouti")
        ],
        symbols=4e6,
        claims=[gain(f"Alamouti (2x{m})", f"DAST (2x{m})", 1e-4, "almost 1 dB") for m in (1, 2)],
    ),
    "damen-4": against_g4(4, 1, {2: "almost 1 dB", 4: "almost 5 dB", 8: "almost 16 dB"}),
    "damen-5": against_g4(5, 2, {2: "over 2 dB", 8: "almost 19 dB"}),
    "damen-6": against_g4(6, 4, {2: "almost 4 dB", 8: "over 20 dB"}),
}
