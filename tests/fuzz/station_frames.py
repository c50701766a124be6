"""An Atheris target for a station's header and a report of version 2.

The input is several frames, each after its length. They reach a station that has a peer and packets
on their way, as they are and under that peer's names, or the fuzzer would never get past those.
"""

import binascii
import random
import sys

import atheris

with atheris.instrument_imports(include=["gnuradio.mimo._station", "gnuradio.mimo._adaptation"]):
    from gnuradio.mimo._adaptation.advice import parse_advice
    from gnuradio.mimo._station import wire
    from gnuradio.mimo._station.protocol import Protocol

PEER = 7


def poll(station):
    frame = station.poll(lambda: 100, lambda: None)
    assert frame is None or wire.parse(frame.data)
    return frame


def attempt(data):
    advice = parse_advice(report := data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big"))
    assert advice is None or advice.pack() == report

    station = Protocol(0, 1 << 16, 1.0, lambda: 0.0, random.Random(0))
    own = wire.parse(poll(station).data).source
    station.receive(
        wire.Frame(0, PEER, own, 0, *[wire.FIRST_NUMBER] * 3, wire.FIRST_NUMBER - 1).pack()
    )
    for size in (10, 2000, 80):
        station.offer(bytes(size))
        poll(station)
    while data:
        frame, data = data[1 : 1 + data[0]], data[1 + data[0] :]
        if parsed := wire.parse(frame):
            assert parsed.pack() == frame
            frame = parsed._replace(link_id=0, source=PEER, destination=own).pack()
        packets, _ = station.receive(frame) or ([], b"")
        assert all(1 <= len(packet) <= 65535 for packet in packets)
        assert station.receive(frame) is None
        poll(station)
        assert station.pending + station.counts["acknowledged"] == 3


atheris.Setup(sys.argv, attempt)
atheris.Fuzz()
