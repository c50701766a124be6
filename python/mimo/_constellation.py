from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._arguments import text
from ._stock_constellation import named_if_stock


@dataclass(frozen=True, eq=False)
class Constellation:
    """Points of mean energy 1. A point's index is its Gray label: I bits first, then Q bits."""

    name: str
    points: NDArray[np.complex64]
    bits_per_symbol: int

    def to_gnuradio(self) -> Any:
        """The same points and labels as a gr-digital constellation object."""
        from gnuradio import digital

        symmetry = 2 if self.bits_per_symbol == 1 else 4
        unscaled = digital.constellation.NO_NORMALIZATION
        return digital.constellation_calcdist(self.points.tolist(), [], symmetry, 1, unscaled)


def constellation(name: str) -> Constellation:
    """One of "bpsk", "qpsk", "16qam", "64qam" and "256qam"."""
    name = named_if_stock(name)
    points = np.array(_native.points(text("modulation", name, _native.modulations)), np.complex64)
    return Constellation(name, points, len(points).bit_length() - 1)
