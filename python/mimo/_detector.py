from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, text
from ._constellation import constellation
from ._kernel_holder import KernelHolder
from ._whitening import whiten


class Detector(KernelHolder):
    """Finds x in y = H x + n, where each entry of x is a point of the constellation.

    H is (B, n_rx, n_tx). y is (B, n_rx), or (B, K, n_rx) for K vectors through each channel.
    noise_var, the complex noise variance at one antenna, is a scalar or (B,).
    For noise that is not white, give its covariance in its place: noise_cov, (n_rx, n_rx) or
    (B, n_rx, n_rx).
    n_tx may reach 32 and n_rx 1,024. docs/detectors.md lists the names and their options.

    A zero, NaN or infinite channel or sample gives label 0 and LLRs of 0 for that vector alone.
    """

    def __init__(self, name: str = "auto", modulation: str = "qpsk", **options: Any) -> None:
        self.name = text("detector", name, _native.detectors)
        self.constellation = constellation(modulation)
        self._options = options
        self._earlier_hits = 0
        self._kernel = self._make_kernel()

    def _make_kernel(self) -> Any:
        return _native.Detector(self.name, self.constellation.name, self._options)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_earlier_hits": self.limit_hits}

    def detect(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        noise_cov: ArrayLike | None = None,
    ) -> NDArray[np.uint8]:
        """Labels, as (B, n_tx) or (B, K, n_tx)."""
        return self._run(y, H, noise_var, noise_cov, None, soft=False)

    def llr(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        prior: ArrayLike | None = None,
        *,
        noise_cov: ArrayLike | None = None,
    ) -> NDArray[np.float32]:
        """ln P(1)/P(0) for each label's bits, most significant first, on one more axis.

        `prior` has that shape too, and holds LLRs known beforehand; NaN and infinity count as
        unknown. The result is then extrinsic: it leaves out each bit's own prior.
        """
        return self._run(y, H, noise_var, noise_cov, prior, soft=True)

    @property
    def limit_hits(self) -> int:
        """How many searches or reductions a limit has cut short, at their best result so far."""
        return self._earlier_hits + int(self._kernel.limit_hits())

    def _run(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None,
        noise_cov: ArrayLike | None,
        prior: ArrayLike | None,
        soft: bool,
    ) -> NDArray[Any]:
        y = numeric_array("y", y, np.complex64)
        H = numeric_array("H", H, np.complex64)
        if H.ndim != 3:
            raise ValueError(f"H has shape {H.shape}: use (B, n_rx, n_tx)")
        batch, n_rx, n_tx = H.shape
        if y.ndim not in (2, 3) or y.shape[0] != batch or y.shape[-1] != n_rx:
            raise ValueError(
                f"y has shape {y.shape}: with H of shape {H.shape}, "
                f"use ({batch}, {n_rx}) or ({batch}, K, {n_rx})"
            )
        vectors = y if y.ndim == 3 else y[:, None]
        if noise_cov is not None:
            if noise_var is not None:
                raise ValueError("noise_var and noise_cov are both given: use one of them")
            vectors, H, noise_var = whiten(vectors, H, noise_cov)
        if noise_var is None:
            raise ValueError("the noise is not given: use noise_var or noise_cov")
        known = prior_llrs(prior, (*y.shape[:-1], n_tx, self.constellation.bits_per_symbol))
        result: NDArray[Any] = self._kernel.run(
            vectors, H, noise_std(noise_var, batch), soft, known
        )
        return result if y.ndim == 3 else result[:, 0]


def prior_llrs(prior: ArrayLike | None, shape: tuple[int, ...]) -> NDArray[np.float32] | None:
    if prior is None:
        return None
    llrs = numeric_array("prior", prior, np.float32)
    if llrs.shape != shape:
        raise ValueError(f"prior has shape {llrs.shape}: use that of the LLRs, {shape}")
    return llrs


def noise_std(noise_var: ArrayLike, batch: int) -> NDArray[np.float32]:
    variance = numeric_array("noise_var", noise_var, np.float64)
    if variance.shape not in ((), (1,), (batch,)):
        raise ValueError(f"noise_var has shape {variance.shape}: use a scalar or ({batch},)")
    if np.any(variance < 0):
        raise ValueError(f"noise_var={np.nanmin(variance)} is negative: use 0 or more")
    return numeric_array("noise_var", np.sqrt(variance).reshape(-1), np.float32)
