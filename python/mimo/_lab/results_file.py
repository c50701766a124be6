"""The JSON file of a sweep's results.

Version 2 added "channel_file". Version 3 added "costs" and "functions", and the counts of coded
curves and of information.
"""

import dataclasses
import json
import math
import unicodedata
import warnings
from dataclasses import dataclass
from typing import Any

from .. import _json_file
from .._arguments import real_number
from .._config import CHOICES
from .._cost import Cost
from .counts import Counts, counted_in
from .experiment import Experiment

FORMAT_VERSION = 3
# The settings that every file has had. A later one is absent from older files, and has its default.
FIRST_SETTINGS = (
    *("n_tx", "n_rx", "scheme", "spreading", "modulation", "rotation", "precoder", "streams"),
    *("water_filling", "report_bits", "feedback_delay", "order", "channel", "doppler", "k_factor"),
    *("correlation", "link", "fec", "packet_size", "frequency_offset", "seed"),
)


@dataclass
class Tally:
    counts: Counts = Counts()  # noqa: RUF009
    batches: int = 0
    cost: Cost = dataclasses.field(default_factory=Cost, compare=False)


Tallies = dict[tuple[str, float], Tally]


@dataclass(repr=False)
class Stored:
    experiment: Experiment
    _tallies: Tallies = dataclasses.field(default_factory=dict)
    channel_file: dict[str, str] | None = None
    # By label, the fingerprints of a function before and after it ran, which may differ.
    _functions: dict[str, list[str]] = dataclasses.field(default_factory=dict)


def write(results: Stored, points: list[dict[str, Any]]) -> str:
    stored = {
        "format_version": FORMAT_VERSION,
        "experiment": dataclasses.asdict(results.experiment),
        "channel_file": results.channel_file,
        "functions": results._functions,
        "points": points,
        "costs": [
            {"detector": label, "snr_db": snr_db, **vars(tally.cost)}
            for (label, snr_db), tally in results._tallies.items()
            if tally.cost.vectors
        ],
    }
    return json.dumps(stored, indent=1, default=lambda number: number.item()) + "\n"


def read(stored: Any) -> Stored:
    if (version := stored["format_version"]) not in range(1, FORMAT_VERSION + 1):
        raise ValueError(f"its format_version is {version!r}, and we read 1 to {FORMAT_VERSION}")
    settings = {name: stored["experiment"][name] for name in FIRST_SETTINGS}
    results = Stored(Experiment(**{**settings, **stored["experiment"]}))
    if version > 1 and (file := stored["channel_file"]) is not None:
        results.channel_file = {key: str(file[key]) for key in ("reading", "sha256")}
    for (label, snr_db), point in _by_place(stored, "points").items():
        results._tallies[label, snr_db] = _tally(point, results.experiment)
        _question_label(label)
    if version > 2:
        for place, cost in _by_place(stored, "costs").items():
            if place in results._tallies:  # A user may have taken a point out.
                results._tallies[place].cost = Cost(**_numbers(cost, vars(Cost())))
        for label, prints in dict(stored["functions"]).items():
            if not isinstance(prints, list) or not all(isinstance(one, str) for one in prints):
                raise ValueError(f"its fingerprints of {label!r} are not a list of text")
            results._functions[label] = prints
    return results


def _by_place(stored: Any, key: str) -> dict[tuple[str, float], Any]:
    if not isinstance(stored[key], list):
        raise ValueError(f"its {key} are not a list")
    found = {}
    for entry in stored[key]:
        label, snr_db = entry["detector"], real_number("snr_db", entry["snr_db"])
        if not isinstance(label, str) or not label.strip() or not abs(snr_db) <= 300:
            raise ValueError(f"it has a point for {label!r} at {snr_db:g} dB")
        if (label.strip(), snr_db) in found:
            raise ValueError(f"it has {label} at {snr_db:g} dB twice")
        found[label.strip(), snr_db] = entry
    return found


def _question_label(label: str) -> None:
    name = label.partition(":")[0]
    plain = unicodedata.normalize("NFKC", name).lower().strip(". ")
    if plain != name and plain in CHOICES["detector"]:
        warnings.warn(f"the results for {name!r} are kept apart from {plain!r}", stacklevel=4)


def _numbers(entry: dict[str, Any], like: dict[str, Any]) -> dict[str, Any]:
    def amount(name: str) -> float:
        if not 0 <= (value := real_number(name, entry[name])) < math.inf:
            raise ValueError(f"{name} is {value!r}, not a number from 0")
        return value

    return {
        name: amount(name) if isinstance(zero, float) else _json_file.count(entry, name)
        for name, zero in like.items()
    }


def _tally(point: dict[str, Any], experiment: Experiment) -> Tally:
    counts = _numbers(point, counted_in(Counts(), experiment))
    _json_file.count(point, "trials", least=1)
    for unit in ("symbol", "bit", "packet", "decoded_bit"):
        if counts.get(f"{unit}_errors", 0) > counts.get(f"{unit}s", 0):
            raise ValueError(f"a point has more {unit}_errors than {unit}s")
    return Tally(Counts(**counts), _json_file.count(point, "batches", least=1))
