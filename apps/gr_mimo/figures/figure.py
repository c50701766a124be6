"""What a figure is, and how its curves are measured."""

import csv
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from gnuradio import mimo
from gnuradio.mimo._lab.measures import COSTS
from tqdm import tqdm

CSV_VERSION = 1

Point = dict[str, Any]
Curves = dict[str, list[Point]]  # by their names in the legend
# Detectors with their names in the legend, and the settings of the sweep that they share.
Family = tuple[dict[Any, str], dict[str, Any]]


@dataclass(frozen=True)
class Effort:
    errors: int  # at which a point stops
    share: float  # of the trials that a figure asks for
    scheduler: str | None = None

    def trials(self, full: float) -> int:
        return max(round(full * self.share), 1)


class Claim(NamedTuple):
    subject: str
    claimed: str
    read: Callable[[Curves], str]


class Axis(NamedTuple):
    """Plots a column of the points. A sweep along it gives each value to all of `settings`."""

    column: str
    label: str
    values: Sequence[Any] = ()
    settings: Sequence[str] = ()


@dataclass(frozen=True)
class Figure:
    """The families' sweeps, then the `computed` curves.

    A curve over SNR ends with its first point below `floor`, and no point takes more than
    `symbols`; where the measure is a cost, each takes that many. `against` is a setting to sweep in
    place of the SNR.
    """

    title: str
    snr_db: Sequence[float] = ()
    families: Sequence[Family] = ()
    measure: str = "ser"
    floor: float = 1e-4
    symbols: float = 2e6
    against: Axis | None = None
    computed: Callable[["Figure", Effort], Curves] | None = None
    draw: Callable[["Figure", Curves], Any] | None = None  # where it is no plot of error rates
    claims: Sequence[Claim] = ()

    def curves(self, effort: Effort) -> Curves:
        curves: Curves = {}
        walk = self._along_setting if self.against else self._along_snr
        points = (pair for family in self.families for pair in walk(*family, effort))
        for name, point in tqdm(points, unit=" points", leave=False, disable=None):
            curves.setdefault(name, []).append(point)
        return curves | (self.computed(self, effort) if self.computed else {})

    def goes_on(self, point: Point, effort: Effort) -> bool:
        """With fewer trials, a curve ends where they would find only a handful of errors."""
        return bool(point[self.measure] >= max(self.floor, 10 / effort.trials(self.symbols)))

    def _along_snr(
        self, names: dict[Any, str], settings: dict[str, Any], effort: Effort
    ) -> Iterator[tuple[str, Point]]:
        for snr_db in self.snr_db:
            if not names:
                return
            points = self._sweep(names, snr_db, settings, effort)
            yield from zip(names.values(), points, strict=True)
            names = {
                detector: name
                for (detector, name), point in zip(names.items(), points, strict=True)
                if self.goes_on(point, effort)
            }

    def _along_setting(
        self, names: dict[Any, str], settings: dict[str, Any], effort: Effort
    ) -> Iterator[tuple[str, Point]]:
        assert self.against
        for value in self.against.values:
            varied = dict.fromkeys(self.against.settings, value)
            points = self._sweep(names, self.snr_db[0], settings | varied, effort)
            for name, point in zip(names.values(), points, strict=True):
                yield name, {self.against.column: value, **point}

    def _sweep(
        self, names: dict[Any, str], snr_db: float, settings: dict[str, Any], effort: Effort
    ) -> list[Point]:
        is_cost = self.measure in COSTS
        result = mimo.sweep(
            list(names),
            snr_db,
            errors=2**62 if is_cost else effort.errors,
            max_symbols=effort.trials(self.symbols),
            scheduler=effort.scheduler,
            **settings,
        )
        if is_cost:
            return [point | cost for point, cost in zip(result.points, result.costs, strict=True)]
        return list(result.points)


def square(n: int, modulation: str, **settings: Any) -> dict[str, Any]:
    return {"n_tx": n, "n_rx": n, "modulation": modulation, **settings}


def as_csv(curves: Curves) -> str:
    rows = [
        {"curve": name, **point, "format_version": CSV_VERSION}
        for name, points in curves.items()
        for point in points
    ]
    text = io.StringIO()
    writer = csv.DictWriter(text, list(dict.fromkeys(column for row in rows for column in row)))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()
