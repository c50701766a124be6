"""Adeane, Rodrigues and Wassell, "Lattice-reduction-aided detection for MIMO-OFDM-CDM
communication systems", 2007."""

from .claims import gain
from .figure import Claim, Figure, square


def cdm(number: int, n: int, spreading: int, modulation: str, *claims: Claim) -> Figure:
    small = n * spreading <= 8
    detectors = {
        "zf": "ZF",
        "mmse": "MMSE",
        "osic:domain=complex": "MMSE V-BLAST",
        "lll-zf:regularize=off:delta=0.7": "LRA",
        "lll-osic:regularize=off:delta=0.7": "LRA V-BLAST",
        "lll-sic": "our lll-sic",
        **({"sphere": "ML"} if small else {}),
    }
    return Figure(
        f"Adeane et al., figure {number}: {n}x{n} OFDM-CDM, spreading {spreading}, {modulation}",
        range(4, 41, 3),
        [(detectors, square(n, modulation, spreading=spreading, channel="three-path"))],
        "ber",
        floor=3e-4,
        symbols=2e6 if small else 5e5,
        claims=claims or [ahead("LRA", "MMSE V-BLAST", "a gain")],
    )


def ahead(winner: str, loser: str, claimed: str) -> Claim:
    return gain(winner, loser, 1e-3, claimed, "ber")


FIGURES = {
    "adeane-5": cdm(
        5,
        2,
        4,
        "qpsk",
        ahead("LRA", "ZF", "over 15 dB"),
        ahead("LRA", "MMSE", "over 10 dB"),
        ahead("LRA", "MMSE V-BLAST", "4 dB"),
        ahead("LRA V-BLAST", "LRA", "1 dB"),
        ahead("our lll-sic", "MMSE V-BLAST", ""),
        ahead("ML", "our lll-sic", ""),
    ),
    "adeane-6": cdm(6, 2, 8, "qpsk"),
    "adeane-7": cdm(7, 4, 4, "qpsk"),
    "adeane-8": cdm(8, 2, 4, "16qam"),
}
