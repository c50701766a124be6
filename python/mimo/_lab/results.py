"""A sweep's results, as a table, JSON, CSV and a plot."""

import csv
import dataclasses
import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .counts import Counts
from .experiment import Experiment

FORMAT_VERSION = 1
RATE_NAMES = {"ser": "Symbol error rate", "ber": "Bit error rate", "per": "Packet error rate"}


@dataclass
class Tally:
    counts: Counts = Counts()  # noqa: RUF009
    batches: int = 0


@dataclass
class SweepResult:
    """`points` has a dictionary for each detector and SNR. docs/lab.md lists its entries."""

    experiment: Experiment
    _tallies: dict[tuple[str, float], Tally] = dataclasses.field(default_factory=dict, repr=False)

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
        try:
            stored = json.loads(Path(path).read_bytes())
            if stored["format_version"] != FORMAT_VERSION:
                raise ValueError(
                    f"its format_version is {stored['format_version']!r}, "
                    f"and we read {FORMAT_VERSION}"
                )
            result = cls(Experiment(**stored["experiment"]))
            for point in stored["points"]:
                counts = Counts(*(int(point[field.name]) for field in dataclasses.fields(Counts)))
                result._tallies[str(point["detector"]), float(point["snr_db"])] = Tally(
                    counts, int(point["batches"])
                )
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path} is not a sweep's results: {reason}") from None
        return result

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON. An interruption leaves the old file whole."""
        stored = {
            "format_version": FORMAT_VERSION,
            "experiment": dataclasses.asdict(self.experiment),
            "points": self.points,
        }
        target = Path(path).resolve()
        scratch = target.with_name(f".{target.name}.{os.getpid()}")
        scratch.write_text(
            json.dumps(stored, indent=1, default=lambda number: number.item()) + "\n"
        )
        scratch.replace(target)

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        points = self.points
        with Path(path).open("w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(
                file, [*(points[0] if points else ["detector"]), "format_version"]
            )
            writer.writeheader()
            for point in points:
                # A spreadsheet would run a label that starts like a formula.
                label = (
                    point["detector"]
                    if point["detector"][:1].isalpha()
                    else f"'{point['detector']}"
                )
                writer.writerow({**point, "detector": label, "format_version": FORMAT_VERSION})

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
