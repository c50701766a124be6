"""Luzzi, Rekaya-Ben Othman and Belfiore, "Augmented lattice reduction for MIMO decoding", 2010."""

from typing import Any

import numpy as np
from gnuradio.mimo._lab.measures import COSTS
from gnuradio.mimo._lab.results import draw_curve

from .claims import gain
from .drawing import new_panels
from .figure import Axis, Claim, Curves, Figure, square

LLL = {"lll-zf:delta=0.75": "LLL-ZF", "lll-sic:delta=0.75": "LLL-SIC"}
V2 = "alr:variant=v2:delta=0.75"


def augmented(number: int, n: int, others: dict[str, str], *claims: Claim) -> Figure:
    detectors = {**LLL, **others, V2: "version 2", "alr": "our list", "sphere": "ML"}
    return Figure(
        f"Luzzi et al., figure {number}: augmented lattice reduction, {n}x{n} 16qam",
        range(16, 33),
        [(detectors, square(n, "16qam"))],
        symbols=2e6,
        claims=[*claims, gain("ML", "our list", 1e-4, "")],
    )


def cost(
    number: int, subject: str, detectors: dict[str, str], measures: list[str], *claims: Claim
) -> Figure:
    def draw(figure: Figure, curves: Curves) -> Any:
        picture, panels = new_panels(figure.title, 1, 2, (11, 4.6))
        for axes, measure in zip(panels, measures, strict=True):
            for name, points in curves.items():
                if shown := [point for point in points if point[measure]]:
                    draw_curve(axes, [point["antennas"] for point in shown], shown, measure, name)
            axes.set(xlabel=ANTENNAS.label, ylabel=COSTS[measure].axis)
            axes.grid(which="both", alpha=0.25)
        return picture

    return Figure(
        f"Luzzi et al., figure {number}: {subject}, 16qam, 12 dB",
        [12],
        [(detectors, {"modulation": "16qam"})],
        measures[0],
        symbols=1e5,
        against=ANTENNAS,
        draw=draw,
        claims=claims,
    )


def growth(name: str, measure: str, claimed: str) -> Claim:
    def read(curves: Curves) -> str:
        x, y = np.log([(point["antennas"], point[measure]) for point in curves[name][-7:]]).T
        return f"N^{np.polyfit(x, y, 1)[0]:.1f}"

    return Claim(f"{name}'s {measure.split('_')[-1]}, 4 to 10 antennas", claimed, read)


def ratio(subject: str, slow: str, fast: str, claimed: str) -> Claim:
    def read(curves: Curves) -> str:
        pairs = zip(curves[slow], curves[fast], strict=True)
        ratios = [a["seconds"] / b["seconds"] for a, b in pairs]
        return f"{np.median(ratios):.1f} times ({min(ratios):.1f} to {max(ratios):.1f})"

    return Claim(f"cost of {subject}", claimed, read)


ANTENNAS = Axis("antennas", "Antennas on each side, N", range(2, 11), ["n_tx", "n_rx"])
VERSION_1 = {"alr:variant=v1:delta=0.75": "version 1"}

FIGURES = {
    "luzzi-1": augmented(
        1,
        6,
        {"lll-improved:delta=0.75": "improved reduction", **VERSION_1},
        gain("improved reduction", "LLL-SIC", 1e-4, "0 dB"),
        gain("version 1", "LLL-SIC", 1e-4, "1.9 dB"),
        gain("ML", "version 1", 1e-4, "0.8 dB"),
        gain("ML", "version 2", 1e-4, "0.4 dB"),
    ),
    "luzzi-2": augmented(
        2,
        8,
        VERSION_1,
        gain("version 2", "LLL-SIC", 1e-4, "3.5 dB"),
        gain("ML", "version 2", 1e-4, "0.8 dB"),
    ),
    "luzzi-3": cost(
        3,
        "steps of LLL on the plain channel",
        {"lll-sic:delta=0.75:regularize=off": "LLL-SIC", f"{V2}:regularize=off": "version 2"},
        ["reduction_steps", "swaps"],
        growth("LLL-SIC", "reduction_steps", "N^2"),
        growth("version 2", "reduction_steps", "N^2"),
        growth("version 2", "swaps", ""),
    ),
    "luzzi-4": cost(
        4,
        "cost of detection",
        {
            **LLL,
            V2: "version 2",
            f"{V2}:effective=off": "version 2, standard LLL",
            f"{V2}:domain=complex": "version 2, complex LLL",
            "sphere": "ML",
        },
        ["seconds", "nodes"],
        ratio("version 2 over LLL-SIC", "version 2", "LLL-SIC", "about 1.5 times"),
        ratio(
            "standard LLL over effective", "version 2, standard LLL", "version 2", "about the same"
        ),
        ratio("complex LLL over real", "version 2, complex LLL", "version 2", "0.6 times"),
    ),
}
