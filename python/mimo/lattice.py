"""Lattice tools, on the detectors' kernels.

A basis is a matrix whose columns generate the lattice: real, or complex over the Gaussian
integers. Leading axes are a batch. A basis may have up to 64 real dimensions and 2,048 rows.
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, real_number, whole_number
from ._integer_lattice import cyclic_neighbour, hermite_normal_form, modular_equations

__all__ = [
    "capacity",
    "closest_vector",
    "cyclic_neighbour",
    "dual",
    "generator_from_gram",
    "hermite_normal_form",
    "lll",
    "modular_equations",
    "orthogonality_defect",
    "qr",
    "shortest_vector",
]

_Array = NDArray[Any]

_MAX_DIMENSIONS = 64
_MAX_ROWS = 2048
_WORST_CONDITION = 1e13
# What one pass of the single-precision kernel is trusted with.
_PASS_CONDITION = 1e4
_MAX_PASSES = 40


def qr(basis: ArrayLike) -> tuple[_Array, _Array]:
    """Q and R, in single precision, with R's diagonal positive."""
    B = _basis(basis)
    scale = _scale(B)
    Q, R = _native.qr(_for_kernel(B / scale))
    return Q.reshape(B.shape), R.reshape(_square(B)) * scale


def lll(basis: ArrayLike, delta: float = 0.75, effective: bool = False) -> tuple[_Array, _Array]:
    """The LLL-reduced basis, and the unimodular U for which it is basis @ U.

    With `effective`, each vector is size-reduced against its neighbour only.
    """
    B = _basis(basis)
    least = 0.5 if np.iscomplexobj(B) else 0.25
    if not least < real_number("delta", delta) < 1:
        raise ValueError(f"delta={delta} does not work: use a number above {least} and below 1")
    identity = np.broadcast_to(np.eye(B.shape[-1]), _square(B))
    U = identity.astype(B.dtype)
    # Each pass starts from a basis worked out in double precision. While that is ill-conditioned,
    # stacked rows limit how far a pass can go, and so how large its integers get.
    restrained = np.ones(B.shape[:-2], bool)
    for _ in range(_MAX_PASSES):
        current = B @ U
        singular_values = np.linalg.svd(current, compute_uv=False)
        restrained &= singular_values[..., 0] > _PASS_CONDITION * singular_values[..., -1]
        restraint = identity * restrained[..., None, None] / _PASS_CONDITION
        stacked = np.concatenate([current / _scale(current), restraint], axis=-2)
        step = _native.lll(_for_kernel(stacked), delta, bool(effective)).reshape(U.shape)
        U = U @ step
        unchanged = np.all(step == identity, axis=(-2, -1))
        if np.all(unchanged & ~restrained):
            break
        restrained &= ~unchanged
    return B @ U, _integers(U)


def dual(basis: ArrayLike) -> _Array:
    """The basis D of the dual lattice, in the same span, with D^H basis = I."""
    Q, R = np.linalg.qr(_basis(basis))
    return np.asarray(Q @ np.linalg.inv(R).conj().swapaxes(-2, -1))


def closest_vector(basis: ArrayLike, target: ArrayLike, max_nodes: int | None = 10**8) -> _Array:
    """The integers z for which basis @ z is closest to the target.

    A search that reaches max_nodes gives its best so far, with a RuntimeWarning.
    """
    B, y = _basis(basis), _finite("target", target)
    if y.ndim == 0 or y.shape[-1] != B.shape[-2]:
        raise ValueError(f"target has shape {y.shape}: use (..., {B.shape[-2]})")
    if np.iscomplexobj(B):
        y = np.concatenate([y.real, y.imag], axis=-1)
        return _complex_integers(closest_vector(_real_model(B), y, max_nodes))
    reduced, U = lll(B, 0.99)
    Q, R = np.linalg.qr(reduced)
    # The kernel gets only what is left after rounding, which single precision can hold.
    exact = np.linalg.inv(R) @ (Q.swapaxes(-2, -1) @ y.real[..., None])
    rounded = exact.round()
    R = np.broadcast_to(R / _scale(R), exact.shape[:-2] + R.shape[-2:])
    offset = _search(R, R @ (exact - rounded), max_nodes)
    return _integers(U @ (rounded + offset))[..., 0]


def shortest_vector(basis: ArrayLike, max_nodes: int | None = 10**8) -> _Array:
    """Integers z, not all zero, for which basis @ z is shortest. See closest_vector's limit."""
    B = _basis(basis)
    if np.iscomplexobj(B):
        return _complex_integers(shortest_vector(_real_model(B), max_nodes))
    reduced, U = lll(B, 0.99)
    return _integers(U @ _search(reduced / _scale(reduced), None, max_nodes))[..., 0]


def generator_from_gram(gram: ArrayLike, terms: int = 4, bits: int | None = 12) -> _Array:
    """A basis B, of terms * n rows, whose Gram matrix B^H B is nearly `gram`.

    The truncated Lenstra expansion (Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012,
    section 7.2) factors gram = L D L^H, and writes each entry of D greedily as a sum of `terms`
    squares of fractions, with `bits` bits for the largest. With bits=None the terms are equal and
    exact, and one term is Cholesky's factor.
    """
    G = _finite("gram", gram)
    if (
        G.ndim != 2
        or G.shape[0] != G.shape[1]
        or not np.allclose(G, G.conj().T, atol=1e-6 * abs(G).max(initial=0))
    ):
        raise ValueError(f"gram has shape {G.shape}, or is not Hermitian: use one Gram matrix")
    terms, bits = whole_number("terms", terms), None if bits is None else whole_number("bits", bits)
    if not 1 <= terms <= 64 or not (bits is None or 1 <= bits <= 26):
        raise ValueError(f"terms={terms}, bits={bits}: use 1 to 64, and 1 to 26 or None")
    try:
        lower = np.linalg.cholesky(G)
    except np.linalg.LinAlgError:
        raise ValueError("gram is not positive definite") from None
    lengths = lower.diagonal().real
    roots = np.repeat(lengths[:, None] / math.sqrt(terms), terms, axis=1)
    if bits is not None:
        step = 2.0 ** (math.ceil(math.log2(lengths.max())) - bits)
        for row, length in zip(roots, lengths, strict=True):
            rest = round((length / step) ** 2)
            for term in range(terms):
                row[term] = math.isqrt(rest) * step
                rest -= math.isqrt(rest) ** 2
    return (roots[..., None] * (lower / lengths).conj().T[:, None]).reshape(-1, len(G))  # type: ignore[no-any-return]


def orthogonality_defect(basis: ArrayLike) -> _Array:
    """The product of the vectors' lengths over the lattice's volume: 1 if they are orthogonal."""
    B = _basis(basis)
    heights = abs(np.diagonal(np.linalg.qr(B, mode="r"), axis1=-2, axis2=-1))
    return np.prod(np.linalg.norm(B, axis=-2) / heights, axis=-1)  # type: ignore[no-any-return]


def capacity(H: ArrayLike, snr_db: float, water_filling: bool = False) -> _Array:
    """Bits per use of H (..., n_rx, n_tx), where SNR is total power over one antenna's noise.

    The power is split evenly between the antennas, or by water-filling between the eigenmodes.
    """
    channel = _finite("H", H)
    if channel.ndim < 2 or 0 in channel.shape[-2:]:
        raise ValueError(f"H has shape {channel.shape}: use (..., n_rx, n_tx)")
    gains = np.linalg.svd(channel, compute_uv=False) ** 2 * 10 ** (
        real_number("snr_db", snr_db) / 10
    )
    shares = _water_filling(gains) if water_filling else 1 / channel.shape[-1]
    return np.log2(1 + shares * gains).sum(axis=-1)  # type: ignore[no-any-return]


def _water_filling(gains: _Array) -> _Array:
    """Shares of a power of 1, for modes whose gains over the noise are in falling order."""
    floors = 1 / np.maximum(gains, 1e-300)
    levels = (1 + floors.cumsum(axis=-1)) / np.arange(1, gains.shape[-1] + 1)
    return np.maximum(levels.min(axis=-1, keepdims=True) - floors, 0)  # type: ignore[no-any-return]


def _finite(name: str, value: ArrayLike) -> _Array:
    array = numeric_array(name, value, np.complex128 if np.iscomplexobj(value) else np.float64)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds NaN or infinity")
    return array


def _basis(value: ArrayLike) -> _Array:
    B = _finite("basis", value)
    most = _MAX_DIMENSIONS // (2 if np.iscomplexobj(B) else 1)
    if B.ndim < 2 or not 1 <= B.shape[-1] <= min(B.shape[-2], most) or B.shape[-2] > _MAX_ROWS:
        raise ValueError(
            f"basis has shape {B.shape}: use (..., rows, columns), with 1 to {most} columns, "
            f"and at least as many rows, up to {_MAX_ROWS}"
        )
    singular_values = np.linalg.svd(B, compute_uv=False)
    if np.any(singular_values[..., -1] * _WORST_CONDITION <= singular_values[..., 0]):
        raise ValueError(
            f"basis is singular: its condition number must be below {_WORST_CONDITION:g}"
        )
    return B


def _square(B: _Array) -> tuple[int, ...]:
    return (*B.shape[:-2], B.shape[-1], B.shape[-1])


def _scale(B: _Array) -> _Array:
    return np.asarray(abs(B).max(axis=(-2, -1), keepdims=True))


def _for_kernel(B: _Array) -> _Array:
    dtype = np.complex64 if np.iscomplexobj(B) else np.float32
    return np.ascontiguousarray(B.reshape(-1, *B.shape[-2:]), dtype)


def _real_model(B: _Array) -> _Array:
    return np.block([[B.real, -B.imag], [B.imag, B.real]])


def _complex_integers(z: _Array) -> _Array:
    real, imaginary = np.split(z, 2, axis=-1)
    return np.asarray(real + 1j * imaginary)


def _integers(values: _Array) -> _Array:
    if not np.all(abs(values) < 2**53):
        raise ValueError(
            "the integers pass 2^53: use a better-conditioned basis, or a nearer target"
        )
    return values if np.iscomplexobj(values) else values.astype(np.int64)


def _search(B: _Array, targets: _Array | None, max_nodes: int | None) -> _Array:
    limit = 2**62 if max_nodes is None else whole_number("max_nodes", max_nodes, bits=62)
    if limit < 1:
        raise ValueError(f"max_nodes={max_nodes} does not work: use a positive number, or None")
    y = None if targets is None else _for_kernel(targets)
    coefficients, cut_short = _native.search_lattices(_for_kernel(B), y, limit)
    if cut_short:
        warnings.warn(
            f"{cut_short} searches reached max_nodes={limit}", RuntimeWarning, stacklevel=3
        )
    return np.asarray(coefficients, float).reshape(*B.shape[:-2], B.shape[-1], 1)
