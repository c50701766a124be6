"""Frames in a NumPy archive. docs/recordings.md has the format."""

import math
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from . import _native
from ._column_file import ColumnFile, Columns, Stats
from ._config import LinkConfig
from ._frames import Frame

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
STATS: Stats = {
    "crc_ok": (bool, False),
    **dict.fromkeys(["scheme", "modulation", "fec", "code"], ("U16", "")),
    **dict.fromkeys(_WHOLE, (np.int64, -1)),
    **dict.fromkeys(_REAL, (np.float64, math.nan)),
}


class FramesFile(ColumnFile):
    def __init__(self, stack: ExitStack, path: Path, config: LinkConfig) -> None:
        frequencies = np.array(_native.data_frequencies(config), np.int64)
        columns: Columns = {
            "H": (np.complex64, (len(frequencies), config.n_rx, config.n_tx)),
            "noise_var": (np.float32, (config.n_rx,)),
            "y": (np.complex64, (len(frequencies), config.n_rx)),
            "y_start": (np.int64, ()),
            "payload": (np.uint8, ()),
            "payload_start": (np.int64, ()),
            "rx_time": (np.float64, (2,)),
        }
        constants = {"version": FORMAT_VERSION, "frequencies": frequencies}
        super().__init__(stack, path, constants, columns, STATS)
        for name in ("y_start", "payload_start"):
            self._columns[name].extend([0])
        # add() runs in the receiver's thread, so the caller raises this.
        self.error: OSError | None = None

    def add(self, frame: Frame) -> None:
        payload = frame.payload or b""
        try:
            self.append(
                frame.stats,
                H=[frame.H],
                noise_var=[frame.noise_var],
                y=frame.y,
                y_start=[self._columns["y"].length + len(frame.y)],
                payload=np.frombuffer(payload, np.uint8),
                payload_start=[self._columns["payload"].length + len(payload)],
                rx_time=[frame.stats.get("rx_time", (math.nan, math.nan))],
            )
        except OSError as error:
            self.error = self.error or error
