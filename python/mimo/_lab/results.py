"""A sweep's results, as a table, JSON, CSV and a plot."""

import csv
import io
import math
import os
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from .. import _json_file
from .._arguments import real_number, text
from .._constellation import constellation
from .._output_file import write_whole
from . import results_file, tables
from .counts import counted_in
from .entrants import Given, entrants_for
from .kernel_trials import bits_per_use
from .measures import COSTS, RATES, crossing, crossing_or_beyond, measures_of

CSV_VERSION = 2
FIGURE = {"figsize": (7, 4.8), "layout": "constrained"}


class Threshold(NamedTuple):
    """In dB, with the ends of its 95 % interval."""

    snr_db: float
    low: float
    high: float


class SweepResult(results_file.Stored):
    """`points` has a dictionary for each detector and SNR, and `costs` has their cost.

    docs/lab.md lists the entries. Where the channel came from a file or an array, `channel_file`
    has its "reading" and its "sha256".
    """

    @property
    def points(self) -> list[dict[str, Any]]:
        return [
            {
                **self._place(*place),
                **tally.counts.rates(self.experiment),
                **counted_in(tally.counts, self.experiment),
                "batches": tally.batches,
            }
            for place, tally in self._tallies.items()
            if tally.batches
        ]

    @property
    def costs(self) -> list[dict[str, Any]]:
        """Means for each vector. Time differs from run to run, so they are not in `points`."""
        return [
            {**self._place(*place), **tally.cost.per_vector()}
            for place, tally in self._tallies.items()
            if tally.cost.vectors
        ]

    @cached_property
    def _axis_offset_db(self) -> float:
        """The SNR less the value on the axis."""
        return (
            round(10 * math.log10(bits_per_use(self.experiment)), 3) if self.experiment.ebn0 else 0
        )

    def _place(self, label: str, snr_db: float) -> dict[str, Any]:
        ebn0 = {"ebn0_db": round(snr_db - self._axis_offset_db, 3)} if self.experiment.ebn0 else {}
        return {"detector": label, "snr_db": snr_db, **ebn0}

    def _rows(self) -> list[dict[str, Any]]:
        costs = {(cost["detector"], cost["snr_db"]): cost for cost in self.costs}
        return [
            point | costs.get((point["detector"], point["snr_db"]), {}) for point in self.points
        ]

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "SweepResult":
        with Path(path).open("rb") as file:
            data = file.read(_json_file.LARGEST + 1)
        try:
            return cls(**vars(results_file.read(_json_file.parse(data))))
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            reason = f"it has no {error}" if isinstance(error, KeyError) else error
            raise ValueError(f"{path} is not a sweep's results: {reason}") from None

    def _as_json(self) -> str:
        return results_file.write(self, self.points)

    def _as_csv(self) -> str:
        # Version 1's columns keep their places.
        first = [*next(iter(self.points), ["detector"]), "format_version"]
        rows, sheet = self._rows(), io.StringIO()
        costs = [name for name in COSTS if any(row.get(name) for row in rows)]
        writer = csv.DictWriter(sheet, first + costs, extrasaction="ignore")
        writer.writeheader()
        for row in rows:
            # A spreadsheet would run a label that starts like a formula.
            label = row["detector"] if row["detector"][:1].isalpha() else f"'{row['detector']}"
            writer.writerow({**row, "detector": label, "format_version": CSV_VERSION})
        return sheet.getvalue()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes JSON. An interruption leaves the old file whole."""
        write_whole(path, self._as_json().encode())

    def save_csv(self, path: str | os.PathLike[str]) -> None:
        write_whole(path, self._as_csv().encode())

    def table(self) -> str:
        return tables.as_text(tables.columns_of(self.experiment, self._rows()))

    def _title(self) -> str:
        e = self.experiment
        coding = f", {e.code} code at rate {e.fec}" if e.has_decoder and e.fec != "none" else ""
        return f"{e.n_tx}x{e.n_rx} {e.scheme}, {constellation(e.modulation)}{coding}"

    def __repr__(self) -> str:
        return f"{self._title()}\n{self.table()}"

    def _repr_html_(self) -> str:
        return tables.as_html(self._title(), tables.columns_of(self.experiment, self._rows()))

    def _curves(self, measure: str) -> dict[str, tuple[list[float], list[dict[str, Any]]]]:
        """By label, the places on the axis and their rows, without what a log scale cannot show."""
        axis = "ebn0_db" if self.experiment.ebn0 else "snr_db"
        rows = sorted(self._rows(), key=lambda row: row[axis])
        shown = [r for r in rows if (r["bits"] if measure == "information" else r.get(measure))]
        curves = {label: [r for r in shown if r["detector"] == label] for label, _ in self._tallies}
        return {label: ([row[axis] for row in curve], curve) for label, curve in curves.items()}

    def snr_at(
        self, level: float, detector: Given | None = None, measure: str | None = None
    ) -> Threshold:
        """The SNR, or with ebn0=True the Eb/N0, at which an error rate comes down to `level`.

        The measure is "per" where there is a decoder, and otherwise "ser". It may be another rate,
        or "information", which rises. The points on either side are joined by a straight line on
        the plot, and so are the ends of their intervals.
        """
        choices = [name for name in measures_of(self.experiment) if name not in COSTS]
        measure = text("measure", measure or self.experiment.main_rate, choices)
        if not 0 < real_number("level", level) < 1:
            raise ValueError(f"level={level!r} does not work: use a number between 0 and 1")
        curves = self._curves(measure)
        labels = list(curves if detector is None else entrants_for([detector]))
        if len(labels) != 1:
            raise ValueError(f"name a detector, one of: {', '.join(curves)}")
        x, rows = curves[text("detector", labels[0], list(curves))]

        def height(value: float) -> float:
            if measure == "information":
                return -value
            return math.log(value) if value > 0 else -math.inf

        middle, *ends = (
            [height(row[measure + end]) for row in rows] for end in ("", "_low", "_high")
        )
        if (found := crossing(x, middle, height(level))) is None:
            raise ValueError(
                f"the {measure} of {labels[0]} does not pass {level:g} between two points "
                "that have errors: sweep more SNRs, or more symbols"
            )
        return Threshold(found, *sorted(crossing_or_beyond(x, end, height(level)) for end in ends))

    def draw(self, axes: Any, rate: str | None = None, names: dict[str, str] | None = None) -> None:
        """Adds a curve for each detector to Matplotlib axes. `rate` is as plot()'s `measure`."""
        measures = measures_of(self.experiment)
        rate = rate or self.experiment.main_rate
        if rate == "per" and rate not in measures:
            axis = "Error rate of whole vectors, uncoded"
        else:
            axis = measures[text("measure", rate, list(measures))].axis
        curves = self._curves(rate)
        if rate in COSTS and not any(rows for _, rows in curves.values()):
            raise ValueError(f"none of these detectors has counted any {rate}: use another measure")
        for label, (x, rows) in curves.items():
            if rows or rate not in COSTS:
                draw_curve(axes, x, rows, rate, (names or {}).get(label, label))
        axes.set_xlabel("Eb/N0 (dB)" if self.experiment.ebn0 else "SNR (dB)")
        axes.set_ylabel(axis)

    def plot(self, measure: str | None = None, axes: Any = None) -> Any:
        """Draws on `axes`, or on a new pyplot figure, and returns the axes.

        The measure is "ser", "ber", "decoded_ber", "per", "information", "seconds", "nodes",
        "reduction_steps" or "swaps", as far as the sweep has it.
        """
        if axes is None:
            from matplotlib import pyplot

            axes = _titled(pyplot.figure(**FIGURE), self._title())
        self.draw(axes, measure)
        return axes

    def save_plot(self, path: str | os.PathLike[str], rate: str | None = None) -> None:
        self.plot(rate, new_axes(self._title())).figure.savefig(path)


def new_axes(title: str) -> Any:
    from matplotlib.figure import Figure

    return _titled(Figure(**FIGURE), title)


def _titled(figure: Any, title: str) -> Any:
    axes = figure.subplots()
    axes.set_title(title, fontsize=11)
    axes.grid(which="both", alpha=0.25)
    return axes


def draw_curve(
    axes: Any, x: list[float], points: list[dict[str, Any]], rate: str, name: str
) -> None:
    marker = "osD^v<>Ph*"[len(axes.lines) % 10]
    plot = axes.plot if rate == "information" else axes.semilogy
    # A legend leaves out names that start with an underscore, as a function's may.
    [line] = plot(x, [p[rate] for p in points], marker=marker, markersize=4, label=name.lstrip("_"))
    if rate not in COSTS:
        ends = ([p[f"{rate}_{end}"] for p in points] for end in ("low", "high"))
        axes.fill_between(x, *ends, color=line.get_color(), alpha=0.15, linewidth=0)
    if rate in RATES:
        axes.set_ylabel(RATES[rate].axis)
    axes.legend(fontsize=9)
