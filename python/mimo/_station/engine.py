"""The protocol in a running flowgraph, between a transmitter and a frame decoder."""

import threading
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from .. import _native
from .._adaptation.adviser import Adviser, number_in
from .._adaptation.modes import RATES, Mode
from .._config import LinkConfig
from .._transmitter import MAX_PACKET_BYTES, transmitter
from .protocol import HEARTBEAT, Protocol

# Long enough that the preamble costs about a tenth, and short enough to follow the channel.
PAYLOAD_SYMBOLS = 100
LARGEST_PAYLOAD = 32768
# A frame that waits for the encoder has ever older acknowledgements.
FRAMES_AHEAD = 2
ENCODER_POLL = 0.002
# A frame whose CRC fails is the peer's if its number lies so little beyond the peer's last.
LIKELY_STEP = 256


class Engine(gr.basic_block):
    def __init__(self, config: LinkConfig, protocol: Protocol, tx: transmitter) -> None:
        super().__init__("station_engine", None, None)
        self.protocol, self._config, self._tx = protocol, config, tx
        self.changed = threading.Condition()
        """Guards the protocol."""
        self.deliver: Callable[[bytes], None] = self._publish_packet
        self.is_running = False
        self._adviser = Adviser(config) if config.adapt or config.precoder else None
        self._thread: threading.Thread | None = None
        self._n_frames = 0
        self._peer_sequence: int | None = None
        self._ports = {name: pmt.intern(name) for name in ("pdus", "given_up", "frames", "reports")}
        for port in self._ports.values():
            self.message_port_register_out(port)
        self.message_port_register_in(self._ports["pdus"])
        self.set_msg_handler(self._ports["pdus"], self.take_pdu)
        self.set_msg_handler(pmt.intern("system"), self.outlive_source)

    def outlive_source(self, _: Any) -> None:
        """When the packets' source ends, there is still the peer to answer."""

    def start(self) -> bool:
        self.is_running = True
        self._thread = threading.Thread(target=self._run, name="mimo_station", daemon=True)
        self._thread.start()
        return True

    def stop(self) -> bool:
        with self.changed:
            self.is_running = False
            self.changed.notify_all()
        if self._thread:
            self._thread.join()
        return True

    def await_room(self, timeout: float | None = None) -> bool:
        """Whether the queue has room. It waits only while the graph runs."""
        with self.changed:
            self.changed.wait_for(lambda: self.protocol.has_room or not self.is_running, timeout)
            return self.protocol.has_room

    def take_pdu(self, pdu: Any) -> None:
        packet = _native.pdu_bytes(pdu)
        with self.changed:
            if not 1 <= len(packet) <= MAX_PACKET_BYTES:
                self.protocol.counts["dropped"] += 1
                self._log_drop("a message that is not a PDU of 1 to 65535 bytes")
            elif not self.protocol.offer(packet, pdu):
                self._log_drop("a PDU that found the queue full: offer them more slowly")
            self.changed.notify_all()

    def _log_drop(self, what: str) -> None:
        if (count := self.protocol.counts["dropped"]).bit_count() == 1:
            gr.logger("mimo_station").warn(f"dropped {what} ({count} so far)")

    def take_frame(self, values: tuple[Any, ...]) -> None:
        """The decoder's reporter. Our own frames and a stranger's must not steer the peer."""
        stats, payload, H, noise_var = values
        sequence = number_in(stats, "sequence") or 0
        with self.changed:
            news = None if payload is None else self.protocol.receive(payload)
            if news:
                self._peer_sequence = sequence
            if self._adviser and (news or (payload is None and self._follows_peer(sequence))):
                self._adviser.note(stats, payload is not None, H, noise_var)
            packets, report = news or ([], b"")
            if report:
                self.message_port_pub(self._ports["reports"], _native.to_pdu(report))
            self.changed.notify_all()
        for packet in packets:
            self.deliver(packet)

    def _follows_peer(self, sequence: int) -> bool:
        last = self._peer_sequence
        return last is not None and 0 < (sequence - last) % 2**16 <= LIKELY_STEP

    def _publish_packet(self, packet: bytes) -> None:
        self.message_port_pub(self._ports["pdus"], _native.to_pdu(packet))

    def _run(self) -> None:
        with self.changed:
            while self.is_running:
                tokens = self.protocol.given_up()
                for token in tokens:
                    pdu = _native.to_pdu(token) if isinstance(token, bytes) else token
                    self.message_port_pub(self._ports["given_up"], pdu)
                is_held = self._n_frames - self._tx.sent() >= FRAMES_AHEAD
                frame = None if is_held else self.protocol.poll(self._room, self._report)
                if frame:
                    self._n_frames += 1
                    if self._tx._chooser:
                        self._tx._chooser.sturdy_frames.append(frame.is_sturdy)
                    self.message_port_pub(self._ports["frames"], _native.to_pdu(frame.data))
                if frame or tokens:
                    self.changed.notify_all()
                if not frame:
                    wait = min(self.protocol.wait(), HEARTBEAT)
                    self.changed.wait(max(wait, ENCODER_POLL * is_held))

    def _report(self) -> bytes | None:
        return self._adviser.report() if self._adviser else None

    def _room(self) -> int:
        config = self._config
        samples = PAYLOAD_SYMBOLS * (config.fft_len + config.cp_len)
        if self._tx._chooser:
            return min(self._tx._chooser.bytes_in(samples), LARGEST_PAYLOAD)
        mode = Mode(config.scheme, config.streams or 0, False, config.modulation, config.fec)
        _, block_samples, block_bits = _native.frame_shape(config, mode, False)
        return min(
            int(samples * block_bits * RATES.get(config.fec, 1) / block_samples / 8),
            LARGEST_PAYLOAD,
        )
