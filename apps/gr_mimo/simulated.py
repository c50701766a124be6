"""The flags of a simulated channel: loopback's, and the one before a virtual radio's receiver."""

import argparse
import math
from typing import Any

from gnuradio import mimo
from gnuradio.mimo._lab.channel_file import measured_channel

from . import flags, spelling

FLAGS = ("channel", "axes", "normalize", "doppler", "coherence", "snr", "frequency_offset", "seed")
# A virtual radio's noise is set against the transmitter's usual level, which no tag tells it.
USUAL_LEVEL_DB = 20 * math.log10(0.2)


def add_flags(group: Any, profile: str, snr_db: float, offset: float, changes: str) -> None:
    add = group.add_argument
    add(
        "--channel",
        type=spelling.channel,
        default=profile,
        help=f"awgn, flat, three-path or a file of taps (default {profile}){changes}",
    )
    flags.add_channel_file_flags(group)
    add("--doppler", type=float, default=0.0, metavar="CYCLES", help="a sample: smooth fading")
    hold = flags.whole_number(0, 2**62)
    add("--coherence", type=hold, default=0, metavar="SAMPLES", help="hold the channel this long")
    add("--snr", type=spelling.decibels, default=snr_db, metavar="DB", help=f"(default {snr_db:g})")
    add(
        "--frequency-offset",
        type=float,
        default=offset,
        metavar="SUBCARRIERS",
        help=f"(default {offset:g})",
    )
    add("--seed", type=flags.whole_number(0, 2**63), default=0, metavar="N", help="(default 0)")


def add_virtual_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulated channel, for a zmq: source")
    add_flags(group, "awgn", math.inf, 0.0, "; it stays still by default")
    parser.set_defaults(simulates=True)


def warn_of_flags(arguments: argparse.Namespace) -> None:
    if getattr(arguments, "simulates", False):
        flags.warn_of_idle(arguments, FLAGS, "only a zmq: source has a simulated channel")


def channel(
    arguments: argparse.Namespace, n_tx: int, n_rx: int, fft_len: int, level_db: float = 0
) -> tuple[Any, Any]:
    """The block, and what was read from a file of taps, if any."""
    if not abs(arguments.frequency_offset) <= fft_len / 2:
        raise ValueError(f"--frequency-offset must lie within +-{fft_len // 2}")
    measured = measured_channel(
        arguments.channel, n_tx, n_rx, arguments.axes, bool(arguments.normalize)
    )
    block = mimo.channel(
        n_tx,
        n_rx,
        arguments.snr - level_db,
        frequency_offset=arguments.frequency_offset / fft_len,
        doppler=arguments.doppler,
        coherence=arguments.coherence,
        seed=arguments.seed,
        **({"taps": measured.taps} if measured else {"profile": arguments.channel}),
    )
    if arguments.doppler:
        flags.warn_of_idle(arguments, ["coherence"], "--doppler sets how the channel changes")
    return block, measured


def virtual_channel(arguments: argparse.Namespace, n_tx: int, n_rx: int, fft_len: int) -> Any:
    """None where each antenna can be wired straight to its own."""
    if not getattr(arguments, "simulates", False):
        return None
    if n_tx == n_rx and arguments.given.isdisjoint(FLAGS):
        return None
    if arguments.channel == "awgn" and (arguments.doppler or arguments.coherence):
        raise ValueError("--doppler and --coherence need a --channel that fades: use three-path")
    return channel(arguments, n_tx, n_rx, fft_len, USUAL_LEVEL_DB)[0]
