import functools
import math
import os
import warnings
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

from .._arguments import real_number, text, whole_number
from .._offline import Samples
from .resampling import ratio_of, resampled
from .sources import RAW_FORMATS, Sources
from .timeline import align

PIECE = 1 << 16
# The most samples that are read from a file in one go.
LONGEST_READ = 1 << 18


class Recording:
    """Whatever `gr_mimo rx --source` reads: docs/recordings.md lists the formats.

    source: a file; several, with commas between; FILE:NAME for a part of one; "-" for a pipe.
    format: of raw files whose names do not tell, such as "cf32", "cs16", "cs8" or "cu8".
    n_rx: how many antennas there are. A raw file then holds its share of them, interleaved.
    sample_rate: for files that state none, or a wrong one.
    verify: whether SigMF's checksums must hold.

    It has `n_rx` antennas of `length` samples each, at `sample_rate`. The last two are None where
    a pipe or a file does not tell. Integers are scaled to a full scale of 1.
    """

    def __init__(
        self,
        source: str | os.PathLike[str],
        format: str | None = None,
        *,
        n_rx: int | None = None,
        sample_rate: float | None = None,
        verify: bool = True,
    ) -> None:
        if not isinstance(source, str | os.PathLike):
            raise ValueError(f"source={source!r} does not work: use a file's name")
        if format is not None:
            format = text("format", str(format).lower().removesuffix("_le"), list(RAW_FORMATS))
        n_rx = None if n_rx is None else _at_least(1, "n_rx", n_rx)
        self._source = os.fspath(source)
        self._settings = dict(format=format, n_rx=n_rx, sample_rate=sample_rate, verify=verify)  # noqa: C408
        self._sources = Sources(self._source, format, n_rx, verify)
        captures = self._sources.captures
        self.n_rx = sum(capture.channels for capture in captures)
        if n_rx not in (None, self.n_rx):
            raise ValueError(
                f"{self._source} has {self.n_rx} channel{'s' * (self.n_rx > 1)}, "
                f"not one for each of {n_rx} receive antennas"
            )
        self.sample_rate = (
            self._stated_rate() if sample_rate is None else _rate("sample_rate", sample_rate)
        )
        align(captures)
        lengths = {capture.length for capture in captures}
        self.length = None if self._sources.has_pipe else max(lengths)
        if self.length and len(lengths) > 1:
            warnings.warn("the files differ in length; zeros fill up the shorter", stacklevel=2)
        if format and not self._sources.has_raw:
            warnings.warn(f"format {format} has no effect: the source states its own", stacklevel=2)

    def samples(
        self, start: int = 0, count: int | None = None, rate: float | None = None
    ) -> Samples:
        """`count` samples from `start`, or all that there are, as (n_rx, N).

        With a `rate`, they are resampled to it, and `start` and `count` are at that rate.
        """
        start, ratio = _at_least(0, "start", start), self._ratio(rate)
        count = 2**62 if count is None else _at_least(0, "count", count)
        if self.length is None:
            return np.hstack(
                [np.empty((self.n_rx, 0), np.complex64), *self._parts(start, count, ratio)]
            )
        count = max(min(count, math.ceil(self.length * ratio) - start), 0)
        if (size := 8 * self.n_rx * count) > os.sysconf("SC_PHYS_PAGES") * os.sysconf(
            "SC_PAGESIZE"
        ):
            raise ValueError(
                f"{self._source} would take {size / 2**30:.0f} GiB, which is more than the "
                "memory: ask for a part, or use pieces()"
            )
        out, done = np.empty((self.n_rx, count), np.complex64), 0
        for part in self._parts(start, count, ratio):
            out[:, done : done + part.shape[1]] = part
            done += part.shape[1]
        return out

    def pieces(self, size: int = PIECE, rate: float | None = None) -> Iterator[Samples]:
        """All the samples in order, as (n_rx, size) arrays. The last may be shorter."""
        size = _at_least(1, "size", size)
        self._ratio(rate)  # refuses now, and not at the first piece

        def generate() -> Iterator[Samples]:
            start = 0
            while (piece := self.samples(start, size, rate)).size:
                yield piece
                start += size

        return generate()

    def __repr__(self) -> str:
        return f"<Recording {self._source!r}: {self.n_rx} x {self.length} samples>"

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy opens the files anew."""
        return functools.partial(Recording, self._source, **self._settings), ()  # type: ignore[arg-type]

    def _stated_rate(self) -> float | None:
        rates = {c.sample_rate: c.name for c in self._sources.captures if c.sample_rate}
        if rates and not math.isclose(min(rates), max(rates), rel_tol=1e-6):
            stated = ", ".join(f"{name} {rate:.9g}" for rate, name in rates.items())
            raise ValueError(f"the antennas of a recording need one sample rate, but have {stated}")
        return next(iter(rates), None)

    def _ratio(self, rate: float | None) -> Fraction:
        if rate is None:
            return Fraction(1)
        if self.sample_rate is None:
            raise ValueError(f"{self._source} does not state its rate: give sample_rate")
        return ratio_of(self.sample_rate, _rate("rate", rate))

    def _parts(self, start: int, count: int, ratio: Fraction) -> Iterator[Samples]:
        step = min(int(LONGEST_READ * ratio), LONGEST_READ)
        for first in range(start, start + count, step):
            part = resampled(self._read, ratio, first, min(step, start + count - first))
            if not part.size:
                return
            yield part

    def _read(self, first: int, count: int) -> Samples:
        out, row, longest = np.zeros((self.n_rx, count), np.complex64), 0, 0
        for capture in self._sources.captures:
            longest = max(longest, capture.read_into(out[row : row + capture.channels], first))
            row += capture.channels
        return out[:, :longest]


def _at_least(least: int, name: str, value: Any) -> int:
    if (whole := whole_number(name, value, bits=62)) < least:
        raise ValueError(f"{name}={value!r} does not work: use {least} or more")
    return whole


def _rate(name: str, value: Any) -> float:
    if not 0 < (rate := real_number(name, value)) < math.inf:
        raise ValueError(f"{name}={value!r} does not work: use samples a second, above 0")
    return rate
