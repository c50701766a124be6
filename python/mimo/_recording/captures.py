"""One file's samples, whatever its format, and the metadata that we write."""

import bisect
import dataclasses
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._offline import Samples
from .blobs import Blob, Pipe

FORMAT_VERSION = 1
MOST_CHANNELS = 64


class Span(NamedTuple):
    """Samples that follow each other, both in time and in the file."""

    first: int
    length: int
    offset: int

    @property
    def end(self) -> int:
        return self.first + self.length


@dataclass
class Capture:
    name: str
    channels: int
    # From an offset and a count to (channels, count) samples. A pipe gives fewer at its end.
    decode: Callable[[int, int], Samples]
    # What the offset grows by with each sample.
    step: int
    spans: list[Span]
    sample_rate: float | None = None
    config: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not 1 <= self.channels <= MOST_CHANNELS:
            raise ValueError(
                f"{self.name} has {self.channels} channels: the limit is {MOST_CHANNELS}"
            )

    @property
    def length(self) -> int:
        return self.spans[-1].end if self.spans else 0

    def read_into(self, out: Samples, first: int) -> int:
        """Fills in what it has, and returns how much of `out` lies before its end."""
        last = first + out.shape[1]
        since = bisect.bisect_right(self.spans, first, key=lambda span: span.end)
        until = bisect.bisect_left(self.spans, last, key=lambda span: span.first)
        for span in self.spans[since:until]:
            start, end = max(first, span.first), min(last, span.end)
            with np.errstate(over="ignore", invalid="ignore"):
                samples = self.decode(span.offset + (start - span.first) * self.step, end - start)
                out[:, start - first : start - first + samples.shape[1]] = samples
            if samples.shape[1] < end - start:
                return start - first + samples.shape[1]
        return max(min(self.length, last) - first, 0)


def interleaved(data: Blob | Pipe, number: str, channels: int) -> Capture:
    """I and Q of each antenna in turn, as numbers such as "<i2". Integers get a full scale of 1."""
    order, kind, width = number[0], number[1], int(number[2:])
    step = 2 * channels * width

    def decode(offset: int, count: int) -> Samples:
        raw = data.read(offset, count * step)
        raw = raw[: len(raw) // step * step]
        values: NDArray[Any]
        if width == 3:
            triples = np.frombuffer(raw, np.uint8).reshape(-1, 3)
            padded = np.pad(triples, ((0, 0), (1, 0) if order == "<" else (0, 1)))
            values = padded.view(f"{order}i4").ravel() >> 8
        else:
            values = np.frombuffer(raw, number)
        if kind != "f":
            values = values / 2.0 ** (8 * width - 1) - (kind == "u")
        return values.astype(np.float32, copy=False).view(np.complex64).reshape(-1, channels).T

    length = data.size // step if isinstance(data, Blob) else 2**62
    return Capture(data.name, channels, decode, step, [Span(0, length, 0)])


def metadata_for(config: Any, datatype: str, rate: float, frequency: float | None) -> bytes:
    link = dataclasses.asdict(config)
    if config.code == "convolutional":
        del link["code"]  # Readers from before LDPC refuse a field that they do not know.
    del link["adapt"]  # No report reaches a recording's sender.
    ours = {
        "core:extensions": [{"name": "mimo", "version": f"{FORMAT_VERSION}.0.0", "optional": True}],
        "mimo:format_version": FORMAT_VERSION,
        "mimo:config": link,
    }
    return plain_metadata(config.n_tx, datatype, rate, frequency, ours)


def plain_metadata(
    channels: int, datatype: str, rate: float, frequency: float | None, more: dict[str, Any]
) -> bytes:
    info = {
        "core:version": "1.0.0",
        "core:datatype": datatype,
        "core:num_channels": channels,
        "core:sample_rate": rate,
        "core:recorder": f"gr-mimo {_native.version}",
        **more,
    }
    capture = {"core:sample_start": 0, **({"core:frequency": frequency} if frequency else {})}
    return (
        json.dumps({"global": info, "captures": [capture], "annotations": []}, indent=2).encode()
        + b"\n"
    )
