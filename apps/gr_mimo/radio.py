"""The flags that tune a radio."""

import argparse
import dataclasses
import math
from typing import Any

from gnuradio.mimo import _usrp


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("radio").add_argument
    add("--frequency", type=float, metavar="HZ", help="the carrier; a USRP needs it")
    add("--rate", type=float, default=1e6, metavar="HZ", help="samples a second (default 1e6)")
    add("--gain", type=float, default=20.0, metavar="DB", help="(default 20)")
    add("--antenna", metavar="NAME", help="the connector, such as TX/RX or RX2")
    add("--clock-source", metavar="NAME", help="internal, external, gpsdo or mimo")
    add("--time-source", metavar="NAME", help="likewise; several devices need a shared one")


def check_flags(arguments: argparse.Namespace) -> None:
    for name in ("frequency", "rate"):
        value = getattr(arguments, name)
        if value is not None and not 0 < value < 1e12:
            raise ValueError(f"--{name} {value:g} does not work: use a positive number of Hz")
    if not math.isfinite(arguments.gain):
        raise ValueError(f"--gain {arguments.gain} does not work: use a number of dB")


def tuning(arguments: argparse.Namespace) -> Any:
    names = [field.name for field in dataclasses.fields(_usrp.Tuning)]
    return _usrp.Tuning(**{name: getattr(arguments, name) for name in names})


def is_radio(address: str) -> bool:
    return address.startswith(_usrp.PREFIX)


def open_source(arguments: argparse.Namespace, n_rx: int) -> Any:
    return _usrp.open_source(arguments.source, n_rx, tuning(arguments))
