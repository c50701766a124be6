"""Arrays in files, whose shapes are known before any of their numbers are read."""

import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .blobs import Blob

# From an axis, a first index and a count to that slice of the array.
Slicer = Callable[[int, int, int], NDArray[Any]]


@dataclass(frozen=True)
class StoredArray:
    shape: tuple[int, ...]
    is_complex: bool
    slice: Slicer

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def whole(self) -> NDArray[Any]:
        return self.slice(0, 0, self.shape[0])


def slicer(data: Blob, dtype: np.dtype[Any], shape: tuple[int, ...], fortran: bool) -> Slicer:
    stored = shape[::-1] if fortran else shape

    def read(axis: int, first: int, count: int) -> NDArray[Any]:
        if data.size < math.prod(shape) * dtype.itemsize:
            raise ValueError(f"{data.name} is cut short: it lacks part of its {shape} array")
        axis = len(shape) - 1 - axis if fortran else axis
        step = math.prod(stored[axis + 1 :]) * dtype.itemsize
        # A whole axis makes the runs one.
        runs = math.prod(stored[:axis])
        runs, size = (1, runs * count * step) if count == stored[axis] else (runs, count * step)
        raw = b"".join(data.read((run * stored[axis] + first) * step, size) for run in range(runs))
        values = np.frombuffer(raw, dtype).reshape(*stored[:axis], count, *stored[axis + 1 :])
        return from_pairs(values.T if fortran else values)

    return read


def is_pair(dtype: np.dtype[Any]) -> bool:
    """Records of a real and an imaginary part, which is how complex integers are kept."""
    names = [name[:1].lower() for name in dtype.names or ()]
    return names in (["r", "i"], ["i", "q"]) and all(dtype[i].kind in "iuf" for i in (0, 1))


def from_pairs(values: NDArray[Any]) -> NDArray[Any]:
    names = values.dtype.names
    return values[names[0]] + 1j * values[names[1]] if names else values


def is_npy(head: bytes) -> bool:
    return head.startswith(b"\x93NUMPY")


def npy_array(blob: Blob) -> StoredArray | None:
    """None for text and objects, which are never unpickled."""
    head, npy = io.BytesIO(blob.read(0, 1 << 16)), np.lib.format
    try:
        is_first = npy.read_magic(head) == (1, 0)  # type: ignore[no-untyped-call]
        read_header: Any = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, fortran, dtype = read_header(head)
    except (SyntaxError, TokenError, ValueError):
        raise ValueError(f"{blob.name} is not a NumPy file: its header is damaged") from None
    if dtype.kind not in "biufc" and not is_pair(dtype):
        return None
    shape, data = shape or (1,), blob.part(head.tell(), blob.size)
    return StoredArray(shape, dtype.kind in "cV", slicer(data, dtype, shape, fortran))
