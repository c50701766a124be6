"""Integer lattices, in exact arithmetic (Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012,
chapter 5)."""

import operator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import whole_number

_Array = NDArray[Any]

_MAX_DIMENSIONS = 64


def hermite_normal_form(matrix: ArrayLike) -> tuple[_Array, _Array]:
    """The form L = matrix @ U of one integer matrix of any rank, and the unimodular U.

    L is lower triangular, with zero columns last, and entries left of a pivot lie in [0, pivot).
    Both hold Python integers, since they soon pass 64 bits.
    """
    entries = np.array(matrix, dtype=object)
    if entries.ndim != 2 or not 1 <= min(entries.shape) <= max(entries.shape) <= _MAX_DIMENSIONS:
        raise ValueError(f"matrix has shape {entries.shape}: use 1x1 to 64x64")
    columns = [[hex(_exact_integer(entry)) for entry in column] for column in entries.T]
    result = [[int(entry, 16) for entry in c] for c in _native.hermite_normal_form(columns)]
    stacked = np.array(result, dtype=object).T
    return stacked[: len(entries)], stacked[len(entries) :]


def modular_equations(basis: ArrayLike) -> tuple[_Array, _Array]:
    """The fewest equations `forms @ y % moduli == 0` whose integer solutions y are the lattice.

    The basis is one square integer matrix. Each modulus divides the next, and their product is the
    lattice's volume. A cyclic lattice has one equation, and that of all integer vectors none.
    Both arrays hold Python integers. See equation (5.5) of Monteiro's thesis.
    """
    form = _square_form(basis)[0]
    forms, volume = np.eye(len(form), dtype=object), form.diagonal().prod()
    # Smith's normal form. Column operations keep the lattice, and `forms` records those on rows.
    while True:
        moduli = form.diagonal()
        if np.tril(form, -1).any():
            step = hermite_normal_form(form.T)[1].T
        elif len(misfits := np.flatnonzero(moduli[1:] % moduli[:-1])):
            step = np.eye(len(form), dtype=object)
            step[misfits[0], misfits[0] + 1] = 1
        else:
            return (forms % moduli[:, None])[moduli > 1], moduli[moduli > 1]
        forms, form = step @ forms % volume, hermite_normal_form(step @ form)[0]


def cyclic_neighbour(basis: ArrayLike, scale: int) -> _Array:
    """A basis near scale * basis, of a lattice that one modular equation describes.

    The basis is one square integer matrix. Equation (5.12) of Monteiro's thesis puts ones above the
    diagonal of the Hermite form, so the difference from scale * basis is the same at every scale.
    """
    form, unimodular = _square_form(basis)
    if (scale := whole_number("scale", scale, bits=256)) < 1:
        raise ValueError(f"scale={scale} does not work: use 1 or more")
    perturbed = scale * form + np.eye(len(form), k=1, dtype=object)
    if not hermite_normal_form(perturbed)[0].diagonal().all():
        raise ValueError(f"scale={scale} makes this basis singular: use a larger one")
    inverse = hermite_normal_form(unimodular)[1]  # Its Hermite form is the identity.
    return np.asarray(perturbed @ inverse)


def _square_form(basis: ArrayLike) -> tuple[_Array, _Array]:
    form, unimodular = hermite_normal_form(basis)
    if form.shape != unimodular.shape:
        raise ValueError(f"basis has shape {form.shape}: use a square matrix")
    if not form.diagonal().all():
        raise ValueError("basis is singular: use independent columns")
    return form, unimodular


def _exact_integer(entry: Any) -> int:
    try:
        return (
            int(entry) if isinstance(entry, float) and entry.is_integer() else operator.index(entry)
        )
    except TypeError:
        raise ValueError(f"matrix holds {entry!r}: use integers") from None
