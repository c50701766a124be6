"""Recordings as blocks. An exception in work() would hang the graph, so each keeps its error."""

import queue
import threading
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from gnuradio import gr

from .._offline import Samples
from .._output_file import OutputFile


class CaptureSource(gr.sync_block):
    """Plays (n_ports, N) pieces. A thread fetches them, so that a stalled pipe can be stopped."""

    def __init__(self, n_ports: int, pieces: Iterable[Samples]) -> None:
        super().__init__("capture_source", None, [np.complex64] * n_ports)
        for port in range(n_ports):
            self.set_min_output_buffer(port, 1 << 16)
        self.error: Exception | None = None
        self._pieces, self._rest = pieces, np.empty((n_ports, 0), np.complex64)
        self._ahead: queue.Queue[Samples | None] = queue.Queue(2)
        self._stopped = threading.Event()

    def start(self) -> bool:
        threading.Thread(target=self._fetch, daemon=True).start()
        return True

    def stop(self) -> bool:
        self._stopped.set()
        return True

    def _fetch(self) -> None:
        try:
            for piece in self._pieces:
                if not self._hand_over(piece):
                    return
        except Exception as error:
            self.error = error
        self._hand_over(None)

    def _hand_over(self, piece: Samples | None) -> bool:
        while not self._stopped.is_set():
            with suppress(queue.Full):
                self._ahead.put(piece, timeout=0.1)
                return True
        return False

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        while not self._rest.size:
            try:
                piece = self._ahead.get(timeout=0.1)
            except queue.Empty:
                return 0
            if piece is None:
                return -1
            self._rest = piece
        count = min(len(output_items[0]), self._rest.shape[1])
        for port, row in zip(output_items, self._rest, strict=True):
            port[:count] = row[:count]
        self._rest = self._rest[:, count:]
        return count


class CaptureSink(gr.sync_block):
    def __init__(self, n_ports: int, output: OutputFile, datatype: str) -> None:
        super().__init__("capture_sink", [np.complex64] * n_ports, None)
        self.size = 0
        self.error: OSError | None = None
        self._output, self._datatype = output, datatype

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        parts = np.stack(input_items, axis=1).view(np.float32)
        data = (
            np.rint(parts * 32767).astype("<i2")
            if self._datatype == "ci16_le"
            else parts.astype("<f4")
        )
        try:
            if self.error is None:
                self._output.write(self.size, data.tobytes())
        except OSError as error:
            self.error = error
        self.size += data.nbytes
        return len(parts)
