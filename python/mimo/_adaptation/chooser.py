"""The transmitter's side: for each packet, the mode with the most goodput."""

import threading
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._config import LinkConfig
from .advice import FRAMES_TOLD, LOWEST_DB, Advice, parse_advice, precoders_from
from .learning import Belief, Forecast
from .modes import MODULATIONS, RATES, AirTime, Mode, Reals, shapes
from .prediction import SPREAD_DB, effective_snrs_db, needed_snrs_db

# A report names its frame modulo this.
FRAME_PERIOD = 4096
# Version 1 has only groups' means, which hide the fades within them, and tells of no loss.
VERSION_1_MARGIN_DB = 3.0
# One frame in so many is hopeful, once so many in a row have arrived.
HOPEFUL_EVERY, HOPEFUL_AFTER = 8, 32

Index = tuple[int, ...]
Plan = tuple[int, Mode, tuple[int, NDArray[np.complex64]] | None]


class Sent(NamedTuple):
    mode: Index
    needed_db: float
    variance: float
    averages: Reals


class Chooser:
    """Its methods may be called from any thread."""

    def __init__(self, config: LinkConfig) -> None:
        self._config, self._sequence = config, 0
        self._shapes = shapes(config.n_tx, config.precoder is not None)
        self._air_time = AirTime(config, self._shapes)
        most = config.streams or config.n_tx
        self._allowed = np.array(
            [s.scheme != "multiplex" or s.streams <= most for s in self._shapes]
        )
        # A station that is not heard gets no report, however well its headers arrive.
        self._sturdy = (
            0,
            MODULATIONS.index("bpsk" if hasattr(config, "is_station") else "qpsk"),
            0,
        )
        # A report's own error, in dB squared: it has one value of the noise on each carrier and
        # antenna. It shows in the forecast's errors, but moves no packet.
        self._report_variance = (10 / np.log(10)) ** 2 / (0.8 * config.fft_len * config.n_rx)
        self._code_variance = SPREAD_DB[config.code] ** 2
        self._judge = _native.ReportJudge(config)
        self._belief = Belief(len(self._shapes))
        self._forecast: Forecast | None = None
        self._usable = np.zeros((len(self._shapes), len(MODULATIONS)), bool)
        self._channel = b""
        self._run = 0
        self._sent: dict[int, Sent] = {}
        self._last: Index = self._sturdy
        self._lock = threading.Lock()
        self.sturdy_frames: deque[bool] = deque()
        """For the coming frames in turn, whether each is to be sturdy whatever the reports say."""

    def number_from(self, sequence: int) -> None:
        self._sequence = sequence

    def counts(self) -> dict[str, int]:
        with self._lock:
            return dict(self._judge.counts())

    def mode(self) -> Mode:
        """The last that was chosen."""
        return self._mode_at(self._last)

    def take_report(self, report: bytes) -> None:
        advice = parse_advice(report)
        channel = report if advice is None else advice.channel
        with self._lock:
            self._judge.check_timeout()
            if self._judge.report() is None:
                self._forecast = None
            if not self._judge.accepts(channel):
                return
            self._channel = channel
            frame, factors = _native.read_report(channel)
            self._learn(advice or self._advice_from(factors), frame)

    def plan(self, length: int) -> Plan:
        """The next frame's sequence number, its mode, and any report's number and precoders."""
        with self._lock:
            sequence, self._sequence = self._sequence, (self._sequence + 1) % 2**16
            self._judge.start_frame(sequence)
            self._sent.pop((sequence - FRAME_PERIOD // 2) % FRAME_PERIOD, None)
            if self.sturdy_frames and self.sturdy_frames.popleft():
                return sequence, self._mode_at(self._sturdy), None
            hopeful = sequence % HOPEFUL_EVERY == 0 and self._run >= HOPEFUL_AFTER
            self._last, sent = self._choose(length, hopeful)
            if sent:
                self._sent[sequence % FRAME_PERIOD] = sent
            mode = self.mode()
            if not mode.precoded:
                return sequence, mode, None
            P = precoders_from(self._channel, self._config, mode.streams)
            return sequence, mode, (self._judge.report(), P)

    def bytes_in(self, samples: int) -> int:
        """What a payload of so many samples would hold now."""
        with self._lock:
            self._judge.check_timeout()
            guess = self._air_time.bytes_in(samples, self._last)
            return self._air_time.bytes_in(samples, self._choose(guess)[0])

    def _mode_at(self, index: Index) -> Mode:
        return Mode(*self._shapes[index[0]], MODULATIONS[index[1]], list(RATES)[index[2]])

    def _choose(self, length: int, hopeful: bool = False) -> tuple[Index, Sent | None]:
        if self._forecast is None or self._judge.report() is None or not self._usable.any():
            return self._sturdy, None
        snrs_db, variances = self._forecast.best()
        variances = np.maximum(variances - self._report_variance, 0) + self._code_variance
        needed_db = needed_snrs_db(self._config.code, length)
        margins_db = snrs_db[..., None] - needed_db
        chances = self._belief.chances(margins_db, variances[..., None], hopeful)
        goodputs = chances / self._air_time.samples(length)
        # Where nothing is likely to arrive, the odds are no better than noise.
        merits = goodputs if chances[self._usable].max() > 0.2 else margins_db
        merits = np.where(self._usable[..., None], merits, -np.inf)
        index: Index = tuple(map(int, np.unravel_index(merits.argmax(), merits.shape)))
        return index, Sent(
            index, needed_db[index[1:]], variances[index[:2]], self._forecast.averages
        )

    def _advice_from(self, factors: NDArray[np.complex64]) -> Advice:
        """A Cholesky factor is as good as its channel."""
        config = self._config
        snrs_db = effective_snrs_db(
            np.repeat(factors, 3, axis=0) * np.float32(10 ** (-VERSION_1_MARGIN_DB / 20)),
            self._shapes,
            lambda streams: precoders_from(self._channel, config, streams),
            "mmse",
        )
        separable = [s.scheme != "multiplex" or s.streams <= config.n_rx for s in self._shapes]
        return Advice(np.where(np.array(separable)[:, None], snrs_db, -np.inf), 0, 0, b"")

    def _learn(self, advice: Advice, frame: int | None) -> None:
        # The open-loop shapes come first, so the ends need not agree on having a precoder.
        snrs_db = np.full(self._usable.shape, -np.inf)
        snrs_db[: len(advice.snrs_db)] = advice.snrs_db[: len(snrs_db)]
        self._usable = np.isfinite(snrs_db) & self._allowed[:, None]
        snrs_db = np.maximum(snrs_db, LOWEST_DB)
        measured = None if frame is None else self._sent.get(frame)
        if self._forecast is None:
            self._forecast = Forecast(snrs_db)
        else:
            self._forecast.learn(snrs_db, measured.averages if measured else None)
        if frame is not None:
            self._learn_from_losses(advice, frame, snrs_db)

    def _learn_from_losses(self, advice: Advice, frame: int, snrs_db: Reals) -> None:
        for back in reversed(range(FRAMES_TOLD)):
            # A frame whose header was lost says nothing of its mode.
            is_told = (advice.good | advice.failed) >> back & 1
            if is_told and (sent := self._sent.pop((frame - back) % FRAME_PERIOD, None)):
                # By the SNR that it met, so that a fade does not count as a bias.
                margin_db = snrs_db[sent.mode[:2]] - sent.needed_db
                variance = self._report_variance + (sent.variance if back else self._code_variance)
                arrived = bool(advice.good >> back & 1)
                self._belief.learn(sent.mode[0], margin_db, variance, arrived)
                self._run = self._run + 1 if arrived else 0
