import argparse
import io
from pathlib import Path

from gnuradio.mimo._arguments import text
from gnuradio.mimo._output_file import write_whole

from . import flags
from .figures import FIGURES, drawing, regions
from .figures.figure import Effort, Figure, as_csv


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="figures to draw, or 'all'; with none, list them")
    add("--quick", action="store_true", help="a tenth of the trials: a few seconds a figure")
    add(
        "--output",
        type=Path,
        default=Path(),
        metavar="FOLDER",
        help="for NAME.png and its data, NAME.csv (default .)",
    )
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers have gr-mimo")
    add(
        "--basis",
        type=float,
        nargs=4,
        default=regions.BASIS,
        metavar="X",
        help=f"two vectors, for {regions.NAME}",
    )


def reproduce(figure: Figure, effort: Effort, folder: Path, name: str) -> None:
    curves, picture = figure.curves(effort), io.BytesIO()
    write_whole(folder / f"{name}.csv", as_csv(curves).encode())
    (figure.draw or drawing.error_rates)(figure, curves).savefig(picture, format="png")
    write_whole(folder / f"{name}.png", picture.getvalue())
    print(f"Wrote {folder / name}.png and {name}.csv")
    for subject, claimed, read in figure.claims:
        print(f"  {subject}: {read(curves)}" + (f" (claimed: {claimed})" if claimed else ""))
    print(end="", flush=True)


def run(arguments: argparse.Namespace) -> int:
    figures = {**FIGURES, regions.NAME: regions.figure(arguments.basis)}
    if not arguments.names:
        print("\n".join(f"{name:17} {figure.title}" for name, figure in figures.items()))
        flags.warn_of_idle(arguments, ["quick", "output", "scheduler", "basis"], "name a figure")
        return 0
    names = (
        list(figures)
        if arguments.names == ["all"]
        else [text("figure", name.lower(), list(figures)) for name in arguments.names]
    )
    if regions.NAME not in names:
        flags.warn_of_idle(arguments, ["basis"], f"it is for {regions.NAME}")
    if not any(figures[name].families for name in names):
        flags.warn_of_idle(arguments, ["scheduler"], f"{names[0]} runs no sweep")
    arguments.output.mkdir(parents=True, exist_ok=True)
    errors, share = (200, 0.1) if arguments.quick else (2000, 1)
    for name in names:
        reproduce(figures[name], Effort(errors, share, arguments.scheduler), arguments.output, name)
    return 0
