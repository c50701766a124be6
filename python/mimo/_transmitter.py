"""The transmitter, wired from the blocks that a user can drag."""

import time
from typing import Any

import pmt
from gnuradio import gr

from . import _native
from ._adaptation.chooser import Chooser
from ._arguments import real_number
from ._config import LinkConfig
from ._wiring import antennas, chain, post_end

MAX_PACKET_BYTES = 65535
CARRIERS_AHEAD = 2048


def packet_bytes(packet: Any, name: str = "packet") -> bytes:
    try:
        data = memoryview(packet).tobytes()
    except TypeError:
        raise ValueError(f"{name} is of type {type(packet).__name__}: use bytes") from None
    if not 1 <= len(data) <= MAX_PACKET_BYTES:
        raise ValueError(f"{name} has {len(data)} bytes: use 1 to {MAX_PACKET_BYTES}")
    return data


def packet_pdu(packet: bytes, tx_time: float | None = None) -> Any:
    pdu = _native.to_pdu(packet_bytes(packet))
    if tx_time is not None:
        if not 0 <= (tx_time := real_number("tx_time", tx_time)) < 2**60:
            raise ValueError(f"tx_time={tx_time} does not work: use seconds from 0")
        seconds, fraction = divmod(tx_time, 1)
        when = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(fraction))
        pdu = pmt.cons(pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), when), pmt.cdr(pdu))
    return pdu


def offer(block: Any, packet: bytes, tx_time: float | None) -> None:
    pdu = packet_pdu(packet, tx_time)
    while (result := block._offer(pdu)) == "busy":
        time.sleep(0.001)
    if result == "full":
        raise RuntimeError("64 MiB of packets are waiting, and the graph is not running")


class transmitter(gr.hier_block2):
    """PDUs in on "pdus", and reports on "feedback". A stream of frames out for each antenna.

    `padding` zeros go before each frame, for an amplifier to ramp up in. `amplitude` is each
    antenna's RMS value; I and Q are clipped at 1. `tail` zeros follow each frame, so that a filter
    downstream does not hold back its end until the next one comes.

    `radio` is the uhd.usrp_sink that sends the frames, or a flowgraph that keeps it in an
    attribute. Each frame then gets a time on its clock, without which its antennas are not aligned.
    """

    def __init__(
        self,
        config: LinkConfig,
        padding: int = 0,
        amplitude: float = 0.2,
        tail: int = 0,
        radio: Any = None,
    ) -> None:
        adapts = getattr(config, "adapt", False)
        chooser = self._chooser = Chooser(config) if adapts else None
        self._encoder = (
            _native.adaptive_encoder(config, chooser.plan)
            if chooser
            else _native.packet_encoder(config)
        )
        super().__init__("mimo_transmitter", antennas(0), antennas(config.n_tx))
        _native.expose_port(self._impl, self._encoder, "pdus", inward=True)
        framer = self._framer = _native.ofdm_framer(config, padding, amplitude, tail, radio)
        self._precoder = _native.ofdm_precoder(config) if config.precoder and not chooser else None
        if chooser:
            # At the encoder, the end of the return path would end the transmitter.
            _native.handle_pdus(framer, "feedback", chooser.take_report)
            parts = []
        else:
            parts = [_native.qam_mapper(config.modulation), _native.scheme_encoder(config)]
            parts += [self._precoder] if self._precoder else []
        _native.expose_port(self._impl, self._precoder or framer, "feedback", inward=True)
        chain(self, [self._encoder, *parts, framer, self])
        # Frames that wait in a buffer were made by ever older reports.
        for port in range(config.n_tx if chooser or self._precoder else 0):
            framer.set_min_output_buffer(port, 1)
            if self._precoder:
                self._precoder.set_min_output_buffer(port, 1)
            else:
                self._encoder.set_max_output_buffer(port, CARRIERS_AHEAD)

    def feedback_counts(self) -> dict[str, int]:
        """Reports by their fate. It is empty with neither a precoder nor `adapt`."""
        taker = self._chooser or self._precoder
        return dict(taker.counts()) if taker else {}

    def set_config(self, config: LinkConfig) -> None:
        """Changes scheme, spreading, modulation, fec and code, from the next frame encoded.

        With `adapt` it changes nothing.
        """
        self._encoder.set_config(config)

    def send(self, packet: bytes, tx_time: float | None = None) -> None:
        """Queues a packet from a script. With 512 waiting, it waits for the running graph.

        It never waits for a graph that is not running: up to 64 MiB are kept for the next start,
        and beyond that it raises RuntimeError.

        `tx_time`, in seconds on a radio's clock, becomes the frame's `tx_time` tag.
        """
        offer(self._encoder, packet, tx_time)

    def finish(self) -> None:
        """Ends the output, and so the running graph, once all queued packets are sent."""
        post_end(self._encoder)

    def sent(self) -> int:
        """How many packets have been encoded."""
        return int(self._encoder.sent())

    def dropped(self) -> int:
        """How many PDUs were empty, oversized or malformed, or found the queue full or the radio
        unfit to send."""
        return int(self._encoder.dropped() + self._framer.dropped())
