"""A Python function in the place of a detector's name."""

import atexit
import functools
import inspect
import weakref
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import text
from ._constellation import Constellation, bits_of, constellation, labels_of

DetectorFunction = Callable[
    [NDArray[np.complex64], NDArray[np.complex64], NDArray[np.float32], Constellation], ArrayLike
]
# Where LLRs are wanted, a label's bits count as this sure.
LABEL_LLR = 4.0
_ARGUMENTS = ("y", "H", "noise_var", "constellation")


class FunctionName(str):
    """The name by which the kernels know a function, for as long as this object lives.

    Whatever they make from the name keeps the function too. `on_error` sees each exception on
    its way, which a running graph would only log.
    """

    function: DetectorFunction
    _registration: object

    def __new__(
        cls, function: DetectorFunction, on_error: Callable[[Exception], object] | None = None
    ) -> "FunctionName":
        _check_arguments(function)
        registration = _native.RegisteredFunction(title(function), _Call(function, on_error))
        name = super().__new__(cls, registration.name)
        name.function, name._registration = function, registration
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return FunctionName, (self.function,)


def detector_name(detector: str | DetectorFunction) -> str:
    """What to give a kernel for a user's `detector`. Keep it until the kernel has its Detector."""
    if isinstance(detector, FunctionName):
        return detector
    if callable(detector):
        return FunctionName(detector)
    return text("detector", detector, _native.detectors)


def title(detector: str | DetectorFunction) -> str:
    """What tables and messages call it."""
    if isinstance(detector, FunctionName):
        return title(detector.function)
    if isinstance(detector, str):
        return detector
    if isinstance(detector, functools.partial) and not hasattr(detector, "__name__"):
        settings = (f":{k}={v!s}" for k, v in detector.keywords.items() if np.isscalar(v))
        return title(detector.func) + "".join(settings)
    return str(getattr(detector, "__name__", type(detector).__name__))


def _check_arguments(function: DetectorFunction) -> None:
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):  # A compiled function may not tell.
        return
    try:
        signature.bind(*_ARGUMENTS)
    except TypeError:
        raise ValueError(
            f"detector {title(function)} takes {signature}: "
            f"use a function of ({', '.join(_ARGUMENTS)})"
        ) from None


class _Call:
    """What the kernels hold, out of the garbage collector's sight."""

    def __init__(
        self, function: DetectorFunction, on_error: Callable[[Exception], object] | None
    ) -> None:
        self.function, self._on_error = function, on_error
        _calls.add(self)

    def __call__(self, *batch: Any) -> NDArray[Any]:
        try:
            return _detect(self.function, *batch)
        except Exception as error:
            if self._on_error:
                self._on_error(error)
            raise


_calls: weakref.WeakSet[_Call] = weakref.WeakSet()


@atexit.register
def _let_go() -> None:
    """A function's globals may hold its own graph, which would then run on into the exit."""
    for call in list(_calls):
        with suppress(TypeError):
            call.function = weakref.proxy(call.function)


def _detect(
    function: DetectorFunction,
    y: NDArray[np.complex64],
    H: NDArray[np.complex64],
    noise_std: NDArray[np.float32],
    modulation: str,
    soft: bool,
) -> NDArray[Any]:
    """Like every detector, it gives label 0 and LLRs of 0 for bad input, which it never sees."""
    alphabet = constellation(modulation)
    shape = (*y.shape[:2], H.shape[2])
    out: NDArray[Any] = (
        np.zeros((*shape, alphabet.bits_per_symbol), np.float32)
        if soft
        else np.zeros(shape, np.uint8)
    )
    usable = np.isfinite(H).all(axis=(1, 2)) & H.any(axis=(1, 2)) & np.isfinite(noise_std)
    if not usable.any():
        return out
    spoilt = ~np.isfinite(y).all(axis=2)
    y[spoilt] = 0
    kept = slice(None) if usable.all() else usable
    result = function(y[kept], H[kept], noise_std[kept] ** 2, alphabet)
    wanted = (int(usable.sum()), *shape[1:])
    out[kept] = _converted(_checked(result, wanted, alphabet, title(function)), alphabet, soft)
    out[spoilt] = 0
    return out


def _checked(result: Any, shape: tuple[int, ...], alphabet: Constellation, name: str) -> Any:
    llr_shape = (*shape, alphabet.bits_per_symbol)
    try:
        array = np.asarray(result)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.shape == shape and array.dtype.kind in "biu":
        if array.min() < 0 or array.max() >= len(alphabet.points):
            raise ValueError(
                f"detector {name} returned labels from {array.min()} to {array.max()}: "
                f"use 0 to {len(alphabet.points) - 1}"
            )
    elif array.shape != llr_shape or array.dtype.kind != "f":
        found = type(result).__name__ if array.dtype == object else array.dtype
        raise ValueError(
            f"detector {name} returned {found} of shape {array.shape}: "
            f"use integer labels of shape {shape}, or float LLRs of shape {llr_shape}"
        )
    return array


def _converted(result: NDArray[Any], alphabet: Constellation, soft: bool) -> NDArray[Any]:
    size, width = len(alphabet.points), alphabet.bits_per_symbol
    if result.ndim == 3:
        return np.where(bits_of(result, width), LABEL_LLR, -LABEL_LLR) if soft else result
    with np.errstate(over="ignore"):
        llrs = np.nan_to_num(result.astype(np.float32)).clip(-1e30, 1e30)
    if soft:
        return llrs  # type: ignore[no-any-return]
    if size == 1 << width:
        return labels_of(llrs > 0)
    # The signs alone could spell a label that no point has.
    return np.argmax(llrs @ bits_of(range(size), width).T, axis=-1)  # type: ignore[no-any-return]
