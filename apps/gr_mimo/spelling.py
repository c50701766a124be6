"""Names and numbers as people type them. What is not recognized passes on, to be refused there."""

import argparse
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from gnuradio.mimo._channel import PROFILES
from gnuradio.mimo._config import CHOICES

PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
SYNONYMS = {
    "modulation": {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"},
    "fec": {"1": "none", "1.0": "none", "1/1": "none", "off": "none", "uncoded": "none"},
    "code": {"conv": "convolutional", "cc": "convolutional", "bcc": "convolutional"},
}


def choice(setting: str, text: str) -> str | None:
    """One of LinkConfig's names. A detector's options, after a colon, stay with it."""

    def bare(name: str) -> str:
        return re.sub(r"[-_\s]", "", name)

    name, colon, options = text.strip().lower().partition(":")
    typed = re.sub(r"^(qam|psk)(\d+)$", r"\2\1", bare(name))
    known: dict[str, str] = {bare(name): name for name in CHOICES[setting]}
    known |= SYNONYMS.get(setting, {})
    if setting == "precoder" and typed == "none":
        return None
    if setting == "fec" and re.fullmatch(r"0?[.,]\d{1,20}", name):
        value = Fraction(name.replace(",", "."))
        rates = (rate for rate in CHOICES["fec"] if "/" in rate)
        name = next((rate for rate in rates if abs(Fraction(rate) - value) < 0.007), name)
    return known.get(typed, name) + colon + options


def channel(text: str) -> str:
    name = text.lower().replace("_", "-")
    return name if name in PROFILES and not Path(text).is_file() else text


def _scaled(text: str) -> Decimal | None:
    match = re.fullmatch(r"(\d[\d_]{0,30}\.?\d{0,30}(?:[eE][-+]?\d\d?)?) ?([kKMG]?)", text.strip())
    return Decimal(match[1].replace("_", "")) * PREFIXES[match[2]] if match else None


def whole_number(low: int, high: int) -> Callable[[str], int]:
    """Takes 1e6, 1M and 2.5k too."""

    def parse(text: str) -> int:
        value = _scaled(text)
        if value is None or not low <= value <= high or value != int(value):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {low} to {high}")
        return int(value)

    return parse


def sample_rate(text: str) -> float:
    value = _scaled(re.sub(r"(?i)(hz|s/s|sps)$", "", text.strip()))
    if not value:
        raise argparse.ArgumentTypeError(f"{text!r} is not a rate, such as 2e6 or 2.4M")
    return float(value)


def decibels(text: str) -> float:
    try:
        return float(text.strip().lower().removesuffix("db").replace("\N{MINUS SIGN}", "-"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of dB") from None
