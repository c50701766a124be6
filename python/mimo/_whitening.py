"""Turns a problem whose noise has a covariance into one whose noise is white."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arguments import numeric_array

# Relative to a covariance's largest entry: what rounding in single precision can explain.
_ROUNDING = 1e-4
# A direction with no noise would drown the others in the detectors' floats. So none counts as
# quieter than both of these, which are relative to the signal and to the noisiest direction.
_UNDER_SIGNAL, _UNDER_NOISE = 1e-6, 1e-3


def whiten(
    y: NDArray[np.complex64], H: NDArray[np.complex64], S: NDArray[Any]
) -> tuple[NDArray[np.complex64], NDArray[np.complex64], NDArray[np.float64]]:
    """The new y (B, K, n_rx), H and noise_var, for one covariance or B. NaN for one not finite."""
    batch, n_rx, _ = H.shape
    if H.size == 0:
        return y, H, np.zeros(batch)
    S = S.reshape(-1, n_rx, n_rx)
    finite = np.isfinite(S).all(axis=(1, 2))
    powers, directions = _decompose(np.where(finite[:, None, None], S, 0))
    with np.errstate(all="ignore"):
        signal = np.square(abs(H), dtype=float).sum(axis=2).mean(axis=1)
        floor = np.minimum(_UNDER_SIGNAL * signal, _UNDER_NOISE * powers[:, -1])
        powers = np.maximum(powers, floor[:, None])
        least = powers[:, :1]
        weights = np.sqrt(np.where(least > 0, least / powers, 1))
        turn = directions.conj()
        return (
            numeric_array("y", y @ turn * weights[:, None], np.complex64),
            numeric_array("H", turn.swapaxes(1, 2) @ H * weights[..., None], np.complex64),
            np.where(finite, least[:, 0], np.nan),
        )


def _decompose(S: NDArray[np.complex128]) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Rising eigenvalues, and the eigenvectors in columns."""
    tolerance = _ROUNDING * abs(S).max(axis=(1, 2))
    if np.any(abs(S - S.conj().swapaxes(1, 2)).max(axis=(1, 2)) > tolerance):
        raise ValueError("noise_cov is not Hermitian: use the mean of n n^H for noise vectors n")
    powers, directions = np.linalg.eigh(S)
    if np.any(powers[:, 0] < -tolerance * S.shape[1]):
        raise ValueError(
            f"noise_cov has the negative eigenvalue {powers.min():.3g}, which no covariance has"
        )
    return powers, directions
