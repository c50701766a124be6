"""Wi-Fi frames' channel matrices in a NumPy archive. docs/wifi.md has the format."""

import math
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .._column_file import ColumnFile, Columns, Stats
from .receiving import Frame

FORMAT_VERSION = 1
MOST_STREAMS = 4
FREQUENCIES = np.array([k for k in range(-28, 29) if abs(k) not in (0, 7, 21)], np.int64)
STATS: Stats = {
    **dict.fromkeys(["crc_ok", "short_gi", "smoothing"], (bool, False)),
    "format": ("U6", ""),
    **dict.fromkeys(["mcs", "streams", "stbc", "length", "sample_offset"], (np.int64, -1)),
    **dict.fromkeys(["snr_db", "signal_db", "frequency_offset", "evm_db"], (np.float64, math.nan)),
}


def transmitter_of(frame: Frame) -> str:
    """The first good MPDU's second address. Acknowledgements and CTS have none."""
    mpdu = frame.mpdus[0] if frame.mpdus else b""
    return mpdu[10:16].hex(":") if len(mpdu) >= 20 else ""


class CsiFile(ColumnFile):
    def __init__(self, stack: ExitStack, path: Path, n_rx: int) -> None:
        self._shape = len(FREQUENCIES), n_rx, MOST_STREAMS
        columns: Columns = {
            "H": (np.complex64, self._shape),
            "noise_var": (np.float32, (n_rx,)),
            "carriers": (np.int64, ()),
            "columns": (np.int64, ()),
            "time": (np.float64, ()),
            "transmitter": ("U17", ()),
        }
        constants = {"version": FORMAT_VERSION, "frequencies": FREQUENCIES}
        super().__init__(stack, path, constants, columns, STATS)

    def add(self, frame: Frame, seconds: float) -> None:
        carriers, _, streams = frame.H.shape
        H = np.zeros(self._shape, np.complex64)
        H[np.searchsorted(FREQUENCIES, frame.frequencies), :, :streams] = frame.H
        self.append(
            frame.stats,
            H=[H],
            noise_var=[frame.noise_var],
            carriers=[carriers],
            columns=[streams],
            time=[seconds],
            transmitter=[transmitter_of(frame)],
        )
