"""The modes that an adaptive link chooses from, and what each costs and needs."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._config import LinkConfig

Reals = NDArray[np.float64]

MODULATIONS = ("bpsk", "qpsk", "16qam", "64qam", "256qam")
BITS = (1, 2, 4, 6, 8)
RATES = {"1/2": 1 / 2, "2/3": 2 / 3, "3/4": 3 / 4, "5/6": 5 / 6}
CRC_BYTES = 4


class Shape(NamedTuple):
    """How the antennas are used."""

    scheme: str
    streams: int
    precoded: bool


class Mode(NamedTuple):
    scheme: str
    streams: int
    precoded: bool
    modulation: str
    fec: str


def shapes(n_tx: int, precoded: bool) -> list[Shape]:
    """The sturdiest comes first. Their order is part of a report's format."""
    # DAST has no rotation for 7 antennas.
    code = [Shape("alamouti" if n_tx == 2 else "dast", n_tx, False)] * (n_tx not in (1, 7))
    beams = [Shape("multiplex", streams, True) for streams in range(1, n_tx + 1)]
    return [*code, Shape("multiplex", n_tx, False), *beams * (precoded and n_tx > 1)]


class AirTime:
    """Of every mode, as (shapes, modulations, rates)."""

    def __init__(self, config: LinkConfig, listed: list[Shape]) -> None:
        sizes = [
            [
                _native.frame_shape(config, Mode(*shape, modulation, "1/2"), shape.precoded)
                for modulation in MODULATIONS
            ]
            for shape in listed
        ]
        self._fixed, self._block_samples, coded = np.moveaxis(np.array(sizes), 2, 0)[..., None]
        self._block_bits = coded * np.array(list(RATES.values()))

    def samples(self, length: int) -> Reals:
        blocks = np.ceil(8 * (length + CRC_BYTES) / self._block_bits)
        return np.asarray(self._fixed + blocks * self._block_samples)

    def bytes_in(self, samples: int, index: tuple[int, ...]) -> int:
        """What a payload of so many samples holds."""
        return int((samples * self._block_bits / self._block_samples)[index] / 8)
