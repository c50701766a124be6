"""Measured channels, from a file or an array. What could mislead in a curve is said."""

import hashlib
import math
import re
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import numeric_array, suggestion
from .._channel import PROFILES
from .._recording.array_files import arrays_in, choose, holds_arrays, split_name
from .._recording.blobs import Blob

AXES = ("packets", "delays", "rx", "tx")
MOST_GAINS = 1 << 26
MOST_ANTENNAS = 64
# The usual link's FFT and prefix
FFT_LEN, CP_LEN = 64, 16
# Rayleigh draws of mean power 1, and fits that leave a little out, stay within this.
POWER_TOLERANCE_DB = 0.5


@dataclass(frozen=True, eq=False)
class MeasuredChannel:
    taps: NDArray[np.complex64]
    # How the file was read, in a sentence.
    reading: str
    # Of the taps that are used, so that it outlasts a change of the file's name or format.
    sha256: str


def measured_channel(
    name: Any, n_tx: int, n_rx: int, axes: str | None = None, normalize: bool = False
) -> MeasuredChannel | None:
    """None for a profile of random paths."""
    if not isinstance(name, str | np.ndarray) or (isinstance(name, str) and name in PROFILES):
        if axes or normalize:
            setting = "axes" if axes else "normalize"
            _warn(f"{setting} has no effect: it is for a channel from a file")
        return None
    label, stored = _load(name) if isinstance(name, str) else _take(name)
    order = _parse_axes(axes, label, stored.shape) if axes else AXES[-stored.ndim :]
    taps = stored.transpose([order.index(axis) for axis in AXES if axis in order])
    taps = taps.reshape([stored.shape[order.index(axis)] if axis in order else 1 for axis in AXES])
    reading = f"{label} has shape {stored.shape}, read as ({', '.join(order)})"
    if not axes:
        _question_order(reading, stored.shape, taps, n_tx, n_rx)
    taps = _cropped(reading, taps, n_tx, n_rx)

    power = float(np.sum(abs(taps) ** 2, dtype=float)) * taps.shape[1] / taps.size
    if not 0 < power < math.inf:
        raise ValueError(f"{label} holds NaN, infinity or only zeros: use finite gains")
    power_db = 10 * math.log10(power)
    digest = hashlib.sha256(str(taps.shape).encode())
    digest.update(np.ascontiguousarray(taps, "<c8").data)
    if normalize:
        taps = taps / math.sqrt(power)
    elif abs(power_db) > POWER_TOLERANCE_DB:
        _warn(
            f"{label} has a mean power gain of {power_db:+.1f} dB, which adds to every SNR. "
            "--normalize (normalize=True) takes it out"
        )
    return MeasuredChannel(
        numeric_array("taps", taps, np.complex64),
        f"{reading}; {n_rx} rx and {n_tx} tx used; "
        f"mean power gain {power_db:+.1f} dB{', taken out' * normalize}",
        digest.hexdigest(),
    )


def _warn(message: str) -> None:
    warnings.warn(message, stacklevel=3)


def _take(array: NDArray[Any]) -> tuple[str, NDArray[Any]]:
    _check_size("the channel array", array.shape)
    return "the channel array", numeric_array("channel", array, complex)


def _check_size(label: str, shape: tuple[int, ...]) -> None:
    if (size := math.prod(shape)) > MOST_GAINS:
        raise ValueError(f"{label} has {size} gains: the limit is {MOST_GAINS}")
    if not 2 <= len(shape) <= 4 or size == 0:
        raise ValueError(f"{label} has shape {shape}: use ({', '.join(AXES)})")


def _load(name: str) -> tuple[str, NDArray[Any]]:
    path, wanted = split_name(name)
    if not path.is_file():
        known = ", ".join(PROFILES)
        raise ValueError(
            f"channel {name!r} is not a file, nor one of: {known}{suggestion(name, list(PROFILES))}"
        )
    blob = Blob.of(path)
    if not holds_arrays(blob):
        raise ValueError(
            f"{path} is not a NumPy file of taps, nor a MAT-file of version 5 or later"
        )
    arrays = arrays_in(blob)
    chosen = choose(str(path), arrays, wanted, "taps")
    label, array = f"{path}:{chosen}" if chosen else str(path), arrays[chosen]
    _check_size(label, array.shape)
    values = array.whole()
    # Room for the squares of a card's integers, and of gains with path loss in them.
    return label, values.astype(complex, copy=False)


def _parse_axes(axes: str, label: str, shape: tuple[int, ...]) -> tuple[str, ...]:
    order = tuple(re.findall(r"\w+", axes.lower()))
    if not len(shape) == len(order) == len(set(order) & set(AXES)):
        raise ValueError(
            f"axes={axes!r} does not work: {label} has shape {shape}, so name each of its "
            f"{len(shape)} axes once, from: {', '.join(AXES)}"
        )
    return order


def _question_order(
    reading: str, shape: tuple[int, ...], taps: NDArray[Any], n_tx: int, n_rx: int
) -> None:
    """Refuses a shape that the usual order does not explain, and warns of one that it may not."""
    example = "packets,rx,tx" if len(shape) == 3 else "packets,rx,tx,delays"
    advice = f"Name its axes, as in --axes {example} (axes=...)"
    pairs = [shape[i : i + 2] for i in range(len(shape) - 1)]
    elsewhere = min(n_rx, n_tx) > 1 and (n_rx, n_tx) in pairs and (n_rx, n_tx) != pairs[-1]
    if elsewhere or max(shape[-2:]) > MOST_ANTENNAS:
        raise ValueError(f"{reading}, but its antennas seem to be on other axes. {advice}")
    # Echoes die away, while packets and tones do not.
    powers = np.sum(abs(taps) ** 2, axis=(0, 2, 3))
    endless = len(powers) > CP_LEN and powers[-len(powers) // 4 :].sum() > powers.sum() / 8
    doubt = f"{reading}, but its delays never die away: they may be packets, or tones. {advice}"
    if endless and len(shape) == 3 and len(powers) > FFT_LEN:
        raise ValueError(doubt)
    if endless:
        _warn(doubt)
    elif len(shape) == 3:
        _warn(f"{reading}, which is one channel and not many. {advice}")


def _cropped(reading: str, taps: NDArray[Any], n_tx: int, n_rx: int) -> NDArray[Any]:
    rx, tx = taps.shape[2:]
    if rx < n_rx or tx < n_tx:
        raise ValueError(
            f"{reading}, but the link has {n_rx} receive and {n_tx} transmit antennas: "
            "set --rx and --tx, or name its axes with --axes"
        )
    if (rx, tx) != (n_rx, n_tx):
        _warn(
            f"{reading}, and only the first {n_rx} of {rx} receive and {n_tx} of {tx} transmit "
            "antennas are used"
        )
    return taps[..., :n_rx, :n_tx]
