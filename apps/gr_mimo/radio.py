"""The flags that tune a radio."""

import argparse
import dataclasses
import math
import re
from typing import Any

from gnuradio.mimo import _usrp, _virtual_radio

from . import flags, simulated

DEFAULT_RATE = 1e6
RAMP_SECONDS = 50e-6
# Nobody means millihertz, so the prefixes hold in either case.
EXPONENTS = {"": 0, "k": 3, "m": 6, "g": 9}
HERTZ = re.compile(r"(.+?)\s*([kmg]?)(?:hz|s/s|sps)?", re.IGNORECASE)


def hertz(text: str) -> float:
    """Such as 2.45e9, 2.45G, 915MHz or 1MS/s."""
    match = HERTZ.fullmatch(text.strip())
    try:
        # Rounded, since 1.1 * 1e6 is not 1.1e6.
        return float(f"{float(match[1]) * 10 ** EXPONENTS[match[2].lower()]:.15g}")  # type: ignore[index]
    except (TypeError, ValueError):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number of Hz, such as 2.45e9, 2.45G, 1M or 250k"
        ) from None


def add_flags(parser: argparse.ArgumentParser, usual_rate: str = "1M") -> None:
    add = parser.add_argument_group("radio").add_argument
    carrier = "the carrier, such as 2.45G; a USRP needs it"
    add("--frequency", "--freq", type=hertz, metavar="HZ", help=carrier)
    add("--rate", type=hertz, metavar="HZ", help=f"samples a second (default {usual_rate})")
    add("--gain", type=float, metavar="DB", help=f"(default {_usrp.DEFAULT_GAIN:g})")
    add("--antenna", metavar="NAME", help="the connector, such as TX/RX or RX2")
    add("--clock-source", metavar="NAME", help="internal, external, gpsdo or mimo")
    add("--time-source", metavar="NAME", help="likewise; several devices need a shared one")


def check_flags(arguments: argparse.Namespace) -> None:
    for name in ("frequency", "rate"):
        value = getattr(arguments, name)
        if value is not None and not 0 < value < 1e12:
            raise ValueError(f"--{name} {value:g} does not work: use a positive number of Hz")
    if arguments.gain is not None and not math.isfinite(arguments.gain):
        raise ValueError(f"--gain {arguments.gain} does not work: use a number of dB")


def tuning(arguments: argparse.Namespace) -> Any:
    values = {f.name: getattr(arguments, f.name) for f in dataclasses.fields(_usrp.Tuning)}
    return _usrp.Tuning(**{**values, "rate": arguments.rate or DEFAULT_RATE})


def is_radio(address: str) -> bool:
    return address.startswith(_usrp.PREFIX) or is_virtual(address)


def is_virtual(address: str) -> bool:
    return address.startswith(_virtual_radio.PREFIX)


def warn_of_tuning(arguments: argparse.Namespace) -> None:
    names = [field.name for field in dataclasses.fields(_usrp.Tuning)]
    flags.warn_of_idle(arguments, names, "a virtual radio has no tuning, and keeps no pace")


def open_source(arguments: argparse.Namespace, n_rx: int, config: Any = None) -> Any:
    """A virtual radio's sender has the link's n_tx antennas, or with no `config` n_rx of them."""
    if not is_virtual(arguments.source):
        simulated.warn_of_flags(arguments)
        return _usrp.open_source(arguments.source, n_rx, tuning(arguments))
    n_tx, fft_len = (config.n_tx, config.fft_len) if config else (n_rx, 64)
    channel = simulated.virtual_channel(arguments, n_tx, n_rx, fft_len)
    return _virtual_radio.Source(arguments.source, n_tx, n_rx, channel)


def open_sink(arguments: argparse.Namespace, n_tx: int) -> Any:
    if is_virtual(arguments.sink):
        return _virtual_radio.Sink(arguments.sink, n_tx)
    return _usrp.open_sink(arguments.sink, n_tx, tuning(arguments))
