"""The receiver's side: reports that say what each mode would deliver."""

import dataclasses
from collections import deque
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from .. import _native
from .._config import LinkConfig
from .advice import FRAMES_TOLD, Advice, precoders_from
from .modes import MODULATIONS, Shape, shapes
from .prediction import best_groups, effective_snrs_db

REPORT_PERIOD = 512


def number_in(stats: Any, key: str) -> int | None:
    value = pmt.dict_ref(stats, pmt.intern(key), pmt.PMT_NIL)
    return int(pmt.to_long(value)) if pmt.is_integer(value) else None


def _can_detect(config: LinkConfig, shape: Shape, modulation: str) -> bool:
    streams = shape.streams if shape.precoded else None
    try:
        dataclasses.replace(
            config, scheme=shape.scheme, spreading=1, modulation=modulation, streams=streams
        )
    except ValueError:
        return False
    return True


class Adviser:
    """Without `adapt`, it makes the plain reports of version 1."""

    def __init__(self, config: LinkConfig) -> None:
        self._config = config
        # With no precoder to make, version 1 only has to carry the numbers of report and frame.
        bits = (config.report_bits or 0) if config.precoder else 2
        groups = self._groups = _native.report_groups(config) if config.precoder else 1
        self._reporter = _native.Reporter(
            config.n_tx, config.n_rx, bits, config.report_every, groups
        )
        self._shapes = shapes(config.n_tx, config.precoder is not None) * config.adapt
        self._detectable = [[_can_detect(config, s, m) for m in MODULATIONS] for s in self._shapes]
        self._reports: deque[bytes] = deque(maxlen=REPORT_PERIOD)
        self._n_reports = self._sequence = self._good = self._failed = 0
        self._lag = 1
        self._measured: tuple[NDArray[np.complex64], float, int] | None = None

    def note(self, stats: Any, good: bool, H: NDArray[np.complex64], noise_var: float) -> None:
        """Takes a frame's figures, its fate and its flat channel."""
        sequence = number_in(stats, "sequence") or 0
        step, kept = min((sequence - self._sequence) % 2**16, FRAMES_TOLD), 2**FRAMES_TOLD - 1
        self._good = (self._good << step | good) & kept
        self._failed = (self._failed << step | (not good)) & kept
        self._sequence = sequence
        if (in_use := number_in(stats, "report")) is not None:
            self._lag = (self._n_reports - in_use - 1) % REPORT_PERIOD + 1
        if self._reporter.is_due():
            self._measured = H, noise_var, sequence

    def report(self) -> bytes | None:
        """On the last frame that was due, unless it has been reported."""
        if self._measured is None:
            return None
        (H, noise_var, sequence), self._measured = self._measured, None
        config = self._config
        H = H.reshape(-1, config.n_rx, config.n_tx)
        if config.adapt and config.precoder and config.report_groups is None:
            self._reporter.set_groups(best_groups(H, self._groups))
        channel = bytes(self._reporter.report(H, noise_var, sequence))
        if not config.adapt:
            return channel
        # A precoder is judged at the age that it would have in use, so movement counts against it.
        old = self._reports[-min(self._lag, len(self._reports))] if self._reports else channel
        self._reports.append(channel)
        self._n_reports += 1
        snrs_db = effective_snrs_db(
            H / np.sqrt(max(1e-30, noise_var)),
            self._shapes,
            lambda streams: precoders_from(old, config, streams),
            config.detector,
        )
        since = (self._sequence - sequence) % 2**16
        snrs_db = np.where(self._detectable, snrs_db, -np.inf)
        return Advice(snrs_db, self._good >> since, self._failed >> since, channel).pack()


def advise(decoder: Any, config: LinkConfig) -> None:
    """Has a frame decoder put an adviser's reports out on "feedback"."""
    adviser = Adviser(config)

    def report(values: tuple[Any, ...]) -> bytes | None:
        stats, packet, H, noise_var = values
        adviser.note(stats, packet is not None, H, noise_var)
        return adviser.report()

    _native.set_reporter(decoder, report)
