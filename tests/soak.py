"""Sends packets through one running flowgraph with faults, and checks each that arrives.

Run it with the number of packets (default a million): .venv/bin/python tests/soak.py
"""

import hashlib
import sys
import time
from pathlib import Path

import pmt
from gnuradio import gr, mimo

from gr_mimo.sinks import PacketSink

LIMIT_MB = 300


def packet(index):
    return index.to_bytes(4, "big") + hashlib.sha512(b"%d" % index).digest()[: index % 61]


def megabytes(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


class Checker:
    def __init__(self):
        self.good, self.bad, self.last = 0, 0, -1

    def __call__(self, sequence, payload):
        index = int.from_bytes(payload[:4], "big")
        if len(payload) == 60_000:  # the flood's
            self.bad += payload != bytes(60_000)
        elif payload == packet(index) and index > self.last:
            self.good, self.last = self.good + 1, index
        else:
            self.bad += 1


def main(count):
    config = mimo.LinkConfig(modulation="16qam", detector="mmse")
    graph, tx, rx, checker = (
        gr.top_block(),
        mimo.transmitter(config),
        mimo.receiver(config),
        Checker(),
    )
    faults = {
        "overflow_rate": 1e-5,
        "nan_rate": 1e-5,
        "sample_rate": 1e6,
        "dc_offset": 0.5,
        "ramp": 30,
    }
    channel = mimo.channel(2, 2, 18, profile="three-path", frequency_offset=0.05, **faults)
    for port in range(2):
        graph.connect((tx, port), (channel, port), (rx, port))
    sink = PacketSink(graph, rx, checker)
    graph.start()
    memory = []
    for index in range(count):
        tx.send(packet(index))
        if index % (count // 10) == 0:
            memory.append(megabytes("VmRSS"))
            tx._encoder._post(pmt.intern("pdus"), pmt.PMT_T)
    while tx.sent() < count:
        time.sleep(0.01)
    # Then 600 MB of PDUs, far faster than they can be sent.
    for _ in range(10_000):
        tx._encoder._post(
            pmt.intern("pdus"), pmt.cons(pmt.make_dict(), pmt.make_u8vector(60_000, 0))
        )
    time.sleep(1)
    graph.stop()
    graph.wait()
    print(
        f"{checker.good} of {count} arrived, {checker.bad} wrong or repeated, "
        f"{sink.totals.failed} failed their CRC, {rx.overflows()} overflows, "
        f"{tx.dropped()} PDUs dropped; memory "
        f"{memory[2]:.0f} MB early, {memory[-1]:.0f} MB late, {megabytes('VmHWM'):.0f} MB at most"
    )
    assert checker.bad == 0
    assert 0.8 * count < checker.good < count
    assert tx.dropped() > 1000
    assert memory[-1] < memory[2] + 10
    assert megabytes("VmHWM") < LIMIT_MB


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000)
