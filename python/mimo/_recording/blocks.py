"""Recordings as blocks. An exception in work() would hang the graph, so each keeps its error."""

import numpy as np
from gnuradio import gr

from .._offline import Samples
from .._output_file import OutputFile
from .captures import Capture


class CaptureSource(gr.sync_block):
    """Plays all antennas together, to the end of the longest."""

    def __init__(self, captures: list[Capture]) -> None:
        n_ports = sum(capture.channels for capture in captures)
        super().__init__("capture_source", None, [np.complex64] * n_ports)
        for port in range(n_ports):
            self.set_min_output_buffer(port, 1 << 16)
        self.length = max(capture.length for capture in captures)
        self.position = 0
        self.error: OSError | None = None
        self._captures = captures

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        count = min(len(output_items[0]), self.length - self.position)
        try:
            rows = [row for capture in self._captures for row in capture.read(self.position, count)]
        except OSError as error:
            self.error = error
            return -1
        for port, row in zip(output_items, rows, strict=True):
            port[:count] = row
        self.position += count
        return count or -1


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
