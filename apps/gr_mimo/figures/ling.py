"""Ling, Mow, Li and Kot, "Multiple-antenna differential lattice decoding", 2005."""

from typing import Any

from gnuradio import mimo

from . import ling_lattices
from .claims import gain
from .figure import Curves, Effort, Family, Figure

METHODS = {"lll-zf": "LLL-ZF", "lll-sic": "LLL-SIC", "exact": "exact", "augmented": "augmented"}


def differential(names: dict[str, str], n_tx: int, doppler: float, **settings: Any) -> Family:
    return names, {
        "scheme": "differential",
        "n_tx": n_tx,
        "n_rx": 1,
        "doppler": doppler,
        **settings,
    }


def union_bounds(figure: Figure, _: Effort) -> Curves:
    curves: Curves = {}
    for _names, settings in figure.families:
        code, order = mimo.DifferentialCode(settings["n_tx"], 2), settings.get("order", 1)
        name = "union bound" if not curves else "union bound, no feedback"
        curves[name] = [
            {
                "snr_db": snr,
                "ser": code.union_bound(snr, settings["n_rx"], settings["doppler"], order),
            }
            for snr in figure.snr_db
        ]
    return curves


def with_sixteen_dimensions(figure: Figure, effort: Effort) -> Curves:
    return ling_lattices.error_rates(figure, effort) | union_bounds(figure, effort)


NEAR_BOUND = gain("augmented", "union bound", 1e-4, "nearly 0 dB")


FIGURES = {
    "ling-3": Figure(
        "Ling et al., figure 3: 4x1, rate 2, Doppler 0.0025",
        range(10, 32, 3),
        [differential(METHODS, 4, 0.0025)],
        computed=union_bounds,
        symbols=5e6,
        claims=[gain("LLL-SIC", "LLL-ZF", 1e-4, "a gain"), NEAR_BOUND],
    ),
    "ling-4": Figure(
        "Ling et al., figure 4: 4x4, rate 2, Doppler 0.0025",
        range(4, 17),
        [
            differential(
                {"lll-zf": "LLL-ZF (4-D)", "lll-sic": "LLL-SIC (4-D)", "augmented": "ML"},
                4,
                0.0025,
                n_rx=4,
            )
        ],
        computed=with_sixteen_dimensions,
        symbols=5e5,
        claims=[
            gain("LLL-ZF (4-D)", "LLL-ZF (16-D)", 1e-4, "about 1.5 dB"),
            gain("LLL-SIC (4-D)", "LLL-SIC (16-D)", 1e-4, "0.5 dB"),
            gain("ML", "LLL-SIC (4-D)", 1e-4, "nearly 0 dB"),
        ],
    ),
    "ling-5": Figure(
        "Ling et al., figure 5: 8x1, rate 2, Doppler 0.001",
        range(10, 27, 2),
        [differential(METHODS, 8, 0.001)],
        computed=union_bounds,
        claims=[
            gain("LLL-SIC", "LLL-ZF", 1e-4, "1.5 dB"),
            gain("augmented", "LLL-SIC", 1e-4, "over 0.5 dB"),
            NEAR_BOUND,
        ],
    ),
    "ling-6": Figure(
        "Ling et al., figure 6: 5x1, rate 2, Doppler 0.01, decision feedback",
        range(12, 34, 3),
        [
            differential(METHODS, 5, 0.01, order=3),
            differential({"augmented": "no feedback"}, 5, 0.01),
        ],
        computed=union_bounds,
        claims=[
            gain("LLL-SIC", "LLL-ZF", 1e-4, "1 dB"),
            gain("augmented", "LLL-SIC", 1e-4, "1 dB"),
            NEAR_BOUND,
        ],
    ),
    "ling-table-1": ling_lattices.TABLE,
}
