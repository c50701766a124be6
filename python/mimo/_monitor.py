"""The Link Monitor's block, which reads a receiver's messages for the window to draw."""

import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from ._arguments import real_number
from ._link_history import LinkHistory, Reading

MOST_STREAMS = 8
# Of a frame's stats, with the kind of value that each must have
WORDS = ("format", "scheme", "modulation", "fec", "code", "precoder", "undecoded")
COUNTS = ("sequence", "length", "mpdus", "bad_mpdus", "good_bytes", "mcs", "streams", "spreading")
ENTRIES = [
    *((name, pmt.is_symbol, pmt.symbol_to_string) for name in WORDS),
    *((name, pmt.is_integer, pmt.to_long) for name in (*COUNTS, "report", "n_rx", "n_tx")),
    ("snr_db", pmt.is_real, pmt.to_double),
    ("crc_ok", pmt.is_bool, pmt.to_bool),
    ("frequencies", pmt.is_s32vector, pmt.s32vector_elements),
]
READERS = [(name, pmt.intern(name), fits, read) for name, fits, read in ENTRIES]


@dataclass
class Update:
    """The symbols and the channel are the newest frame's, or None where none has come since."""

    reading: Reading
    symbols: NDArray[np.complex64] | None  # (streams, N)
    frequencies: NDArray[np.int64] | None
    H: NDArray[np.complex64] | None  # (carriers, n_rx, n_tx)


class link_monitor(gr.basic_block):
    """Shows a receiver, ours or Wi-Fi's, from its "stats", "symbols" and "channel" messages.

    `qwidget()` is the display, whose plots over time reach back `history` seconds. Like any Python
    block, it needs a name that refers to it while the graph runs.
    """

    def __init__(self, title: str = "", history: float = 30.0) -> None:
        if not 1 <= (history := real_number("history", history)) <= 3600:
            raise ValueError(f"history={history:g} does not work: use 1 to 3600 seconds")
        super().__init__("link_monitor", None, None)
        self._title, self._seconds = str(title), history
        self._history = LinkHistory(history, time.monotonic())
        self._widget: Any = None
        # The handlers only store, so a fast link costs little and a closed window holds little.
        self._stats: deque[Any] = deque(maxlen=4096)
        self._symbols: deque[Any] = deque(maxlen=1)
        self._channels: deque[Any] = deque(maxlen=1)
        for port in ("stats", "symbols", "channel"):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), getattr(self, f"_take_{port}"))

    def qwidget(self) -> Any:
        """A PyQt5 widget, for a layout or to show by itself. Make a QApplication first."""
        if self._widget is None:
            from ._monitor_view import MonitorView

            self._widget = MonitorView(self._title, self._seconds, self._update, self._history)
        return self._widget

    def _take_stats(self, message: Any) -> None:
        self._stats.append(message)

    def _take_symbols(self, message: Any) -> None:
        self._symbols.append(message)

    def _take_channel(self, message: Any) -> None:
        self._channels.append(message)

    def _update(self) -> Update:
        frames = [stats for message in _drain(self._stats) if (stats := _entries(message))]
        update = Update(self._history.add(frames, time.monotonic()), None, None, None)
        for about, values in map(_pdu, _drain(self._symbols)):
            streams = about.get("streams", 1)
            if 1 <= streams <= MOST_STREAMS and len(values) >= streams:
                update.symbols = values[: len(values) // streams * streams].reshape(-1, streams).T
        for about, values in map(_pdu, _drain(self._channels)):
            shape = about.get("n_rx", 0), about.get("n_tx", 0), len(about.get("frequencies", ()))
            if min(shape) > 0 and len(values) == shape[0] * shape[1] * shape[2]:
                update.frequencies = np.array(about["frequencies"])
                update.H = values.reshape(shape).transpose(2, 0, 1)
        return update


def _drain(messages: deque[Any]) -> Iterator[Any]:
    return (messages.popleft() for _ in range(len(messages)))


def _entries(message: Any) -> dict[str, Any]:
    """Of a dictionary or a PDU. Anything else has none."""
    if pmt.is_pair(message) and pmt.is_uniform_vector(pmt.cdr(message)):
        message = pmt.car(message)
    try:
        return {
            name: read(value)
            for name, key, fits, read in READERS
            if fits(value := pmt.dict_ref(message, key, pmt.PMT_NIL))
        }
    except (ValueError, RuntimeError):
        return {}


def _pdu(message: Any) -> tuple[dict[str, Any], NDArray[np.complex64]]:
    is_complex = pmt.is_pair(message) and pmt.is_c32vector(pmt.cdr(message))
    values = np.array(pmt.c32vector_elements(pmt.cdr(message)) if is_complex else [], np.complex64)
    return _entries(message), np.where(np.isfinite(values), values, np.complex64(0))
