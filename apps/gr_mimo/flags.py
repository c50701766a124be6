"""Flags that several commands share."""

import argparse
import dataclasses
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mimo
from gnuradio.mimo._channel import PROFILES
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


def add_link_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("link")
    for field in dataclasses.fields(mimo.LinkConfig):
        if field.name in LINK_FLAGS:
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


def describe(config: Any) -> str:
    return (
        f"{config.n_tx}x{config.n_rx} {config.scheme}, spreading {config.spreading}, "
        f"{config.modulation}, FEC {config.fec}, detector {config.detector}"
        f"{f', precoder {config.precoder}' if config.precoder else ''}"
    )


def whole_number(low: int, high: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and low <= int(text) <= high):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(text)

    return parse


def channel_paths(name: str, n_tx: int, n_rx: int) -> dict[str, Any]:
    """mimo.channel's arguments for a profile's name, or for a file of measured taps."""
    if name in PROFILES:
        return {"profile": name}
    if not Path(name).is_file():
        raise ValueError(f"--channel {name!r} is not a file, nor one of: {', '.join(PROFILES)}")
    shape = "(packets, delays, rx, tx)"
    try:
        loaded = np.load(name)
        taps = loaded if isinstance(loaded, np.ndarray) else loaded["taps"]
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{name} is not a NumPy file with an array 'taps' of {shape}") from None
    if not 2 <= taps.ndim <= 4 or taps.shape[-2] < n_rx or taps.shape[-1] < n_tx:
        raise ValueError(
            f"{name} has taps of shape {taps.shape}, but --rx {n_rx} and --tx {n_tx} need "
            f"{shape} with at least as many antennas"
        )
    return {"taps": taps[..., :n_rx, :n_tx]}
