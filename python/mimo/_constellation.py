from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, text
from ._stock_constellation import NAMES as NAMES
from ._stock_constellation import named_if_stock

_LISTED = "points:"


@dataclass(frozen=True, eq=False)
class Constellation:
    """Points of mean energy 1. A point's index is its label, most significant bit first.

    The named ones have Gray labels; on a grid, I bits come first, then Q bits. The name of any
    other lists its points.
    """

    name: str
    points: NDArray[np.complex64]
    bits_per_symbol: int

    def __str__(self) -> str:
        return f"{len(self.points)} points" if self.name.startswith(_LISTED) else self.name

    def to_gnuradio(self) -> Any:
        """The same points and labels as a gr-digital constellation object."""
        from gnuradio import digital

        symmetry = {"bpsk": 2, "8psk": 8}.get(self.name, 4 if self.name in NAMES else 1)
        unscaled = digital.constellation.NO_NORMALIZATION
        return digital.constellation_calcdist(self.points.tolist(), [], symmetry, 1, unscaled)


Modulation = str | Constellation


def constellation(name: Modulation | ArrayLike) -> Constellation:
    """One of "bpsk", "qpsk", "8psk", "16qam", "64qam" and "256qam", or any 2 to 256 points.

    Points are given in the order of their labels, and are scaled to a mean energy of 1.
    """
    if isinstance(name, Constellation):
        return name
    name = named_if_stock(name)
    if not isinstance(name, str) and np.iterable(name):
        name = _listed(name)
    if not (isinstance(name, str) and name.startswith(_LISTED)):
        name = text("modulation", name, NAMES)
    points = np.array(_native.points(name), np.complex64)
    return Constellation(name, points, (len(points) - 1).bit_length())


def bits_of(labels: ArrayLike, width: int) -> NDArray[np.uint8]:
    """On one more axis, most significant first."""
    return np.unpackbits(np.asarray(labels, np.uint8)[..., None], axis=-1)[..., 8 - width :]


def labels_of(bits: NDArray[Any]) -> NDArray[np.uint8]:
    labels = np.zeros(bits.shape[:-1], np.uint8)
    for bit in np.moveaxis(bits, -1, 0):
        labels = 2 * labels + bit.astype(np.uint8)
    return labels


def _listed(given: Any) -> str:
    points = numeric_array("modulation", given, np.complex128)
    if points.ndim != 1 or not 2 <= len(points) <= 256:
        raise ValueError(f"the points have shape {points.shape}: use a list of 2 to 256")
    if not np.isfinite(points).all() or not points.any():
        raise ValueError("the points hold NaN, infinity or only zeros: use finite points")
    largest = abs(points).max()
    size = largest * np.sqrt(np.mean(abs(points / largest) ** 2))
    # Points that are already scaled keep every digit, and so their name.
    scaled = (points if abs(size - 1) < 1e-6 else points / size).astype(np.complex64)
    if len(np.unique(scaled)) < len(scaled):
        raise ValueError("two of the points are equal: use distinct points")
    return _LISTED + ";".join(f"{point.real!s},{point.imag!s}" for point in scaled)
