"""Checks on arguments' types. Their ranges are checked where they are used, in C++."""

import decimal
import difflib
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray


def _plain(value: Any) -> Any:
    """A NumPy scalar, an array of one value or a Decimal, as Python's own number."""
    if isinstance(value, np.generic | np.ndarray) and value.size == 1:
        return value.item()
    return float(value) if isinstance(value, decimal.Decimal) else value


def whole_number(name: str, value: Any, bits: int = 31) -> int:
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or value % 1 != 0:
        raise ValueError(f"{name}={value!r} does not work: use a whole number")
    whole = int(value)  # type: ignore[call-overload]
    if abs(whole) >= 1 << bits:
        raise ValueError(f"{name}={value!r} is far out of range")
    return int(whole)


def real_number(name: str, value: Any) -> float:
    value = _plain(value)
    if not isinstance(value, numbers.Real):
        raise ValueError(f"{name}={value!r} does not work: use a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError(f"{name} is far out of range") from None


def truth(name: str, value: Any) -> bool:
    if not isinstance(value := _plain(value), numbers.Real) or value not in (False, True):
        raise ValueError(f"{name}={value!r} does not work: use True or False")
    return bool(value)


def whole_numbers(name: str, values: Any) -> list[int]:
    """None stands for none."""
    return [whole_number(name, value, bits=62) for value in _row(name, values)]


def real_numbers(name: str, values: Any) -> list[float]:
    return [real_number(name, value) for value in _row(name, values)]


def _row(name: str, values: Any) -> list[Any]:
    try:
        return [] if values is None else list(values)
    except TypeError:
        raise ValueError(f"{name}={values!r} does not work: use a list of numbers") from None


def text(name: str, value: Any, choices: list[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(
            f"{name}={value!r} is not one of: {', '.join(choices)}{suggestion(value, choices)}"
        )
    return value


def suggestion(value: Any, choices: list[str]) -> str:
    nearest = difflib.get_close_matches(str(value).lower(), choices, 1, 0.5)
    return f"; did you mean {nearest[0]!r}?" if nearest else ""


def numeric_array(name: str, value: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A C-ordered array. Values too large for `dtype` become infinite, as bad samples."""
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} is not an array of numbers: {error}") from None
    is_complex = np.dtype(dtype).kind == "c"
    if array.dtype.kind not in ("biufc" if is_complex else "biuf"):
        kind = "numbers" if is_complex else "real numbers"
        raise ValueError(f"{name} has dtype {array.dtype}: use {kind}")
    with np.errstate(over="ignore", invalid="ignore"):
        return array.astype(dtype, order="C", copy=False)
