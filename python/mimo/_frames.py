"""Frames as data: each one's packet, figures, channel and carriers."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._config import LinkConfig
from ._receiver import receiver


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame whose header decoded. On each data carrier, y = H x + n.

    x has what each antenna sent, at a mean energy of 1: with plain multiplexing, the
    constellation's points. y, H and n are in the input's own units, through an FFT that keeps
    power. In a precoded frame H includes the precoder, and x has the streams; the columns beyond
    them are zero.

    H is the channel at the training. Its delays count from stats["sample_offset"], and it includes
    the oscillators' phase at that sample. Both differ from frame to frame, and are the same for all
    antennas. What the oscillators and the sample clocks add after the training is taken out of y.
    """

    payload: bytes | None
    """None where the CRC fails."""
    stats: dict[str, Any]
    H: NDArray[np.complex64] = field(repr=False)
    """(data carriers, n_rx, n_tx)"""
    y: NDArray[np.complex64] = field(repr=False)
    """(payload symbols, data carriers, n_rx)"""
    noise_var: NDArray[np.float32] = field(repr=False)
    """(n_rx,): of n, with any interference that is left in it."""
    frequencies: NDArray[np.int64] = field(repr=False)
    """Of the data carriers, in subcarriers."""


def observe(
    rx: receiver, config: LinkConfig, take: Callable[[Frame, NDArray[np.float32]], None]
) -> None:
    """Has the receiver call take(frame, llrs) for each frame, in order, and wait for it."""
    frequencies = np.array(_native.data_frequencies(config), np.int64)
    frequencies.flags.writeable = False
    shape = (len(frequencies), config.n_rx)

    def unpack(values: tuple[Any, ...]) -> None:
        stats, payload, streams, y, noise_var, llrs = values
        H = np.zeros((*shape, config.n_tx), np.complex64)
        streams = streams.reshape(*shape, -1)
        H[..., : streams.shape[2]] = streams
        y = y.reshape(-1, *shape)
        take(Frame(payload, stats, H, y, noise_var, frequencies), llrs)

    rx._decoder.set_observer(unpack)
