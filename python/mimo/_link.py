"""The transmitter and the receiver, wired from the blocks that a user can drag."""

import time
from itertools import pairwise
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from . import _native
from ._config import LinkConfig

MAX_PACKET_BYTES = 65535
# So many of the largest packets stay well within the encoder's queue.
_SEND_WINDOW = 512


def _antennas(count: int) -> Any:
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


def _chain(graph: Any, blocks: list[Any]) -> None:
    for source, sink in pairwise(blocks):
        ports = source.input_signature() if source is graph else source.output_signature()
        for port in range(ports.max_streams()):
            graph.connect((source, port), (sink, port))


def packet_bytes(packet: Any, name: str = "packet") -> bytes:
    try:
        data = memoryview(packet).tobytes()
    except TypeError:
        raise ValueError(f"{name} is of type {type(packet).__name__}: use bytes") from None
    if not 1 <= len(data) <= MAX_PACKET_BYTES:
        raise ValueError(f"{name} has {len(data)} bytes: use 1 to {MAX_PACKET_BYTES}")
    return data


class transmitter(gr.hier_block2):
    """PDUs in on "pdus". One stream out for each antenna, with a `packet_len` tag on each frame."""

    def __init__(self, config: LinkConfig) -> None:
        self._encoder = _native.packet_encoder(config)
        self._posted = 0
        super().__init__("mimo_transmitter", _antennas(0), _antennas(config.n_tx))
        _native.expose_port(self._impl, self._encoder, "pdus", inward=True)
        mapper = _native.qam_mapper(config.modulation)
        scheme = _native.scheme_encoder(config)
        _chain(self, [self._encoder, mapper, scheme, _native.ofdm_framer(config), self])

    def set_config(self, config: LinkConfig) -> None:
        """Changes scheme, spreading, modulation and fec, from the next frame that is encoded."""
        self._encoder.set_config(config)

    def send(self, packet: bytes) -> None:
        """Queues a packet from a script. With 512 waiting, it waits for the running graph."""
        data = np.frombuffer(packet_bytes(packet), np.uint8)
        while self._posted - self.sent() >= _SEND_WINDOW:
            time.sleep(0.001)
        self._posted += 1
        pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(data.size, data.tolist()))
        self._encoder._post(pmt.intern("pdus"), pdu)

    def finish(self) -> None:
        """Ends the output, and so the running graph, once all queued packets are sent."""
        self._encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))

    def sent(self) -> int:
        """How many packets have been encoded."""
        return int(self._encoder.sent())

    def dropped(self) -> int:
        """How many PDUs were empty, oversized or malformed, or found the queue full."""
        return int(self._encoder.dropped())


class receiver(gr.hier_block2):
    """One stream in for each antenna. Good packets out on "pdus"; each frame's figures on "stats".

    `options` go to the detector.
    """

    def __init__(self, config: LinkConfig, **options: Any) -> None:
        self._detector = _native.ofdm_detector(config, "llrs", **options)
        decoder = _native.packet_decoder(config)
        self._blocks = [
            _native.frame_synchronizer(config),
            _native.channel_estimator(config),
            self._detector,
            decoder,
        ]
        super().__init__("mimo_receiver", _antennas(config.n_rx), _antennas(0))
        _chain(self, [self, *self._blocks])
        for port in ("pdus", "stats"):
            _native.expose_port(self._impl, decoder, port, inward=False)

    def set_detector(self, detector: str, **options: Any) -> None:
        """Takes effect from the next frame."""
        self._detector.set_detector(detector, **options)

    def dropped(self) -> int:
        """How many frames were found but could not be decoded with this configuration."""
        return sum(block.dropped() for block in self._blocks)

    def limit_hits(self) -> int:
        """How many of the detector's searches or reductions a limit has cut short."""
        return int(self._detector.limit_hits())
