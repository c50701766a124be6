"""Frames in a NumPy archive. docs/recordings.md has the format."""

import math
import os
import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from . import _native
from ._config import LinkConfig
from ._frames import Frame
from ._output_file import OutputFile, naming

FORMAT_VERSION = 1
_WHOLE = [
    "passes",
    "sequence",
    "length",
    "spreading",
    "sample_offset",
    "groups",
    "idle_antennas",
    "report",
]
_REAL = ["snr_db", "frequency_offset", "condition_number", "doppler", "interference_db", "evm_db"]
# The type of each entry of the stats, and what stands for it where a frame has none.
STATS: dict[str, tuple[DTypeLike, Any]] = {
    "crc_ok": (bool, False),
    **dict.fromkeys(["scheme", "modulation", "fec", "code"], ("U16", "")),
    **dict.fromkeys(_WHOLE, (np.int64, -1)),
    **dict.fromkeys(_REAL, (np.float64, math.nan)),
}


class _Column:
    """An array that grows along its first axis, on disk."""

    def __init__(self, file: Any, dtype: DTypeLike, row: tuple[int, ...] = ()) -> None:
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


class FramesFile:
    """Memory does not grow with the frames. `path` is replaced only by keep()."""

    def __init__(self, stack: ExitStack, path: Path, config: LinkConfig) -> None:
        self._output = OutputFile(path)
        stack.callback(self._output.close)
        # add() runs in the receiver's thread, so the caller raises this.
        self.error: OSError | None = None

        def column(dtype: DTypeLike, *row: int) -> _Column:
            scratch = tempfile.TemporaryFile(dir=self._output.path.parent)  # noqa: SIM115
            return _Column(stack.enter_context(scratch), dtype, row)

        self._frequencies = np.array(_native.data_frequencies(config), np.int64)
        self._columns = {
            "H": column(np.complex64, len(self._frequencies), config.n_rx, config.n_tx),
            "noise_var": column(np.float32, config.n_rx),
            "y": column(np.complex64, len(self._frequencies), config.n_rx),
            "y_start": column(np.int64),
            "payload": column(np.uint8),
            "payload_start": column(np.int64),
            "rx_time": column(np.float64, 2),
            **{name: column(dtype) for name, (dtype, _) in STATS.items()},
        }
        for name in ("y_start", "payload_start"):
            self._columns[name].extend([0])

    def __len__(self) -> int:
        return self._columns["H"].length

    def add(self, frame: Frame) -> None:
        rows = {
            "H": [frame.H],
            "noise_var": [frame.noise_var],
            "y": frame.y,
            "y_start": [self._columns["y"].length + len(frame.y)],
            "payload": np.frombuffer(frame.payload or b"", np.uint8),
            "payload_start": [self._columns["payload"].length + len(frame.payload or b"")],
            "rx_time": [frame.stats.get("rx_time", (math.nan, math.nan))],
            **{name: [frame.stats.get(name, absent)] for name, (_, absent) in STATS.items()},
        }
        try:
            with naming(self._output.path):
                for name, values in rows.items():
                    self._columns[name].extend(values)
        except OSError as error:
            self.error = self.error or error

    def keep(self) -> Path:
        with naming(self._output.path):
            with os.fdopen(self._output.descriptor, "wb", closefd=False) as file:
                with zipfile.ZipFile(file, "w") as archive:
                    self._fill(archive)
                size = file.tell()
            return self._output.keep(True, size)

    def _fill(self, archive: zipfile.ZipFile) -> None:
        for name, value in (("version", FORMAT_VERSION), ("frequencies", self._frequencies)):
            with archive.open(f"{name}.npy", "w") as member:
                np.save(member, np.asarray(value))
        for name, column in self._columns.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                column.copy_to(member)
