import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import ArrayLike, NDArray

from .. import _native
from .._arguments import numeric_array, real_number, whole_number
from .._detector_function import DetectorFunction
from .._offline import ArraySource
from .._recording.resampling import ratio_of, resampled
from .._wiring import antennas, chain

RATE = 20e6


@dataclass(frozen=True, eq=False)
class Frame:
    """A Wi-Fi frame whose signal field decoded. On each data carrier, y = H x + n.

    x has the space-time streams at a mean energy of 1, so H includes their cyclic shifts and any
    beamforming. It is in the input's own units, through an FFT that keeps power, and has a delay
    and a phase that differ from frame to frame. Where only the legacy training can be read, as in
    a 40 MHz frame, H has that one column.
    """

    mpdus: list[bytes]
    """Those whose FCS holds, each with its FCS."""
    stats: dict[str, Any]
    H: NDArray[np.complex64] = field(repr=False)
    """(data carriers, n_rx, space-time streams)"""
    noise_var: NDArray[np.float32] = field(repr=False)
    """(n_rx,)"""
    frequencies: NDArray[np.int64] = field(repr=False)
    """Of the data carriers, in subcarriers of 312.5 kHz."""


class receiver(gr.hier_block2):
    """One stream in for each of 1 to 8 antennas, at 20 MS/s.

    Each MPDU whose FCS holds goes out on "pdus", with its FCS, and each frame's figures on "stats".
    "symbols", "channel", `passes` and `options` are as for mimo.receiver.
    """

    def __init__(
        self, n_rx: int, detector: str | DetectorFunction = "auto", passes: int = 3, **options: Any
    ) -> None:
        self._n_rx = whole_number("n_rx", n_rx)
        self._block = _native.wifi_receiver(
            self._n_rx, detector, whole_number("passes", passes), **options
        )
        super().__init__("mimo_wifi_receiver", antennas(self._n_rx), antennas(0))
        chain(self, [self, self._block])
        for port in ("pdus", "stats", "symbols", "channel"):
            _native.expose_port(self._impl, self._block, port, inward=False)

    def set_detector(self, detector: str | DetectorFunction, **options: Any) -> None:
        """Takes effect from the next frame."""
        self._block.set_detector(detector, **options)

    def undecoded(self) -> int:
        """How many frames were of a kind that it cannot decode. Their stats say why."""
        return int(self._block.undecoded())

    def dropped(self) -> int:
        """How many frames were lost to an error, such as a detector function's."""
        return int(self._block.dropped())

    def overflows(self) -> int:
        """How many gaps a radio's `rx_time` tags have shown."""
        return int(self._block.overflows())

    def lost_samples(self) -> int:
        """How many samples those gaps held."""
        return int(self._block.lost_samples())


def observe(rx: receiver, take: Callable[[Frame], None]) -> None:
    """Has the receiver call take(frame) for each frame, in order, and wait for it."""
    n_rx = rx._n_rx

    def unpack(values: tuple[Any, ...]) -> None:
        stats, mpdus, H, noise_var, frequencies = values
        H = H.reshape(len(frequencies), n_rx, -1)
        take(Frame(mpdus, stats, H, noise_var, frequencies.astype(np.int64)))

    rx._block.set_observer(unpack)


def is_wifi_rate(name: str, rate: float) -> bool:
    """Whether it needs no resampling. A lower one is refused."""
    if math.isclose(rate, RATE, rel_tol=1e-6):
        return True
    if not rate > RATE:
        raise ValueError(f"{name} is {rate:.9g} samples a second, and Wi-Fi needs 20e6 or more")
    return False


def receive(
    samples: ArrayLike,
    sample_rate: float = RATE,
    detector: str | DetectorFunction = "auto",
    **options: Any,
) -> list[Frame]:
    """Each frame in (n_rx, N) samples, or in (N,), in order. `options` are the receiver's.

    The channel must lie in the middle of the samples' band. A higher rate is resampled, and
    stats["sample_offset"] counts at 20 MS/s.
    """
    given = numeric_array("samples", samples, np.complex64)
    rows = given[None] if given.ndim == 1 else given
    if rows.ndim != 2 or not 1 <= len(rows) <= 8:
        raise ValueError(f"samples has shape {given.shape}: use (n_rx, N), with n_rx from 1 to 8")
    rx = receiver(len(rows), detector, **options)
    if not is_wifi_rate("sample_rate", rate := real_number("sample_rate", sample_rate)):
        whole = rows
        rows = resampled(lambda at, n: whole[:, at : at + n], ratio_of(rate, RATE), 0, whole.size)
    frames: list[Frame] = []
    observe(rx, frames.append)
    graph, source = gr.top_block(), ArraySource(rows)
    chain(graph, [source, rx])
    graph.run()
    return frames
