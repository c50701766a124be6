"""Flags that several commands share."""

import argparse
import dataclasses
import functools
import warnings
from collections.abc import Collection, Iterable
from typing import Any

from gnuradio import mimo
from gnuradio.mimo._config import CHOICES
from gnuradio.mimo._lab.experiment import parse_detector

from . import spelling
from .spelling import whole_number as whole_number

OPTIONS_HELP = "; options after colons, as in k-best:k=32:threads=2"
LINK_FLAGS = {
    "n_tx": ("--tx", "transmit antennas, 1 to 8"),
    "n_rx": ("--rx", "receive antennas, 1 to 8"),
    "scheme": ("--scheme", ""),
    "spreading": ("--spreading", "CDM length: 1, 2, 4, 8 or 16"),
    "modulation": ("--modulation", ""),
    "fec": ("--fec", ""),
    "code": ("--code", ""),
    "detector": ("--detector", ""),
    "precoder": ("--precoder", ""),
    "streams": ("--streams", "with a precoder, how many; None is one for each antenna"),
    "report_bits": ("--report-bits", "for each coefficient of a report, 2 to 16"),
    "report_every": ("--report-every", "frames between reports"),
    "report_groups": ("--report-groups", "groups of subcarriers in a report; None is 16"),
    "report_lifetime": ("--report-lifetime", "frames until a report is too old"),
    "fft_len": ("--fft-len", "subcarriers: a power of two from 32 to 1024"),
    "cp_len": ("--cp-len", "cyclic prefix, in samples"),
}
MODE_FLAGS = ("scheme", "spreading", "modulation", "fec")


def add_link_flags(
    parser: argparse.ArgumentParser,
    names: Collection[str] = tuple(LINK_FLAGS),
    options: bool = False,
) -> None:
    """With `options`, the detector's may follow its name."""
    group = parser.add_argument_group("link")
    for field in dataclasses.fields(mimo.LinkConfig):
        if field.name in names:
            flag, meaning = LINK_FLAGS[field.name]
            is_name = field.name in CHOICES
            meaning = meaning or ", ".join(CHOICES[field.name])
            if options and field.name == "detector":
                meaning += OPTIONS_HELP
            group.add_argument(
                flag,
                dest=field.name,
                type=functools.partial(spelling.choice, field.name) if is_name else int,
                metavar="NAME" if is_name else "N",
                help=f"{meaning} (default {field.default})",
            )
    group.add_argument("--water-filling", action="store_true", default=None, help="with svd")
    parser.set_defaults(takes_detector_options=options)


def add_detector_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--detector",
        type=functools.partial(spelling.choice, "detector"),
        metavar="NAME",
        help=f"{', '.join(CHOICES['detector'])}{OPTIONS_HELP} (default auto)",
    )


def add_adapt_flag(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--adapt",
        action="store_true",
        default=None,
        help="let feedback choose the mode; with a --precoder, the number of streams too",
    )


def add_channel_file_flags(group: Any) -> None:
    group.add_argument(
        "--axes", metavar="A,B,C", help="of a file of taps (default packets,delays,rx,tx)"
    )
    group.add_argument(
        "--normalize", action="store_true", default=None, help="scale its taps to a mean power of 1"
    )


def given_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in [*LINK_FLAGS, "water_filling"]}
    values["adapt"] = getattr(arguments, "adapt", None)
    if arguments.detector and arguments.takes_detector_options:
        values["detector"] = parse_detector(arguments.detector)[0]
    return {name: value for name, value in values.items() if value is not None}


def detector_options(arguments: argparse.Namespace) -> dict[str, Any]:
    return dict(parse_detector(arguments.detector or "")[1])


def link_config(arguments: argparse.Namespace, **recorded: Any) -> Any:
    """Flags come before what is `recorded`."""
    config = mimo.LinkConfig(**{**recorded, **given_fields(arguments)})
    reports = [name for name in LINK_FLAGS if name.startswith("report_")]
    if config.adapt:
        warn_of_idle(arguments, MODE_FLAGS, "with --adapt, feedback chooses the mode")
        reports = ["report_bits", "report_groups"]
    if config.precoder is None:
        warn_of_idle(arguments, reports, "only a --precoder takes reports")
    return config


def check_duration(arguments: argparse.Namespace) -> None:
    if not arguments.duration > 0:
        raise ValueError(f"--duration {arguments.duration:g} does not work: use seconds above 0")


def check_back_off(arguments: argparse.Namespace) -> None:
    if not 0 <= arguments.back_off <= 100:
        raise ValueError(f"--back-off {arguments.back_off:g} does not work: use 0 to 100 dB")


def warn_of_idle(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """One line for those of the flags that were given."""
    given = [f"--{name.replace('_', '-')}" for name in names if name in arguments.given]
    if given:
        verb = "has" if len(given) == 1 else "have"
        warnings.warn(f"{', '.join(given)} {verb} no effect: {reason}", stacklevel=2)
