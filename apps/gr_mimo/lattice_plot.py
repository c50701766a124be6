"""The thesis's lattice tool (Monteiro, appendix B): a basis, its dual, and decision regions."""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mimo

DETECTORS = ["zf", "osic", "lll-zf", "lll-sic", "dual", "sphere"]
PIXELS = 400


def draw_lattice(axes: Any, basis: Any, reach: float) -> None:
    steps = np.mgrid[-40:41, -40:41].reshape(2, -1)
    axes.plot(*basis @ steps, "k.", markersize=3)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")


def draw_bases(axes: Any, basis: Any, title: str) -> None:
    draw_lattice(axes, basis, 1.3 * abs(basis).max())
    for vectors, colour in ((basis, "tab:red"), (mimo.lattice.lll(basis, 0.99)[0], "tab:green")):
        axes.quiver([0, 0], [0, 0], *vectors, color=colour, angles="xy", scale_units="xy", scale=1)
    axes.set_title(f"{title} (red), reduced (green)", fontsize=10)


def draw_regions(axes: Any, basis: Any, name: str) -> None:
    """Detects every pixel on the I axis of 256-QAM, shifted so that the origin is a point."""
    detector = mimo.Detector(name, "256qam")
    levels = np.unique(detector.constellation.points.real)
    spacing, reach = levels[1] - levels[0], 2.2 * abs(np.linalg.det(basis)) ** 0.5
    pixels = np.stack(np.meshgrid(*[np.linspace(-reach, reach, PIXELS)] * 2), axis=-1).reshape(
        -1, 2
    )
    labels = detector.detect(
        ((pixels + basis @ [0.5, 0.5]) * spacing * (1 + 1j))[None], basis[None], 0
    )[0]
    x = np.rint(detector.constellation.points[labels].real / spacing - 0.5)
    colours = ((x[:, 0] + 3 * x[:, 1]) % 9).reshape(PIXELS, PIXELS)
    axes.imshow(
        colours,
        extent=[-reach, reach] * 2,
        origin="lower",
        cmap="Pastel1",
        vmin=0,
        vmax=9,
        interpolation="nearest",
    )
    draw_lattice(axes, basis, reach)
    axes.set_title(name, fontsize=10)


def save(entries: list[float], path: Path) -> None:
    from matplotlib.figure import Figure

    basis = np.reshape(entries, (2, 2)).T
    figure = Figure(figsize=(12, 6.4), layout="constrained")
    panels = figure.subplots(2, 4)
    draw_bases(panels[0, 0], basis, "Basis")
    draw_bases(panels[1, 0], mimo.lattice.dual(basis), "Dual")
    for axes, name in zip(panels[:, 1:].flat, DETECTORS, strict=True):
        draw_regions(axes, basis, name)
    figure.suptitle(
        "Monteiro, appendix B: a lattice, its dual, and each detector's decision regions"
    )
    figure.savefig(path)
