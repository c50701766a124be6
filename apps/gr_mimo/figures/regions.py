"""The thesis's lattice tool (Monteiro, appendix B): a basis, its dual, and decision regions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import mimo

from .drawing import new_panels
from .figure import Claim, Curves, Effort, Figure

NAME = "monteiro-b"
BASIS = [1.0, 0.3, 1.6, 1.2]
DETECTORS = ["zf", "osic", "lll-zf", "lll-sic", "dual", "sphere"]
PIXELS = 300


def decisions(name: str, basis: Any, pixels: Any) -> Any:
    """The lattice point for each pixel, as two integers, from the I axis of 256-QAM.

    Q stays on a lattice point. Moved along with I, it would give a detector that does not treat
    them apart, such as `dual`, two errors to mend at once.
    """
    detector = mimo.Detector(name, "256qam")
    levels = np.unique(detector.constellation.points.real)
    spacing, origin = levels[1] - levels[0], basis @ [0.5 + 0.5j, 0.5 + 0.5j]
    labels = detector.detect(((pixels + origin) * spacing)[None], basis[None], 0)[0]
    return np.rint(detector.constellation.points[labels].real / spacing - 0.5).astype(int)


def regions(basis: Any, effort: Effort) -> Curves:
    mimo.lattice.dual(basis)  # refuses one that is singular or not finite
    reach, side = 2.2 * abs(np.linalg.det(basis)) ** 0.5, max(round(PIXELS * effort.share**0.25), 2)
    pixels = np.stack(np.meshgrid(*[np.linspace(-reach, reach, side)] * 2), axis=-1).reshape(-1, 2)
    columns = {"x": pixels[:, 0].round(9), "y": pixels[:, 1].round(9)}
    for name in DETECTORS:
        columns[f"{name}_1"], columns[f"{name}_2"] = decisions(name, basis, pixels).T
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return {"pixels": [dict(zip(columns, row, strict=True)) for row in rows]}


def decided(curves: Curves, name: str) -> Any:
    return np.array([(pixel[f"{name}_1"], pixel[f"{name}_2"]) for pixel in curves["pixels"]])


def draw_lattice(axes: Any, basis: Any, reach: float) -> None:
    steps = np.mgrid[-40:41, -40:41].reshape(2, -1)
    axes.plot(*basis @ steps, "k.", markersize=3)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def draw_bases(axes: Any, basis: Any, title: str) -> None:
    draw_lattice(axes, basis, 1.3 * abs(basis).max())
    for vectors, colour in ((basis, "tab:red"), (mimo.lattice.lll(basis, 0.99)[0], "tab:green")):
        axes.quiver([0, 0], [0, 0], *vectors, color=colour, angles="xy", scale_units="xy", scale=1)
    axes.set_title(f"{title} (red), reduced (green)", fontsize=10)


def draw(basis: Any, title: str, curves: Curves) -> Any:
    picture, panels = new_panels(title, 2, 4, (12, 6.4))
    draw_bases(panels[0, 0], basis, "Basis")
    draw_bases(panels[1, 0], mimo.lattice.dual(basis), "Dual")
    reach, side = 2.2 * abs(np.linalg.det(basis)) ** 0.5, round(len(curves["pixels"]) ** 0.5)
    for axes, name in zip(panels[:, 1:].flat, DETECTORS, strict=True):
        axes.imshow(
            (decided(curves, name) @ [1, 3] % 9).reshape(side, side),
            extent=[-reach, reach] * 2,
            origin="lower",
            cmap="Pastel1",
            vmin=0,
            vmax=9,
            interpolation="nearest",
        )
        draw_lattice(axes, basis, reach)
        axes.set_title(name, fontsize=10)
    return picture


def overlap(name: str) -> Claim:
    def read(curves: Curves) -> str:
        alike = (decided(curves, name) == decided(curves, "sphere")).all(axis=1)
        return f"{100 * alike.mean():.1f} %"

    return Claim(f"share of the Voronoi cells that {name} covers", "", read)


def figure(entries: Sequence[float]) -> Figure:
    basis = np.reshape(entries, (2, 2)).T
    return Figure(
        "Monteiro, appendix B: a lattice, its dual, and each detector's decision regions",
        computed=lambda _, effort: regions(basis, effort),
        draw=lambda figure, curves: draw(basis, figure.title, curves),
        claims=[overlap(name) for name in ("zf", "lll-sic", "dual")],
    )
