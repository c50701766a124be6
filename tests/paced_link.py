"""A link that sends each packet once the last one's report is in, so no result depends on speed."""

import queue
import time

import numpy as np
import pmt
from gnuradio import gr, mimo

# The wait for a frame whose header may have been lost.
PATIENCE = 30.0


class Listener(gr.basic_block):
    """Puts the messages of a port in a queue."""

    def __init__(self, graph, source, port):
        super().__init__("listener", None, None)
        self.messages = queue.SimpleQueue()
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)
        graph.msg_connect(source, port, self, "in")

    def take(self, message):
        self.messages.put(message)


class PacedLink:
    """`taps` has a set for each frame. return_path(report) gives the reports that arrive."""

    def __init__(self, config, taps, snr_db, rx_config=None, patience=PATIENCE):
        rx_config = rx_config or config
        self.graph, self.tx, rx = gr.top_block(), mimo.transmitter(config), mimo.receiver(rx_config)
        self.channel = mimo.channel(
            config.n_tx, config.n_rx, snr_db, taps=taps, frequency_offset=0.003
        )
        for port in range(config.n_tx):
            self.graph.connect((self.tx, port), (self.channel, port))
        for port in range(config.n_rx):
            self.graph.connect((self.channel, port), (rx, port))
        self.return_path = lambda report: [report]
        self._stats = Listener(self.graph, rx, "stats")
        self._reports = Listener(self.graph, rx, "feedback")
        self._reporting = bool(rx_config.adapt or rx_config.precoder)
        self._taker, self._n_reports = self.tx._precoder or self.tx._framer, 0
        self._rng, self._patience = np.random.default_rng(0), patience

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *_):
        self.graph.stop()
        self.graph.wait()

    def send(self, count, size=1500):
        """Each frame's stats."""
        return [self._send_one(size) for _ in range(count)]

    def goodput(self, count, size=1500):
        """In bits a sample."""
        arrived = sum(stats["crc_ok"] for stats in self.send(count, size))
        return 8 * size * arrived / self.channel.nitems_read(0)

    def _send_one(self, size):
        self.tx.send(self._rng.bytes(size))
        try:
            stats = pmt.to_python(self._stats.messages.get(timeout=self._patience))
        except queue.Empty:
            return {"crc_ok": False}
        if self._reporting:
            report = bytes(pmt.u8vector_elements(pmt.cdr(self._reports.messages.get())))
            for arrival in self.return_path(report):
                self._taker._post(pmt.intern("feedback"), mimo._native.to_pdu(arrival))
                self._n_reports += 1
        while self._judged() < self._n_reports:
            time.sleep(0.0002)
        return stats

    def _judged(self):
        counts = self.tx.feedback_counts()
        return sum(n for fate, n in counts.items() if fate not in ("lost", "expired"))
