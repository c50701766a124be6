"""Runs batches of trials until each point has its errors.

A batch's draws depend only on the seed, the SNR and its number, and batches are added up in order.
So neither the number of workers nor an interruption changes a result.
"""

import dataclasses
import os
import time
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from tqdm import tqdm

from .._arguments import numeric_array, whole_number
from .._constellation import constellation
from . import kernel_trials, link_trials
from .counts import Counts, Outcome
from .entrants import Entrant, Given, entrants_for
from .experiment import Experiment
from .fingerprint import fingerprint
from .results import SweepResult
from .results_file import Tally
from .workers import Job, Workers, open_workers

MOST_POINTS = 1000


def run_batch(job: Job, snr_db: float, labels: list[str], number: int, size: int) -> list[Outcome]:
    experiment = job.experiment
    rng = np.random.default_rng([experiment.seed, round(snr_db * 1000) % 2**32, number])
    trials = kernel_trials.coherent
    if experiment.link:
        trials = link_trials.through_link
    elif experiment.scheme == "differential":
        trials = kernel_trials.differential
    entrants = [job.entrants[label] for label in labels]
    return trials(experiment, 10 ** (snr_db / 10), entrants, rng, size)


class BatchError(Exception):
    """Carries a batch's exception past the handlers for a cluster's own troubles."""


def run_on_worker(*batch: Any) -> list[Outcome]:
    try:
        return run_batch(*batch)
    except Exception as error:
        raise BatchError(error) from None


def batch_size(experiment: Experiment, number: int) -> int:
    """In symbols: small at first for high error rates, and never more than memory likes."""
    first = 32_768 if experiment.has_decoder else 2048
    return min(first << min(number, 8), 2**20 // max(experiment.n_rx, 4))


class Point:
    """One SNR: the batches under way, and the detectors that still want more."""

    def __init__(
        self,
        snr_db: float,
        tallies: dict[str, Tally],
        errors: int,
        max_symbols: int,
        by_packet: bool,
    ) -> None:
        self.snr_db, self._tallies = snr_db, tallies
        self._errors, self._max_symbols, self._by_packet = errors, max_symbols, by_packet
        self.under_way: dict[int, tuple[list[str], Future[list[Outcome]]]] = {}

    def wanting(self) -> list[str]:
        def done(counts: Counts) -> bool:
            errors = counts.packet_errors if self._by_packet else counts.symbol_errors
            return errors >= self._errors or counts.symbols >= self._max_symbols

        return [label for label, tally in self._tallies.items() if not done(tally.counts)]

    def submit(self, workers: Workers, experiment: Experiment) -> None:
        wanting = self.wanting()
        number = max(
            [*(n + 1 for n in self.under_way), min(self._tallies[w].batches for w in wanting)]
        )
        labels = [label for label in wanting if self._tallies[label].batches <= number]
        size = batch_size(experiment, number)
        self.under_way[number] = (
            labels,
            workers.executor.submit(run_on_worker, workers.job, self.snr_db, labels, number, size),
        )

    def collect(self) -> None:
        while self.under_way and self.under_way[first := min(self.under_way)][1].done():
            labels, future = self.under_way.pop(first)
            for label, (counts, cost) in zip(labels, future.result(), strict=True):
                if label in self.wanting():
                    tally = self._tallies[label]
                    tally.counts, tally.batches = tally.counts + counts, first + 1
                    tally.cost += cost


def sweep(
    detectors: Given | Iterable[Given],
    snr_db: ArrayLike,
    *,
    errors: int = 200,
    max_symbols: int = 10**8,
    results: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: bool = False,
    **experiment: Any,
) -> SweepResult:
    """Error rates against SNR. The other keywords say what to simulate: see docs/lab.md.

    A detector is a function, a mimo.Detector, or a name with options after colons, such as
    "alr:variant=v2". Each point stops at `errors` symbol errors (packet errors with coded=True or
    link=True), or at `max_symbols`. `results` is a JSON file that is kept up to date, and resumed
    if it exists. `scheduler` is a Dask scheduler's address.
    """
    if unknown := set(experiment) - {field.name for field in dataclasses.fields(Experiment)}:
        raise ValueError(f"a sweep has no setting {sorted(unknown)[0]!r}")
    entrants = entrants_for(detectors)
    setup, labels = experiment_for(entrants, experiment), list(entrants)
    job = Job(setup, entrants)
    snrs = list(dict.fromkeys(numeric_array("snr_db", snr_db, float).ravel().round(3).tolist()))
    if not labels or not 1 <= len(snrs) <= MOST_POINTS or not all(abs(snr) <= 200 for snr in snrs):
        raise ValueError(f"a sweep needs a detector, and 1 to {MOST_POINTS} SNRs within +-200 dB")
    if min(whole_number("errors", errors, 63), whole_number("max_symbols", max_symbols, 63)) < 1:
        raise ValueError("errors and max_symbols must be 1 or more")
    result = SweepResult(setup, _functions=fingerprints(entrants))
    run_batch(job, snrs[0], labels, 0, 1)  # refuses what is impossible, here and at once

    snrs = [round(snr + result._axis_offset_db, 3) for snr in snrs]
    if measured := setup.measured:
        result.channel_file = {"reading": measured.reading, "sha256": measured.sha256}
    result = resume(results, result, labels)
    for sentence in setup.idle(experiment):
        warnings.warn(sentence, stacklevel=2)
    for label in labels:
        for snr in snrs:
            result._tallies.setdefault((label, snr), Tally())
    tallies = ({label: result._tallies[label, snr] for label in labels} for snr in snrs)
    points = [
        Point(snr, t, errors, max_symbols, setup.has_decoder)
        for snr, t in zip(snrs, tallies, strict=True)
    ]
    pool = None
    try:
        with open_workers(job, workers, scheduler) as pool:
            for _ in work_through(points, pool, setup, progress):
                if results is not None:
                    result.save(results)
                pool.check()
    except BatchError as error:
        raise error.args[0] from error.args[0].__cause__
    finally:
        # A function may change what it can reach, such as a cache, and is then still the same.
        for label, prints in fingerprints(entrants).items():
            result._functions[label] = list(dict.fromkeys(result._functions[label] + prints))
        if results is not None and pool is not None:
            result.save(results)
    return result


def experiment_for(entrants: dict[str, Entrant], settings: dict[str, Any]) -> Experiment:
    """A Detector's modulation is the default."""
    brought = next((e for e in entrants.values() if e.modulation), None)
    if brought is None:
        return Experiment(**settings)
    experiment = Experiment(**{"modulation": brought.modulation, **settings})
    if experiment.modulation != brought.modulation:
        raise ValueError(
            f"the Detector {brought.label} is for {constellation(str(brought.modulation))}, and "
            f"the sweep for {constellation(experiment.modulation)}: leave out modulation"
        )
    return experiment


def fingerprints(entrants: dict[str, Entrant]) -> dict[str, list[str]]:
    return {
        label: [fingerprint(entrant.algorithm)]
        for label, entrant in entrants.items()
        if callable(entrant.algorithm)
    }


def resume(
    path: str | os.PathLike[str] | None, fresh: SweepResult, labels: list[str]
) -> SweepResult:
    """`fresh`, with the points that the file has for the same experiment."""
    if path is None:
        return fresh
    if not Path(path).resolve().parent.is_dir() or (
        Path(path).exists() and not Path(path).is_file()
    ):
        raise ValueError(f"{path} cannot hold results: use a file in a folder that exists")
    if not Path(path).exists() or Path(path).stat().st_size == 0:
        return fresh
    old = SweepResult.load(path)
    settings = dataclasses.asdict(old.experiment)
    if old.channel_file and fresh.channel_file:  # The digest stands for these.
        del settings["channel"], settings["axes"]
    for name, stored in settings.items():
        if stored != getattr(fresh.experiment, name):
            raise ValueError(
                f"{path} holds a sweep with {name}={stored!r}: "
                "use another file, or the same settings"
            )
    if fresh.channel_file and not old.channel_file:
        warnings.warn(
            f"{path} has no digest of its channel, so {fresh.experiment.channel} is taken to be "
            "unchanged since then",
            stacklevel=3,
        )
    elif old.channel_file and old.channel_file["sha256"] != (fresh.channel_file or {}).get(
        "sha256"
    ):
        raise ValueError(
            f"{path} holds a sweep over other taps than {fresh.experiment.channel} gives now: "
            "use another file for the results"
        )
    functions = dict(fresh._functions)
    for label in dict.fromkeys(label for label, _ in old._tallies):
        then, now = old._functions.get(label, []), functions.get(label, [])
        if label in labels and (then or now) and not set(then) & set(now):
            raise ValueError(
                f"{path} holds counts of {label!r}, which has changed since then: "
                "use another file, or give the function a new name to keep both curves"
            )
        if then:
            functions[label] = then
    return dataclasses.replace(fresh, _tallies=old._tallies, _functions=functions)


def work_through(
    points: list[Point], workers: Workers, experiment: Experiment, progress: bool
) -> Iterator[None]:
    """Yields about once a second, when it is time to save."""
    saved, width = time.monotonic(), workers.width
    with tqdm(
        total=len(points), unit=" points", leave=False, disable=None if progress else True
    ) as bar:
        while open_points := [point for point in points if point.wanting()]:
            bar.update(len(points) - len(open_points) - bar.n)
            while (
                len(running := [f for p in points for _, f in p.under_way.values() if not f.done()])
                <= width
            ):
                # The point with the fewest, so that little is run that turns out not to be needed.
                point = min(open_points, key=lambda point: len(point.under_way))
                if len(point.under_way) > 2 * width:
                    break
                point.submit(workers, experiment)
            wait(running, timeout=0.5, return_when=FIRST_COMPLETED)
            for point in open_points:
                point.collect()
            if time.monotonic() > saved + 1:
                yield
                saved = time.monotonic()
