"""A NumPy archive whose arrays grow on disk, so that memory does not."""

import os
import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from ._output_file import OutputFile, naming

# The type of each array, and the shape of its rows.
Columns = dict[str, tuple[DTypeLike, tuple[int, ...]]]
# The type of each entry of a frame's stats, and what stands for it where a frame has none.
Stats = dict[str, tuple[DTypeLike, Any]]


class _Column:
    """An array that grows along its first axis, on disk."""

    def __init__(self, file: Any, dtype: DTypeLike, row: tuple[int, ...]) -> None:
        self._file, self._dtype, self._row = file, np.dtype(dtype), row
        self.length = 0

    def extend(self, rows: Any) -> None:
        self._file.write(np.asarray(rows, self._dtype).tobytes())
        self.length += len(rows)

    def copy_to(self, member: Any) -> None:
        shape = (self.length, *self._row)
        header = {"descr": self._dtype.str, "fortran_order": False, "shape": shape}
        np.lib.format.write_array_header_1_0(member, header)  # type: ignore[no-untyped-call]
        self._file.seek(0)
        shutil.copyfileobj(self._file, member)


class ColumnFile:
    """`path` is replaced only by keep()."""

    def __init__(
        self,
        stack: ExitStack,
        path: Path,
        constants: dict[str, Any],
        columns: Columns,
        stats: Stats,
    ) -> None:
        self._output = OutputFile(path)
        stack.callback(self._output.close)
        self._constants, self._stats, self._count = constants, stats, 0

        def column(dtype: DTypeLike, row: tuple[int, ...] = ()) -> _Column:
            scratch = tempfile.TemporaryFile(dir=self._output.path.parent)  # noqa: SIM115
            return _Column(stack.enter_context(scratch), dtype, row)

        self._columns = {name: column(*kind) for name, kind in columns.items()}
        self._columns |= {name: column(dtype) for name, (dtype, _) in stats.items()}

    def __len__(self) -> int:
        return self._count

    def append(self, stats: dict[str, Any], **rows: Any) -> None:
        """One frame's."""
        rows |= {name: [stats.get(name, absent)] for name, (_, absent) in self._stats.items()}
        with naming(self._output.path):
            for name, values in rows.items():
                self._columns[name].extend(values)
        self._count += 1

    def keep(self) -> Path:
        with naming(self._output.path):
            with os.fdopen(self._output.descriptor, "wb", closefd=False) as file:
                with zipfile.ZipFile(file, "w") as archive:
                    self._fill(archive)
                size = file.tell()
            return self._output.keep(True, size)

    def _fill(self, archive: zipfile.ZipFile) -> None:
        for name, value in self._constants.items():
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.asarray(value))
        for name, column in self._columns.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                column.copy_to(member)
