"""Flags that several commands share."""

import argparse
import dataclasses
from collections.abc import Callable, Collection
from typing import Any

from gnuradio import mimo
from gnuradio.mimo._config import CHOICES

LINK_FLAGS = {
    "n_tx": ("--tx", "transmit antennas, 1 to 8"),
    "n_rx": ("--rx", "receive antennas, 1 to 8"),
    "scheme": ("--scheme", ""),
    "spreading": ("--spreading", "CDM length: 1, 2, 4, 8 or 16"),
    "modulation": ("--modulation", ""),
    "fec": ("--fec", ""),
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


def add_link_flags(
    parser: argparse.ArgumentParser, names: Collection[str] = tuple(LINK_FLAGS)
) -> None:
    group = parser.add_argument_group("link")
    for field in dataclasses.fields(mimo.LinkConfig):
        if field.name in names:
            flag, meaning = LINK_FLAGS[field.name]
            is_name = field.name in CHOICES
            group.add_argument(
                flag,
                dest=field.name,
                type=str if is_name else int,
                metavar="NAME" if is_name else "N",
                help=f"{meaning or ', '.join(CHOICES[field.name])} (default {field.default})",
            )
    group.add_argument("--water-filling", action="store_true", default=None, help="with svd")


def given_fields(arguments: argparse.Namespace) -> dict[str, Any]:
    values = {name: getattr(arguments, name) for name in [*LINK_FLAGS, "water_filling"]}
    return {name: value for name, value in values.items() if value is not None}


def link_config(arguments: argparse.Namespace) -> Any:
    return mimo.LinkConfig(**given_fields(arguments))


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        mantissa, _, exponent = text.lower().partition("e")  # as in 1e6
        readable = mantissa.isdecimal() and (exponent or "0").isdecimal() and len(exponent) < 3
        if not (readable and low <= (value := int(mantissa) * 10 ** int(exponent or 0)) <= high):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(value)

    return parse
