"""The time from a frame's last sample to its verdict, on good channels and on the worst."""

import contextlib
import queue
import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr, mimo
from gnuradio.mimo._wiring import connect_antennas

from gr_mimo import bench
from peers import Array

FRAMES = 200
CHANNELS: dict[str, tuple[float, dict[str, Any]]] = {
    "32 dB": (32, {}),
    "5 dB": (5, {}),
    "32 dB, correlation 0.99": (32, {"tx_correlation": 0.99, "rx_correlation": 0.99}),
}
# Antennas, spreading, detector
RECEIVERS = [
    (2, 1, "auto"),
    (4, 1, "auto"),
    (4, 1, "sphere"),
]


class Stopwatch(gr.sync_block):
    """Sends a frame, and waits for its stats before it sends the next."""

    def __init__(self, frames: list[Array]) -> None:
        super().__init__("stopwatch", None, [np.complex64] * len(frames[0]))
        for port in range(len(frames[0])):
            self.set_min_output_buffer(port, 1 << 17)
        self.seconds: list[float] = []
        self.heard: queue.SimpleQueue[float] = queue.SimpleQueue()
        self._frames = frames
        self._sent = 0.0

    def work(self, input_items: list[Array], output_items: list[Array]) -> int:
        # A frame whose header is lost gets no verdict.
        with contextlib.suppress(queue.Empty):
            if self._sent:
                self.seconds.append(self.heard.get(timeout=2) - self._sent)
        if not self._frames:
            return -1
        frame = self._frames.pop()
        for port, row in zip(output_items, frame, strict=True):
            port[: len(row)] = row
        self._sent = time.perf_counter()
        return len(frame[0])


class Listener(gr.basic_block):
    def __init__(self, heard: "queue.SimpleQueue[float]") -> None:
        super().__init__("listener", None, None)
        self._heard = heard
        self.message_port_register_in(pmt.intern("stats"))
        self.set_msg_handler(pmt.intern("stats"), self._note)

    def _note(self, _stats: Any) -> None:
        self._heard.put(time.perf_counter())


def report() -> None:
    print(f"| Receiver | Frame | {' | '.join(CHANNELS)} |")
    print("|---|---|" + "---|" * len(CHANNELS))
    for n, spreading, detector in RECEIVERS:
        config = mimo.LinkConfig(n, n, spreading=spreading, modulation="16qam", detector=detector)
        cells = [f"{bench.frames_in(config, 1)[1]} samples"]
        for snr_db, channel in CHANNELS.values():
            frames = np.hsplit(bench.on_the_air(config, FRAMES, snr_db, **channel), FRAMES)
            graph, rx, watch = gr.top_block(), mimo.receiver(config), Stopwatch(frames)
            listener = Listener(watch.heard)
            connect_antennas(graph, watch, rx, n)
            graph.msg_connect(rx, "stats", listener, "stats")
            graph.run()
            # The first frames pay for memory that the others reuse.
            times = 1e3 * np.array(watch.seconds[3:])
            cells.append(f"{np.median(times):.1f} / {times.max():.1f} ms")
        print(
            f"| {n}x{n}, spreading {spreading}, `{detector}` | {' | '.join(cells)} |",
            flush=True,
        )
