import argparse
import dataclasses
import warnings
from pathlib import Path

import numpy as np
from gnuradio import mimo
from gnuradio.mimo._arguments import text as one_of
from gnuradio.mimo._delay_profiles import STANDARD_PROFILES
from gnuradio.mimo._lab.experiment import Experiment
from gnuradio.mimo._lab.measures import COSTS, measures_of
from gnuradio.mimo._lab.sweep import MOST_POINTS
from gnuradio.mimo._output_file import check_distinct
from gnuradio.mimo._recording.array_files import split_name

from . import flags, spelling
from .streams import STANDARD, standard_output

SHARED = ["n_tx", "n_rx", "scheme", "spreading", "modulation", "fec", "code", "precoder", "streams"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, count = parser.add_argument, flags.whole_number(1, 10**15)
    add(
        "--detector",
        type=lambda text: [spelling.choice("detector", name) for name in text.split(",")],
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
    add("--json", metavar="FILE", help="kept up to date, and resumed if it exists; - prints it")
    add("--csv", metavar="FILE", help="- prints it")
    add("--plot", type=Path, metavar="FILE", help=".png, .svg or .pdf")
    add("--measure", metavar="NAME", help="for --plot and --at, such as ber, information or nodes")
    add("--at", type=float, metavar="RATE", help="print the SNR at which each curve reaches this")
    add("--workers", type=flags.whole_number(1, 1024), metavar="N", help="(default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster whose workers have gr-mimo")
    flags.add_link_flags(parser, [*SHARED, "fft_len"])
    group = parser.add_argument_group("experiment")
    add = group.add_argument
    for flag, meaning in [
        ("--link", "the whole link, not the kernels alone"),
        ("--coded", "packets on the kernels, under --fec and --code"),
        ("--fast-fading", "with --coded, a new channel for each vector"),
        ("--information", "also measure the information per bit"),
        ("--ebn0", "--snr gives Eb/N0"),
    ]:
        add(flag, action="store_true", default=None, help=meaning)
    channels = f"flat (default), awgn, three-path, {', '.join(STANDARD_PROFILES)}"
    add("--channel", type=channel, help=f"{channels}, or a .npy, .npz or .mat file of taps")
    add("--sample-rate", type=spelling.sample_rate, metavar="HZ", help="for tgn-* and tdl-*")
    add("--interferer-db", type=spelling.decibels, metavar="DB", help="over the signal")
    flags.add_channel_file_flags(group)
    add("--rotation", type=str.lower, help="of DAST: real, paper or complex")
    add("--report-bits", type=int, metavar="N", help="for each coefficient; 0 is exact (default 8)")
    add("--packet-size", type=count, metavar="N", help="in bytes (default 400)")
    for flag, kind, meaning in [
        ("--doppler", float, "in cycles a sample"),
        ("--k-factor", float, "of a line of sight"),
        ("--correlation", float, "between neighbouring antennas"),
        ("--frequency-offset", float, "in subcarriers"),
        ("--feedback-delay", int, "in samples"),
        ("--order", int, "of differential decision feedback"),
        ("--delay-spread", float, "of tdl-*, in seconds"),
        ("--csi-error", float, "the variance of the error in each known gain"),
        ("--pilots", int, "training symbols that the channel is estimated from"),
        ("--cp-len", int, "of the link (default: a quarter of --fft-len)"),
        ("--seed", int, "(default 0)"),
    ]:
        add(flag, type=kind, metavar="N" if kind is int else "X", help=meaning)


def channel(typed: str) -> str:
    name = typed.lower().replace("_", "-")
    return name if name in STANDARD_PROFILES else spelling.channel(typed)


def snr_list(text: str) -> list[float]:
    try:
        if ":" not in text:
            return [spelling.decibels(value) for value in text.split(",")]
        start, stop, step = (*map(spelling.decibels, text.split(":")), 1.0)[
            : max(text.count(":") + 1, 3)
        ]
    except (ValueError, argparse.ArgumentTypeError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not FROM:TO:STEP or a list: try 0:30:2"
        ) from None
    if text.count(":") == 2:
        question_order(text, start, stop, step)
    if not (step > 0 and 0 <= (stop - start) / step < MOST_POINTS):
        step = max(abs(step) or 1, abs(stop - start) / 100)
        nearest = f"{min(start, stop):g}:{max(start, stop):g}:{step:g}"
        raise argparse.ArgumentTypeError(
            f"{text!r} must rise, in 1 to {MOST_POINTS} points: try {nearest}"
        )
    return [float(value) for value in np.arange(start, stop + step / 1000, step)]


def question_order(text: str, first: float, second: float, third: float) -> None:
    """MATLAB's ranges are FROM:STEP:TO."""
    ours = (second - first) // third + 1 if third > 0 else 0
    matlabs = (third - first) // second + 1 if second else 0
    if not (matlabs > max(ours, 1) and (third > second > 0 or ours < 1)):
        return
    meant = f"{min(first, third):g}:{max(first, third):g}:{abs(second):g}"
    doubt = f"{text!r} looks like MATLAB's FROM:STEP:TO, but the order here is FROM:TO:STEP"
    if ours < 2:
        raise argparse.ArgumentTypeError(f"{doubt}: try {meant}")
    warnings.warn(f"{doubt}, which gives {ours:g} points; you may mean {meant}", stacklevel=2)


def check_outputs(arguments: argparse.Namespace) -> None:
    named = {f"--{kind}": getattr(arguments, kind) for kind in ("json", "csv", "plot")}
    if arguments.json == arguments.csv == STANDARD:
        raise ValueError("--json and --csv cannot both go to standard output")
    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise ValueError(f"--plot {arguments.plot}: use a name that ends in .png, .svg or .pdf")
    channel = split_name(arguments.channel or "")[0]
    taken = [channel] if channel.is_file() else []
    for flag, name in named.items():
        if name and name != STANDARD:
            path = Path(name)
            if not path.resolve().parent.is_dir():
                raise ValueError(f"{path}: there is no folder {path.parent}")
            if path.is_dir():
                raise ValueError(f"{flag} {path} is a folder: name a file")
            check_distinct(flag, path, taken)
            taken.append(path)


def check_measure(arguments: argparse.Namespace, experiment: Experiment) -> None:
    """Before the sweep, which may take hours."""
    if arguments.at is not None and not 0 < arguments.at < 1:
        raise ValueError(f"--at {arguments.at:g} does not work: use a number between 0 and 1")
    if arguments.measure:
        names = [n for n in measures_of(experiment) if not (arguments.at and n in COSTS)]
        one_of("--measure", arguments.measure, names)
        if not (arguments.plot or arguments.at):
            warnings.warn("--measure has no effect: it is for --plot and --at", stacklevel=2)


def print_thresholds(result: mimo.SweepResult, level: float, measure: str | None) -> None:
    heading = measures_of(result.experiment)[measure or result.experiment.main_rate].heading
    axis = "Eb/N0" if result.experiment.ebn0 else "SNR"
    for label in dict.fromkeys(point["detector"] for point in result.points):
        try:
            found, low, high = result.snr_at(level, label, measure)
            print(
                f"{label}: {heading} {level:g} at {axis} {found:.2f} dB ({low:.2f} to {high:.2f})"
            )
        except ValueError as error:
            print(error)


def run(arguments: argparse.Namespace) -> int:
    given = {field.name: getattr(arguments, field.name) for field in dataclasses.fields(Experiment)}
    experiment = {name: value for name, value in given.items() if value is not None}
    if arguments.report_bits == 0:
        experiment["report_bits"] = None
    check_outputs(arguments)
    check_measure(arguments, Experiment(**experiment))
    on_kernels = "augmented" if arguments.scheme == "differential" else "sphere"
    result = mimo.sweep(
        arguments.detector or (mimo.LinkConfig.detector if arguments.link else on_kernels),
        arguments.snr,
        errors=arguments.errors,
        max_symbols=arguments.max_symbols,
        results=None if arguments.json == STANDARD else arguments.json,
        workers=arguments.workers,
        scheduler=arguments.scheduler,
        progress=True,
        **experiment,
    )
    with standard_output(STANDARD in (arguments.json, arguments.csv)) as printed:
        try:
            if arguments.csv and arguments.csv != STANDARD:
                result.save_csv(arguments.csv)
            if arguments.plot:
                result.save_plot(arguments.plot, arguments.measure)
        finally:  # Where one output fails, the others still have the figures.
            if result.channel_file:
                print(result.channel_file["reading"])
            print(result.table())
            if arguments.at:
                print_thresholds(result, arguments.at, arguments.measure)
        if printed:
            text = result._as_json() if arguments.json == STANDARD else result._as_csv()
            printed.write(text.encode())
    return 0
