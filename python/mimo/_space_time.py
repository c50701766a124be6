import itertools
import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, text, whole_number
from ._detector import Detector, batch_axes, in_a_row, noise_std, prior_llrs
from ._kernel_holder import KernelHolder

_MOST_DIFFERENCES = 50_000


class SpaceTimeCode(KernelHolder):
    """A linear space-time block code, which any detector decodes through its effective channel.

    "dast": 2 to 6, 8, 16 or 32 antennas (Damen, Abed-Meraim and Belfiore, "Diagonal algebraic
        space-time block codes", 2002). Its `rotation` is "real"; "paper", which differs at 8
        antennas; or, for powers of two, "complex".
    "alamouti" and "golden": 2 antennas. "g4": 4 antennas, at rate 1/2.
    """

    def __init__(self, name: str, n_tx: int | None = None, rotation: str = "real") -> None:
        self.name = text("code", name, _native.space_time_codes)
        if n_tx is not None and (n_tx := whole_number("n_tx", n_tx)) < 1:
            raise ValueError(f"n_tx={n_tx} does not work: use 2 or more")
        self._settings = (name, n_tx or 0, str(rotation))
        self.n_tx: int = self._kernel.n_tx
        self.n_slots: int = self._kernel.n_slots
        self.n_symbols: int = self._kernel.n_symbols

    def _make_kernel(self) -> Any:
        return _native.LinearCode(*self._settings)

    def encode(self, points: ArrayLike) -> NDArray[np.complex64]:
        """(..., n_symbols) points to (..., n_tx, n_slots) codewords, of total power 1 a slot."""
        symbols = numeric_array("points", points, np.complex64)
        if symbols.shape[-1:] != (self.n_symbols,):
            raise ValueError(f"points has shape {symbols.shape}: use (..., {self.n_symbols})")
        X: NDArray[np.complex64] = self._kernel.encode(symbols.reshape(-1, self.n_symbols))
        return X.reshape(*symbols.shape[:-1], self.n_tx, self.n_slots)

    def decode(
        self, Y: ArrayLike, H: ArrayLike, noise_var: ArrayLike, detector: Detector
    ) -> NDArray[np.uint8]:
        """(..., n_symbols) labels from Y = H @ X + noise, which is (..., n_rx, n_slots).

        H's batch axes, if it has any, are the first of Y's.
        """
        return self._run(Y, H, noise_var, detector, None, soft=False)

    def llr(
        self,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike,
        detector: Detector,
        prior: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """As decode, but LLRs: (..., n_symbols, bits_per_symbol). `prior` is Detector.llr's."""
        return self._run(Y, H, noise_var, detector, prior, soft=True)

    @property
    def diversity(self) -> int:
        """The least rank of a difference of codewords. See min_product_distance for the method."""
        return int(np.min(np.sum(self._singular_values > 1e-5, axis=1)))

    @property
    def min_product_distance(self) -> float:
        """The least product of a codeword difference's singular values, for points one apart.

        It enumerates steps of at most one on each axis: all of them up to 4 symbols, and beyond
        that as many symbols at a time as 50,000 differences allow.
        """
        return float(self._singular_values.prod(axis=1).min())

    @property
    def coding_gain(self) -> float:
        """min_product_distance^(2 / n_tx), at a total power of 1."""
        return float(self.min_product_distance ** (2 / self.n_tx))

    @cached_property
    def _singular_values(self) -> NDArray[np.float64]:
        n = self.n_symbols
        steps = [1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j]
        differences: list[NDArray[np.complex64]] = []
        for weight in range(1, n + 1):
            if len(differences) + math.comb(n, weight) * 2 * 8 ** (weight - 1) > _MOST_DIFFERENCES:
                break
            for places in itertools.combinations(range(n), weight):
                # Turning a difference by a quarter changes no singular value.
                for values in itertools.product([1, 1 + 1j], *[steps] * (weight - 1)):
                    differences.append(np.zeros(n, np.complex64))
                    differences[-1][list(places)] = values
        return np.linalg.svd(self.encode(differences).astype(complex), compute_uv=False)  # type: ignore[no-any-return]

    def _run(
        self,
        Y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike,
        detector: Detector,
        prior: ArrayLike | None,
        soft: bool,
    ) -> NDArray[Any]:
        Y, H = numeric_array("Y", Y, np.complex64), numeric_array("H", H, np.complex64)
        if H.ndim < 2 or H.shape[-1] != self.n_tx:
            raise ValueError(f"H has shape {H.shape}: use (..., n_rx, {self.n_tx})")
        codeword, batch = (H.shape[-2], self.n_slots), batch_axes(H, Y.shape[:-2])
        if batch is None or Y.shape[-2:] != codeword:
            raise ValueError(f"Y has shape {Y.shape}: use {(*H.shape[:-1], self.n_slots)}")
        if not isinstance(detector, Detector):
            raise ValueError(f"detector={detector!r} is not a mimo.Detector")
        shape = (*Y.shape[:-2], self.n_symbols)
        known = prior_llrs(prior, (*shape, detector.constellation.bits_per_symbol))
        H, deviation = in_a_row("H", H, batch, H.shape[-2:]), noise_std(noise_var, batch)
        if (sharing := math.prod(Y.shape[len(batch) : -2])) != 1:
            H = H.repeat(sharing, axis=0)
            deviation = deviation.repeat(sharing) if len(deviation) > 1 else deviation
        result: NDArray[Any] = self._kernel.decode(
            Y.reshape(len(H), *codeword),
            H,
            deviation,
            detector._kernel,
            soft,
            None if known is None else known.reshape(len(H), *known.shape[-2:]),
        )
        return result.reshape(*shape, *result.shape[2:])
