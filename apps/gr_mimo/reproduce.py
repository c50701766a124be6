import argparse
from pathlib import Path
from typing import Any

from gnuradio import mimo
from gnuradio.mimo._arguments import text
from gnuradio.mimo._lab.results import draw_curve, new_axes

from . import flags, lattice_plot
from .figures import FIGURES, Figure

LATTICE = "monteiro-b"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="figures to draw, or 'all'; with none, list them")
    add("--quick", action="store_true", help="fewer trials: under a minute a figure")
    add("--output", type=Path, default=Path(), metavar="FOLDER", help="for NAME.png (default .)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers have gr-mimo")
    add(
        "--basis",
        type=float,
        nargs=4,
        default=[1.0, 0.3, 1.6, 1.2],
        metavar="X",
        help=f"two vectors, for {LATTICE}",
    )


def draw(figure: Figure, path: Path, **effort: Any) -> None:
    axes = new_axes(figure.title)
    for names, settings in figure.families:
        if figure.against is None:
            mimo.sweep(names, figure.snr_db, **settings, **effort).draw(axes, figure.rate, names)
            continue
        setting, values, label = figure.against
        runs = (
            mimo.sweep(names, figure.snr_db, **settings, **{setting: v}, **effort) for v in values
        )
        draw_curve(
            axes, list(values), [run.points[0] for run in runs], figure.rate, *names.values()
        )
        axes.set_xlabel(label)
    # Below this, points rest on a handful of errors.
    axes.set_ylim(bottom=max(axes.get_ylim()[0], 10 / effort["max_symbols"]))
    axes.figure.savefig(path)


def run(arguments: argparse.Namespace) -> int:
    titles = {name: figure.title for name, figure in FIGURES.items()}
    titles[LATTICE] = "Monteiro, appendix B: bases, duals and decision regions"
    if not arguments.names:
        print("\n".join(f"{name:15} {title}" for name, title in titles.items()))
        flags.warn_of_idle(arguments, ["quick", "output", "scheduler", "basis"], "name a figure")
        return 0
    names = (
        list(titles)
        if arguments.names == ["all"]
        else [text("figure", name.lower(), list(titles)) for name in arguments.names]
    )
    if LATTICE not in names:
        flags.warn_of_idle(arguments, ["basis"], f"it is for {LATTICE}")
    if names == [LATTICE]:
        flags.warn_of_idle(arguments, ["scheduler"], f"{LATTICE} runs no trials")
    arguments.output.mkdir(parents=True, exist_ok=True)
    errors, max_symbols = (500, 10**6) if arguments.quick else (3000, 5 * 10**7)
    for name in names:
        path = arguments.output / f"{name}.png"
        if name == LATTICE:
            lattice_plot.save(arguments.basis, path)
        else:
            draw(
                FIGURES[name],
                path,
                errors=errors,
                max_symbols=max_symbols,
                scheduler=arguments.scheduler,
                progress=True,
            )
        print(f"Wrote {path}", flush=True)
    return 0
