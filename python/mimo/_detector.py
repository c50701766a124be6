import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array
from ._constellation import Modulation, constellation
from ._cost import Cost
from ._detector_function import DetectorFunction, detector_name, title
from ._kernel_holder import KernelHolder
from ._whitening import whiten


class Detector(KernelHolder):
    """Finds x in y = H x + n, where each entry of x is a point of the constellation.

    H is (..., n_rx, n_tx), with any batch axes or none. y starts with the same axes, and is
    (..., n_rx), or (..., K, n_rx) for K vectors through each channel.
    noise_var, the complex noise variance at one antenna, is a scalar or has H's batch axes.
    For noise that is not white, give its covariance in its place: noise_cov, (n_rx, n_rx) or
    (..., n_rx, n_rx).
    n_tx may reach 32 and n_rx 1,024. docs/detectors.md lists the names and their options.

    In place of a name, a function(y, H, noise_var, constellation) of your own gets (B, K, n_rx),
    (B, n_rx, n_tx) and (B,), and returns labels as (B, K, n_tx), or LLRs with one more axis.
    `modulation` is a name or a mimo.constellation.

    A zero, NaN or infinite channel or sample gives label 0 and LLRs of 0 for that vector alone.
    """

    def __init__(
        self, name: str | DetectorFunction = "auto", modulation: Modulation = "qpsk", **options: Any
    ) -> None:
        self._algorithm_as_given, self._algorithm = name, detector_name(name)
        self.name = title(name)
        self.constellation = constellation(modulation)
        self._options = options
        self._earlier_hits, self._earlier_cost = 0, Cost()
        self._kernel = self._make_kernel()

    def _make_kernel(self) -> Any:
        return _native.Detector(self._algorithm, self.constellation.name, self._options)

    def __getstate__(self) -> dict[str, Any]:
        counts = {"_earlier_hits": self.limit_hits, "_earlier_cost": self.cost}
        return {**super().__getstate__(), **counts}

    def detect(
        self,
        y: ArrayLike,
        H: ArrayLike,
        noise_var: ArrayLike | None = None,
        *,
        noise_cov: ArrayLike | None = None,
    ) -> NDArray[np.uint8]:
        """Labels, shaped as y is, with n_tx in the place of n_rx."""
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
        return self._earlier_hits + int(self._kernel.cost()["limit_hits"])

    @property
    def cost(self) -> Cost:
        """The vectors, CPU time, tree nodes and reduction steps of all calls so far."""
        counts = self._kernel.cost()
        del counts["limit_hits"]
        return self._earlier_cost + Cost(**counts)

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
        if H.ndim < 2:
            raise ValueError(f"H has shape {H.shape}: use (n_rx, n_tx), after any batch axes")
        n_rx, n_tx = H.shape[-2:]
        batch = batch_axes(H, y.shape[:-1])
        if batch is None or y.shape[-1:] != (n_rx,):
            given = "".join(f"{size}, " for size in H.shape[:-2])
            raise ValueError(
                f"y has shape {y.shape}: with H of shape {H.shape}, "
                f"use {(*H.shape[:-2], n_rx)} or ({given}K, {n_rx})"
            )
        H = in_a_row("H", H, batch, (n_rx, n_tx))
        vectors = y.reshape(len(H), math.prod(y.shape[len(batch) : -1]), n_rx)
        if noise_cov is not None:
            if noise_var is not None:
                raise ValueError("noise_var and noise_cov are both given: use one of them")
            S = numeric_array("noise_cov", noise_cov, np.complex128)
            if S.shape != (n_rx, n_rx):
                S = in_a_row("noise_cov", S, batch, (n_rx, n_rx))
            vectors, H, variances = whiten(vectors, H, S)
            deviation = noise_std(variances, (len(H),))
        elif noise_var is None:
            raise ValueError("the noise is not given: use noise_var or noise_cov")
        else:
            deviation = noise_std(noise_var, batch)
        shape = (*y.shape[:-1], n_tx)
        known = prior_llrs(prior, (*shape, self.constellation.bits_per_symbol))
        result: NDArray[Any] = self._kernel.run(vectors, H, deviation, soft, known)
        return result.reshape(*shape, *result.shape[3:])


def batch_axes(H: NDArray[Any], received: tuple[int, ...]) -> tuple[int, ...] | None:
    """The first axes of what is received, if H's batch axes equal them or have a size of 1."""
    given, batch = H.shape[:-2], received[: H.ndim - 2]
    fits = len(batch) == len(given) and all(a in (1, b) for a, b in zip(given, batch, strict=True))
    return batch if fits else None


def in_a_row(
    name: str, values: NDArray[Any], batch: tuple[int, ...], each: tuple[int, ...]
) -> NDArray[Any]:
    """One item of shape `each` for every place in the batch, along a single axis."""
    shape = (*batch, *each)
    if values.shape != shape:
        given = values.shape
        if (
            len(given) != len(shape)
            or given[len(batch) :] != each
            or any(a not in (1, b) for a, b in zip(given, shape, strict=True))
        ):
            raise ValueError(f"{name} has shape {given}: use {each or 'a scalar'} or {shape}")
        values = np.broadcast_to(values, shape)
    return values.reshape(math.prod(batch), *each)


def prior_llrs(prior: ArrayLike | None, shape: tuple[int, ...]) -> NDArray[np.float32] | None:
    if prior is None:
        return None
    llrs = numeric_array("prior", prior, np.float32)
    if llrs.shape != shape:
        raise ValueError(f"prior has shape {llrs.shape}: use that of the LLRs, {shape}")
    return llrs


def noise_std(noise_var: ArrayLike, batch: tuple[int, ...]) -> NDArray[np.float32]:
    variance = numeric_array("noise_var", noise_var, np.float64)
    if variance.shape not in ((), (1,)):
        variance = in_a_row("noise_var", variance, batch, ())
    if np.any(variance < 0):
        raise ValueError(f"noise_var={np.nanmin(variance)} is negative: use 0 or more")
    return numeric_array("noise_var", np.sqrt(variance).reshape(-1), np.float32)
