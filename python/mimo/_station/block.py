"""The station as one block."""

import dataclasses
import random
import time
from typing import Any

from gnuradio import gr

from .. import _native
from .._arguments import real_number, whole_number
from .._config import LinkConfig
from .._detector_function import DetectorFunction
from .._receiver import receiver
from .._transmitter import packet_bytes, transmitter
from .._wiring import antennas, connect_antennas
from .engine import Engine
from .protocol import Protocol

LARGEST_QUEUE = 1 << 30
LARGEST_REPORT = 16384


class StationConfig(LinkConfig):
    """Its blocks send and take only frames of a station's kind."""

    is_station = True


def _check_report_size(config: LinkConfig) -> None:
    bits = _native.report_groups(config) * (config.report_bits or 32) * config.n_tx**2
    if config.precoder and bits > 8 * LARGEST_REPORT:
        raise ValueError(
            f"a report of {bits // 8} bytes would ride in every frame, and a station takes "
            f"{LARGEST_REPORT}: use fewer report_groups or report_bits"
        )


class station(gr.hier_block2):
    """One end of a two-way link: n_rx antennas in and n_tx out, on two frequencies.

    A PDU of 1 to 65,535 bytes that goes in on "pdus" comes out of the peer's "pdus" once and in
    order, or else out of this station's "given_up". "stats", "symbols" and "channel" are its
    receiver's. Both ends take the same `config`, and wire no feedback. A station runs until its
    graph is stopped.

    Stations pair only if they have the same `link_id`. `queue_bytes` may wait to be sent. A packet
    is given up after `patience` seconds in which nothing was acknowledged, or if it was on its way
    when the peer restarted; it may still have arrived.

    `padding`, `amplitude`, `tail` and `radio` are the transmitter's, and `options` the receiver's.
    """

    def __init__(
        self,
        config: LinkConfig,
        link_id: int = 0,
        queue_bytes: int = 1 << 26,
        patience: float = 30.0,
        padding: int = 0,
        amplitude: float = 0.2,
        tail: int = 0,
        radio: Any = None,
        **options: Any,
    ) -> None:
        _native.check_link(config)
        _check_report_size(config)
        if not 0 <= (link_id := whole_number("link_id", link_id, bits=63)) < 2**32:
            raise ValueError(f"link_id={link_id} does not work: use 0 to {2**32 - 1}")
        if not 1 <= (queue_bytes := whole_number("queue_bytes", queue_bytes, 63)) <= LARGEST_QUEUE:
            raise ValueError(f"queue_bytes={queue_bytes} does not work: use 1 to {LARGEST_QUEUE}")
        if not (patience := real_number("patience", patience)) > 0:
            raise ValueError(f"patience={patience} does not work: use seconds above 0")
        config = StationConfig(
            **{field.name: getattr(config, field.name) for field in dataclasses.fields(config)}
        )
        tx = self._tx = transmitter(config, padding, amplitude, tail, radio)
        rx = self._rx = receiver(config, **options)
        # With no seed, since a station that starts again must not be taken for the one before.
        names = random.SystemRandom()
        if tx._chooser:
            tx._chooser.number_from(names.randrange(2**16))
        protocol = Protocol(link_id, queue_bytes, patience, time.monotonic, names)
        engine = self._engine = Engine(config, protocol, tx)
        # This also keeps the engine alive while a graph has the decoder.
        _native.set_reporter(rx._decoder, engine.take_frame)

        super().__init__("mimo_station", antennas(config.n_rx), antennas(config.n_tx))
        connect_antennas(self, self, rx, config.n_rx)
        connect_antennas(self, tx, self, config.n_tx)
        self.msg_connect(engine, "frames", tx, "pdus")
        self.msg_connect(engine, "reports", tx, "feedback")
        _native.expose_port(self._impl, engine.to_basic_block(), "pdus", inward=True)
        for block, ports in (engine, ["pdus", "given_up"]), (rx, ["stats", "symbols", "channel"]):
            for port in ports:
                _native.expose_port(self._impl, block.to_basic_block(), port, inward=False)

    def send(self, packet: bytes) -> None:
        """Queues a packet from a script. With the queue full, it waits for the running graph.

        It never waits for a graph that is not running, but raises RuntimeError.
        """
        data, engine = packet_bytes(packet), self._engine
        with engine.changed:
            if not engine.await_room():
                raise RuntimeError("the station's queue is full, and the graph is not running")
            engine.protocol.offer(data, data)
            engine.changed.notify_all()

    def status(self) -> dict[str, Any]:
        """Whether the peer is `connected`, the `round_trip` in seconds, the packets that are
        `pending`, and counts of packets and frames. docs/station.md lists them."""
        with self._engine.changed:
            protocol = self._engine.protocol
            return {
                "connected": protocol.is_connected,
                "round_trip": protocol.round_trip,
                "pending": protocol.pending,
                **protocol.counts,
            }

    def set_detector(self, detector: str | DetectorFunction, **options: Any) -> None:
        """Takes effect from the next frame."""
        self._rx.set_detector(detector, **options)
