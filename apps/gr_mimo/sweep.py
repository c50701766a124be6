import argparse
import dataclasses
from pathlib import Path

import numpy as np
from gnuradio import mimo
from gnuradio.mimo._lab.experiment import Experiment
from gnuradio.mimo._lab.sweep import MOST_POINTS

from . import flags

SHARED = ["n_tx", "n_rx", "scheme", "spreading", "modulation", "fec", "precoder", "streams"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, flags.whole_number(1, 10**15)
    add(
        "--detector",
        metavar="A,B",
        help="options after colons, as in alr:variant=v2 (default sphere)",
    )
    add(
        "--snr",
        type=snr_list,
        default="0:30:2",
        metavar="FROM:TO:STEP",
        help="or A,B (default 0:30:2)",
    )
    add("--errors", type=count, default=200, metavar="N", help="stop a point here (default 200)")
    add("--max-symbols", type=count, default=10**8, metavar="N", help="or here (default 1e8)")
    add("--json", type=Path, metavar="FILE", help="kept up to date, and resumed if it exists")
    add("--csv", type=Path, metavar="FILE")
    add("--plot", type=Path, metavar="FILE", help=".png, .svg or .pdf")
    add("--workers", type=flags.whole_number(1, 1024), metavar="N", help="(default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers have gr-mimo")
    flags.add_link_flags(parser, SHARED)
    add = parser.add_argument_group("experiment").add_argument
    add("--link", action="store_true", default=None, help="the whole link, not the kernels alone")
    add("--channel", help="flat (default), three-path, or a NumPy file of taps")
    add("--rotation", help="of DAST: real, paper or complex")
    add("--report-bits", type=int, metavar="N", help="for each coefficient; 0 is exact (default 8)")
    for flag, kind, meaning in [
        ("--doppler", float, "in cycles a sample"),
        ("--k-factor", float, "of a line of sight"),
        ("--correlation", float, "between neighbouring antennas"),
        ("--frequency-offset", float, "in subcarriers"),
        ("--feedback-delay", int, "in samples"),
        ("--order", int, "of differential decision feedback"),
        ("--packet-size", int, "in bytes (default 400)"),
        ("--seed", int, "(default 0)"),
    ]:
        add(flag, type=kind, metavar="N" if kind is int else "X", help=meaning)


def snr_list(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [float(value) for value in text.split(",")]
        start, stop, step = (*map(float, text.split(":")), 1.0)[: max(text.count(":") + 1, 3)]
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not FROM:TO:STEP or a list: try 0:30:2"
        ) from None
    if not (step > 0 and 0 <= (stop - start) / step < MOST_POINTS):
        step = max(abs(step) or 1, abs(stop - start) / 100)
        nearest = f"{min(start, stop):g}:{max(start, stop):g}:{step:g}"
        raise argparse.ArgumentTypeError(
            f"{text!r} must rise, in 1 to {MOST_POINTS} points: try {nearest}"
        )
    return [float(value) for value in np.arange(start, stop + step / 1000, step)]


def run(arguments: argparse.Namespace) -> int:
    given = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(Experiment)}
    experiment = {name: value for name, value in given.items() if value is not None}
    if arguments.report_bits == 0:
        experiment["report_bits"] = None
    for path in filter(None, [arguments.csv, arguments.plot]):
        if not path.resolve().parent.is_dir():
            raise ValueError(f"{path}: there is no folder {path.parent}")
    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot {arguments.plot}: use a name that ends in .png, .svg or .pdf")
    on_kernels = "augmented" if arguments.scheme == "differential" else "sphere"
    result = mimo.sweep(
        arguments.detector or (mimo.LinkConfig.detector if arguments.link else on_kernels),
        arguments.snr,
        errors=arguments.errors,
        max_symbols=arguments.max_symbols,
        results=arguments.json,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=True,
        **experiment,
    )
    print(result.table())
    if arguments.csv:
        result.save_csv(arguments.csv)
    if arguments.plot:
        result.save_plot(arguments.plot)
    return 0
