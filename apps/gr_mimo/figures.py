"""The papers' main figures, and the manual's, as sweeps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

# Detectors with their names in the legend, and the settings that they share.
Family = tuple[dict[str, str], dict[str, Any]]


@dataclass(frozen=True)
class Figure:
    title: str
    snr_db: Sequence[float]
    families: list[Family]
    rate: str = "ser"
    # In place of SNR on the x axis: a setting, its values and its label.
    against: tuple[str, Sequence[Any], str] | None = None


ZF = ":regularize=off"


def square(n: int, modulation: str, **settings: Any) -> dict[str, Any]:
    return {"n_tx": n, "n_rx": n, "modulation": modulation, **settings}


def cdm(number: int, n: int, spreading: int, modulation: str, top: int) -> Figure:
    detectors = {
        "zf": "ZF",
        "mmse": "MMSE",
        "osic:domain=complex": "MMSE V-BLAST",
        f"lll-zf{ZF}:delta=0.7": "LRA",
        f"lll-osic{ZF}:delta=0.7": "LRA V-BLAST",
        "lll-sic": "regularized lll-sic (ours)",
        **({"sphere": "ML"} if n * spreading <= 8 else {}),
    }
    title = f"Adeane et al., figure {number}: {n}x{n} OFDM-CDM, spreading {spreading}, {modulation}"
    return Figure(
        title,
        range(4, top, 3),
        [(detectors, square(n, modulation, spreading=spreading, channel="three-path"))],
        "ber",
    )


def augmented(number: int, n: int) -> Figure:
    detectors = {
        "lll-zf:delta=0.75": "LLL-ZF",
        "lll-sic:delta=0.75": "LLL-SIC",
        "alr:variant=v1:delta=0.75": "augmented, version 1",
        "alr:variant=v2:delta=0.75": "augmented, version 2",
        "alr": "augmented list (ours)",
        "sphere": "ML",
    }
    return Figure(
        f"Luzzi et al., figure {number}: {n}x{n} 16qam",
        range(16, 30, 2),
        [(detectors, square(n, "16qam"))],
    )


def code(name: str, scheme: str, n_tx: int, n_rx: int = 1, modulation: str = "qpsk") -> Family:
    rotation = "paper" if scheme == "dast" else "real"
    return {"sphere": name}, {
        "scheme": scheme,
        "n_tx": n_tx,
        "n_rx": n_rx,
        "modulation": modulation,
        "rotation": rotation,
    }


def differential(n_tx: int, doppler: float, order: int = 1) -> Family:
    names = {
        "lll-zf": "LLL-ZF",
        "lll-sic": "LLL-SIC",
        "exact": "exact",
        "augmented": "augmented (ML)",
    }
    return names, {
        "scheme": "differential",
        "n_tx": n_tx,
        "n_rx": 1,
        "doppler": doppler,
        "order": order,
    }


def thesis(title: str, n: int, extra: dict[str, str], top: int) -> Figure:
    classic = {
        "zf": "ZF",
        f"osic{ZF}": "OSIC",
        f"lll-zf{ZF}": "LLL-ZF",
        f"lll-osic{ZF}": "LLL-OSIC",
    }
    return Figure(
        f"Monteiro, {title}: {n}x{n} 64qam",
        range(20, top, 3),
        [({**classic, **extra, "sphere": "ML"}, square(n, "64qam"))],
    )


def precoded(name: str, precoder: str, **settings: Any) -> Family:
    return {"osic": name}, square(4, "16qam", precoder=precoder, **settings)


DUAL = {f"dual{ZF}": "dual-lattice-aided, mended"}
QUANTIZED = {f"quantized:bits={bits}": f"{bits} bits" for bits in (3, 4, 5, 6)}
OPEN_LOOP: Family = ({"mmse": "open loop, MMSE", "sphere": "open loop, ML"}, square(4, "16qam"))

FIGURES = {
    "adeane-5": cdm(5, 2, 4, "qpsk", 30),
    "adeane-6": cdm(6, 2, 8, "qpsk", 30),
    "adeane-7": cdm(7, 4, 4, "qpsk", 30),
    "adeane-8": cdm(8, 2, 4, "16qam", 36),
    "luzzi-1": augmented(1, 6),
    "luzzi-2": augmented(2, 8),
    "damen-1": Figure(
        "Damen et al., figure 1: DAST, one receive antenna, qpsk",
        range(6, 26, 2),
        [code(f"{n} antennas", "dast", n) for n in (2, 4, 8, 16, 32)],
    ),
    "damen-3": Figure(
        "Damen et al., figure 3: two transmit antennas, qpsk",
        range(4, 26, 3),
        [
            code(f"{name}, {m} receive", name.lower(), 2, m)
            for m in (1, 2)
            for name in ("DAST", "Alamouti")
        ],
    ),
    "damen-4": Figure(
        "Damen et al., figure 4: four transmit antennas, one receive",
        range(8, 34, 3),
        [
            code("DAST, 2 bit/s/Hz", "dast", 4),
            code("G4, 2 bit/s/Hz", "g4", 4, 1, "16qam"),
            code("DAST, 4 bit/s/Hz", "dast", 4, 1, "16qam"),
            code("G4, 4 bit/s/Hz", "g4", 4, 1, "256qam"),
        ],
        "ber",
    ),
    "ling-3": Figure(
        "Ling et al., figure 3: 4x1, rate 2, Doppler 0.0025",
        range(10, 29, 3),
        [differential(4, 0.0025)],
    ),
    "ling-5": Figure(
        "Ling et al., figure 5: 8x1, rate 2, Doppler 0.001",
        range(10, 24, 2),
        [differential(8, 0.001)],
    ),
    "ling-6": Figure(
        "Ling et al., figure 6: 5x1, rate 2, Doppler 0.01, decision feedback",
        range(12, 31, 3),
        [({"augmented": "no feedback"}, differential(5, 0.01)[1]), differential(5, 0.01, 3)],
    ),
    "monteiro-3.16": thesis("figure 3.16", 2, DUAL, 46),
    "monteiro-3.18": thesis("figure 3.18", 4, DUAL, 42),
    "monteiro-4.5": Figure(
        "Monteiro, figure 4.5: quantized search, 2x2 qpsk",
        range(4, 30, 3),
        [({"zf": "ZF", **QUANTIZED, "ml": "ML"}, square(2, "qpsk"))],
    ),
    "monteiro-5": Figure(
        "Monteiro, chapter 5: the Hermite form is zero forcing, 2x2 16qam",
        range(10, 36, 5),
        [({"zf": "ZF", "hnf": "Hermite form", "sphere": "ML"}, square(2, "16qam"))],
    ),
    "monteiro-6.25": thesis("figure 6.25", 4, {f"trellis{ZF}": "trellis, 100 cosets"}, 42),
    "monteiro-7": Figure(
        "Monteiro, chapter 7: 4x4 16qam, exact feedback, cancellation",
        range(10, 42, 4),
        [*(precoded(name, name, report_bits=None) for name in ("ldl", "svd", "gmd")), OPEN_LOOP],
    ),
    "feedback-bits": Figure(
        "4x4 16qam, cancellation, 25 dB",
        [25],
        [precoded(name, name) for name in ("ldl", "svd", "gmd")],
        against=("report_bits", range(2, 11), "Bits for each coefficient"),
    ),
    "feedback-delay": Figure(
        "4x4 16qam, cancellation, 25 dB, Jakes fading",
        [25],
        [precoded(name, name, doppler=1e-3) for name in ("ldl", "svd", "gmd")],
        against=(
            "feedback_delay",
            [0, 5, 10, 20, 40, 60, 100, 150, 200, 300],
            "Feedback delay (thousandths of a Doppler period)",
        ),
    ),
}
