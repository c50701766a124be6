"""Monteiro, "Lattices in MIMO Spatial Multiplexing: Detection and Geometry", 2012: error rates."""

from . import monteiro_lattices
from .claims import gain
from .figure import Claim, Figure, square

PLAIN = ":regularize=off"
CLASSIC = {
    "zf": "ZF",
    "mmse": "MMSE",
    f"osic{PLAIN}": "OSIC",
    f"lll-zf{PLAIN}": "LLL-ZF",
    f"lll-osic{PLAIN}": "LLL-OSIC",
}
# Chapter 4 alone cancels whole complex symbols.
COMPLEX = {
    "zf": "ZF",
    "mmse": "MMSE",
    f"osic:domain=complex{PLAIN}": "OSIC",
    "osic:domain=complex": "OSIC-MMSE",
}
SNRS = {"qpsk": range(4, 38, 3), "16qam": range(10, 44, 3), "64qam": range(17, 51, 3)}


def thesis(
    number: str,
    n: int,
    modulation: str,
    detectors: dict[str, str],
    *claims: Claim,
    symbols: float = 1e6,
) -> tuple[str, Figure]:
    return f"monteiro-{number}", Figure(
        f"Monteiro, figure {number}: {n}x{n} {modulation}",
        SNRS[modulation],
        [({**detectors, "sphere": "ML"}, square(n, modulation))],
        floor=3e-4,
        symbols=symbols,
        claims=claims,
    )


def dual(number: str, n: int, claimed: str, symbols: float) -> tuple[str, Figure]:
    detectors = {**CLASSIC, f"dual{PLAIN}": "dual"}
    return thesis(
        number, n, "64qam", detectors, gain("dual", "OSIC", 1e-3, claimed), symbols=symbols
    )


def quantized(number: str, n: int, modulation: str = "qpsk") -> tuple[str, Figure]:
    claimed = (
        {5: "under 1 dB", 6: "0 dB"} if modulation == "qpsk" else {6: "more than with qpsk", 7: ""}
    )
    widths = range(max(claimed) - 4, max(claimed) + 1)
    return thesis(
        number,
        n,
        modulation,
        {**COMPLEX, **{f"quantized:bits={bits}": f"{bits} bits" for bits in widths}},
        *(gain("ML", f"{bits} bits", 1e-3, text) for bits, text in claimed.items()),
    )


def trellis(
    number: str, n: int, modulation: str, cosets: list[int], *claims: Claim, symbols: float = 1e6
) -> tuple[str, Figure]:
    return thesis(
        number,
        n,
        modulation,
        {**CLASSIC, **{f"trellis:cosets={count}{PLAIN}": f"{count} cosets" for count in cosets}},
        *(claims or [gain("ML", f"{cosets[0]} cosets", 1e-3, "nearly 0 dB")]),
        symbols=symbols,
    )


FIGURES = dict(
    [
        dual("3.16", 2, "5 dB", 1e6),
        dual("3.17", 3, "5 dB", 5e5),
        dual("3.18", 4, "4 dB", 1.5e6),
        dual("3.19", 6, "a gain", 6e5),
        quantized("4.5", 2),
        quantized("4.6", 3),
        quantized("4.7", 4),
        quantized("4.8", 2, "16qam"),
        (
            "monteiro-5",
            Figure(
                "Monteiro, chapter 5: the Hermite form is zero forcing, 2x2 16qam",
                range(10, 36, 5),
                [({"zf": "ZF", "hnf": "Hermite form", "sphere": "ML"}, square(2, "16qam"))],
                symbols=1e5,
                claims=[gain("Hermite form", "ZF", 1e-2, "0 dB")],
            ),
        ),
        ("monteiro-6.11", monteiro_lattices.COSETS),
        trellis("6.17", 2, "qpsk", [50]),
        trellis("6.18", 2, "16qam", [50]),
        trellis("6.19", 2, "64qam", [50]),
        trellis("6.20", 3, "qpsk", [200]),
        trellis("6.21", 3, "16qam", [200]),
        trellis("6.22", 3, "64qam", [200]),
        trellis("6.23", 4, "qpsk", [500], symbols=4e5),
        trellis("6.24", 4, "16qam", [500], symbols=4e5),
        trellis(
            "6.25",
            4,
            "64qam",
            [100, 1000],
            gain("ML", "100 cosets", 1e-3, "1.2 dB"),
            gain("100 cosets", "LLL-OSIC", 1e-3, "0 dB"),
            gain("ML", "1000 cosets", 1e-3, "0.6 dB"),
            symbols=4e5,
        ),
        trellis(
            "6.26",
            6,
            "64qam",
            [100, 1000],
            gain("100 cosets", "LLL-OSIC", 1e-3, "a loss, up to 5,000 cosets"),
            gain("1000 cosets", "LLL-OSIC", 1e-3, "a loss, up to 5,000 cosets"),
            symbols=4e5,
        ),
        ("monteiro-6-fixed", monteiro_lattices.FIXED_LATTICES),
        ("monteiro-7.4", monteiro_lattices.GRAM_ERRORS),
    ]
)
