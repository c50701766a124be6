"""The numeric variables of a MAT-file. SciPy's reader would hold a whole recording in memory."""

import functools
import itertools
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .blobs import CHUNK, Blob, spool, unpacking
from .stored_arrays import Slicer, StoredArray, from_pairs, is_pair, slicer

MATRIX, COMPRESSED = 14, 15
NUMBERS = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
NUMBERS |= {12: "i8", 13: "u8"}
NUMERIC_CLASSES = range(6, 16)
COMPLEX_FLAG = 0x800
MOST_VARIABLES = 10_000


def is_mat(head: bytes) -> bool:
    return head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")


def mat_arrays(blob: Blob) -> dict[str, StoredArray]:
    order = "<" if blob.read(126, 2) == b"IM" else ">"
    if struct.unpack(f"{order}H", blob.read(124, 2)) == (0x200,):
        return _hdf5_arrays(blob)
    arrays, offset = {}, 128
    try:
        for _ in range(MOST_VARIABLES):
            if offset + 8 > blob.size:
                break
            kind, size = struct.unpack(f"{order}II", blob.read(offset, 8))
            if kind in (MATRIX, COMPRESSED):
                arrays.update(_variable(blob.part(offset, 8 + size), order, kind == COMPRESSED))
            offset += 8 + size
    except (struct.error, UnicodeDecodeError):
        raise ValueError(f"{blob.name} is a MAT-file that is damaged") from None
    return arrays


def _inflate(blob: Blob, most: int) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for data in blob.chunks():
        while piece := inflater.decompress(data, most):
            yield piece
            data = inflater.unconsumed_tail


def _element(read: Callable[[int, int], bytes], at: int, order: str) -> tuple[int, int, int, int]:
    """Its type, the offset and size of its data, and where the next one begins."""
    kind, size = struct.unpack(f"{order}II", read(at, 8))
    if kind >> 16:  # Up to four bytes share eight with their tag.
        return kind & 0xFFFF, at + 4, kind >> 16, at + 8
    return kind, at + 8, size, at + 8 + -(-size // 8) * 8


def _variable(stored: Blob, order: str, compressed: bool) -> dict[str, StoredArray]:
    packed = stored.part(8, stored.size)
    with unpacking(stored.name):
        head = next(_inflate(packed, 1024), b"") if compressed else stored.read(0, 1024)
    [flags] = struct.unpack_from(f"{order}I", head, 16)
    if flags & 0xFF not in NUMERIC_CLASSES:
        return {}
    fields, end = [], 24
    for _ in ("dimensions", "name"):
        _, start, size, end = _element(lambda at, size: head[at : at + size], end, order)
        fields.append(head[start : start + size])
    shape = struct.unpack(f"{order}{len(fields[0]) // 4}I", fields[0])
    is_complex = bool(flags & COMPLEX_FLAG)

    @functools.cache
    def parts() -> list[Slicer]:
        """All the real parts come first, and then all the imaginary ones."""
        data = spool(stored.name, _inflate(packed, CHUNK)) if compressed else stored
        found, at = [], end
        try:
            for _ in range(1 + is_complex):
                kind, start, size, at = _element(data.read, at, order)
                dtype = np.dtype(order + NUMBERS[kind])
                found.append(slicer(data.part(start, size), dtype, shape, fortran=True))
        except (KeyError, struct.error):
            raise ValueError(f"{stored.name} is a MAT-file that is damaged or cut short") from None
        return found

    def read(axis: int, first: int, count: int) -> NDArray[Any]:
        real, *imaginary = (part(axis, first, count) for part in parts())
        return real + 1j * imaginary[0] if imaginary else real

    # MATLAB keeps the insides of its objects in a variable with no name.
    name = fields[1].decode()
    return {name: StoredArray(shape, is_complex, read)} if name and shape else {}


def _hdf5_arrays(blob: Blob) -> dict[str, StoredArray]:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            f"{blob.name} is a MAT-file of version 7.3: install python3-h5py, or save it with -v7"
        ) from None

    def read(name: str, axis: int, first: int, count: int) -> NDArray[Any]:
        with unpacking(blob.name), h5py.File(blob.stream(), "r") as file:
            index = (..., slice(first, first + count), *[slice(None)] * axis)
            return from_pairs(file[name][index].T)

    with unpacking(blob.name), h5py.File(blob.stream(), "r") as file:
        return {
            # HDF5 lists the axes the other way round.
            name: StoredArray(d.shape[::-1], d.dtype.kind in "cV", functools.partial(read, name))
            for name, d in itertools.islice(file.items(), MOST_VARIABLES)
            if isinstance(d, h5py.Dataset)
            and d.shape
            and (d.dtype.kind in "iufc" or is_pair(d.dtype))
            and d.attrs.get("MATLAB_class") != b"char"
            and not d.attrs.get("MATLAB_empty")
        }
