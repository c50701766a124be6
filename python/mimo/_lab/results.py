"""A sweep's results, as a table, JSON, CSV and a plot."""

import csv
import dataclasses
import io
import json
import os
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _json_file
from .._arguments import real_number
from .._config import CHOICES
from .._output_file import write_whole
from .counts import Counts
from .experiment import Experiment

FORMAT_VERSION = 2
CSV_VERSION = 1
# The settings that every file has had. A later one is absent from older files, and has its default.
FIRST_SETTINGS = (
    *("n_tx", "n_rx", "scheme", "spreading", "modulation", "rotation", "precoder", "streams"),
    *("water_filling", "report_bits", "feedback_delay", "order", "channel", "doppler", "k_factor"),
    *("correlation", "link", "fec", "packet_size", "frequency_offset", "seed"),
)
RATE_NAMES = {"ser": "Symbol error rate", "ber": "Bit error rate", "per": "Packet error rate"}


@dataclass
class Tally:
    counts: Counts = Counts()  # noqa: RUF009
    batches: int = 0


@dataclass
class SweepResult:
    """`points` has a dictionary for each detector and SNR. docs/lab.md lists its entries.

    Where the channel came from a file, `channel_file` has its "reading" and its "sha256".
    """

    experiment: Experiment
    _tallies: dict[tuple[str, float], Tally] = dataclasses.field(default_factory=dict, repr=False)
    channel_file: dict[str, str] | None = None

    @property
    def points(self) -> list[dict[str, Any]]:
        return [
            {
                "detector": label,
                "snr_db": snr_db,
                **t.counts.rates(),
                **dataclasses.asdict(t.counts),
                "batches": t.batches,
            }
            for (label, snr_db), t in self._tallies.items()
            if t.batches
        ]

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SweepResult":
        with Path(path).open("rb") as file:
            data = file.read(_json_file.LARGEST + 1)
        try:
            return cls._from_stored(_json_file.parse(data))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path} is not a sweep's results: {reason}") from None

    @classmethod
    def _from_stored(cls, stored: Any) -> "SweepResult":
        if (version := stored["format_version"]) not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"its format_version is {version!r}, and we read 1 to {FORMAT_VERSION}"
            )
        settings = {name: stored["experiment"][name] for name in FIRST_SETTINGS}
        result = cls(Experiment(**{**settings, **stored["experiment"]}))
        if version > 1 and (file := stored["channel_file"]) is not None:
            result.channel_file = {key: str(file[key]) for key in ("reading", "sha256")}
        if not isinstance(stored["points"], list):
            raise ValueError("its points are not a list")
        for point in stored["points"]:
            label, snr_db = point["detector"], real_number("snr_db", point["snr_db"])
            if not isinstance(label, str) or not label.strip() or not abs(snr_db) <= 200:
                raise ValueError(f"it has a point for {label!r} at {snr_db:g} dB")
            if (label.strip(), snr_db) in result._tallies:
                raise ValueError(f"it has {label} at {snr_db:g} dB twice")
            result._tallies[label.strip(), snr_db] = _tally(point)
            _question_label(label.strip())
        return result

    def _as_json(self) -> str:
        stored = {
            "format_version": FORMAT_VERSION,
            "experiment": dataclasses.asdict(self.experiment),
            "channel_file": self.channel_file,
            "points": self.points,
        }
        return json.dumps(stored, indent=1, default=lambda number: number.item()) + "\n"

    def _as_csv(self) -> str:
        points, text = self.points, io.StringIO()
        writer = csv.DictWriter(text, [*(points[0] if points else ["detector"]), "format_version"])
        writer.writeheader()
        for point in points:
            # A spreadsheet would run a label that starts like a formula.
            label = (
                point["detector"] if point["detector"][:1].isalpha() else f"'{point['detector']}"
            )
            writer.writerow({**point, "detector": label, "format_version": CSV_VERSION})
        return text.getvalue()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON. An interruption leaves the old file whole."""
        write_whole(path, self._as_json().encode())

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        write_whole(path, self._as_csv().encode())

    def table(self) -> str:
        width = max((len(label) for label, _ in self._tallies), default=0)
        lines = [
            f"{'detector':{width}}  SNR dB       SER      95 % interval"
            "        BER       PER   errors      symbols"
        ]
        for p in self.points:
            lines.append(
                f"{p['detector']:{max(width, 8)}}  {p['snr_db']:6g}  "
                f"{p['ser']:.2e}  {p['ser_low']:.2e} {p['ser_high']:.2e}   "
                f"{p['ber']:.2e}  {p['per']:.2e} {p['symbol_errors']:8} {p['symbols']:12}"
            )
        return "\n".join(lines)

    def draw(self, axes: Any, rate: str | None = None, names: dict[str, str] | None = None) -> None:
        """Adds a curve for each detector to Matplotlib axes. `rate` is "ser", "ber" or "per"."""
        rate = rate or ("per" if self.experiment.link else "ser")
        shown = sorted((p for p in self.points if p[rate] > 0), key=lambda p: p["snr_db"])
        for label in dict.fromkeys(label for label, _ in self._tallies):
            points = [p for p in shown if p["detector"] == label]
            draw_curve(
                axes, [p["snr_db"] for p in points], points, rate, (names or {}).get(label, label)
            )
        axes.set_xlabel("SNR (dB)")

    def save_plot(self, path: str | os.PathLike[str], rate: str | None = None) -> None:
        e = self.experiment
        axes = new_axes(f"{e.n_tx}x{e.n_rx} {e.scheme}, {e.modulation}")
        self.draw(axes, rate)
        axes.figure.savefig(path)


def _question_label(label: str) -> None:
    name = label.partition(":")[0]
    plain = unicodedata.normalize("NFKC", name).lower().strip(". ")
    if plain != name and plain in CHOICES["detector"]:
        warnings.warn(f"the results for {name!r} are kept apart from {plain!r}", stacklevel=4)


def _tally(point: dict[str, Any]) -> Tally:
    counts = {f.name: _json_file.count(point, f.name) for f in dataclasses.fields(Counts)}
    _json_file.count(point, "trials", least=1)
    for unit in ("symbol", "bit", "packet"):
        if counts[f"{unit}_errors"] > counts[f"{unit}s"]:
            raise ValueError(f"a point has more {unit}_errors than {unit}s")
    return Tally(Counts(**counts), _json_file.count(point, "batches", least=1))


def new_axes(title: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7, 4.8), layout="constrained").subplots()
    axes.set_title(title, fontsize=11)
    axes.grid(which="both", alpha=0.25)
    return axes


def draw_curve(
    axes: Any, x: list[float], points: list[dict[str, Any]], rate: str, name: str
) -> None:
    marker = "osD^v<>Ph*"[len(axes.lines) % 10]
    [line] = axes.semilogy(x, [p[rate] for p in points], marker=marker, markersize=4, label=name)
    ends = ([p[f"{rate}_{end}"] for p in points] for end in ("low", "high"))
    axes.fill_between(x, *ends, color=line.get_color(), alpha=0.15, linewidth=0)
    axes.set_ylabel(RATE_NAMES[rate])
    axes.legend(fontsize=9)
