"""A station's protocol, with no radio, no thread and no clock of its own."""

import math
import random
from collections import deque
from collections.abc import Callable
from typing import Any, NamedTuple

from . import wire
from .inbox import Inbox
from .outbox import Outbox, Packet
from .wire import Frame, Piece

# Seconds between frames where there is nothing to send. They keep the mode and the peer known.
HEARTBEAT = 0.25
# Seconds of silence after which another station may take the peer's place.
SILENCE = 2.0
# What a packet costs in memory beyond its bytes.
PACKET_OVERHEAD = 256
COUNTS = (
    "acknowledged",
    "acknowledged_bytes",
    "delivered",
    "delivered_bytes",
    "dropped",
    "given_up",
    "frames_arrived",
    "frames_lost",
    "malformed",
    "foreign",
    "stale",
    "pairings",
)


class Outgoing(NamedTuple):
    data: bytes
    is_sturdy: bool
    """All but pieces and their answers are, so that reports get through after a sudden fade."""


class Pairing:
    """Two stations, by names that they drew for it, and all that they know of each other."""

    def __init__(self, own: int, peer: int, now: float, counts: dict[str, int]) -> None:
        self.own, self.peer = own, peer
        self.inbox, self.outbox = Inbox(), Outbox(counts)
        self.heard_at = now
        self.owes_answer, self.answers_pieces = True, False


class Protocol:
    """Packets and frames go in by offer() and receive(). poll() gives the frames to send.

    A station that hears no peer answers a stranger with a name that it has never used. Only a
    frame to that name makes a pairing, so no recording of older frames can.
    """

    def __init__(
        self,
        link_id: int,
        queue_bytes: int,
        patience: float,
        clock: Callable[[], float],
        names: random.Random,
    ) -> None:
        self._link_id, self._queue_bytes, self._patience = link_id, queue_bytes, patience
        self._clock, self._names = clock, names
        self._new_name = self._draw_name()
        self._pairing: Pairing | None = None
        self._caller: int | None = None
        self._waiting: deque[Packet] = deque()
        self._waiting_bytes = 0
        self._given_up: list[Any] = []
        self._sent_at, self._progress_at, self._probes = -math.inf, -math.inf, 0
        self.counts = dict.fromkeys(COUNTS, 0)

    @property
    def is_connected(self) -> bool:
        if (pairing := self._pairing) is None:
            return False
        return self._clock() - pairing.heard_at < SILENCE + pairing.outbox.round_trip.timeout

    @property
    def round_trip(self) -> float | None:
        return self._pairing.outbox.round_trip.mean if self._pairing else None

    @property
    def pending(self) -> int:
        """Packets that are neither acknowledged nor given up."""
        return len(self._waiting) + (len(self._pairing.outbox.packets) if self._pairing else 0)

    @property
    def has_room(self) -> bool:
        return self._waiting_bytes < self._queue_bytes

    def offer(self, data: bytes, token: Any = None) -> bool:
        """False, with a count, where the queue is full."""
        if not self.has_room:
            self.counts["dropped"] += 1
            return False
        self._waiting.append(Packet(data, self._clock(), token))
        self._waiting_bytes += len(data) + PACKET_OVERHEAD
        return True

    def given_up(self) -> list[Any]:
        """The tokens of the packets that have been given up since the last call."""
        pairing, deadline = self._pairing, self._clock() - self._patience
        if self._progress_at < deadline:
            packets = pairing.outbox.packets if pairing else deque()
            while pairing and packets and packets[0][1].queued_at < deadline:
                self._give_up(pairing.outbox.remove_oldest())
            while self._waiting and self._waiting[0].queued_at < deadline:
                self._give_up(self._take_waiting())
        tokens, self._given_up = self._given_up, []
        return tokens

    def receive(self, data: bytes) -> tuple[list[bytes], bytes] | None:
        """The packets to deliver and the frame's report, or None unless it is news of the peer."""
        frame = wire.parse(data)
        if frame is None:
            self.counts["malformed"] += 1
            return None
        if (pairing := self._pairing_of(frame)) is None:
            return None
        if not pairing.inbox.is_new(frame):
            self.counts["stale"] += 1
            return None
        if not pairing.outbox.could_answer(frame):
            self.counts["malformed"] += 1
            return None
        now = pairing.heard_at = self._clock()
        pairing.owes_answer |= bool(frame.flags & wire.WANTS_ANSWER)
        pairing.answers_pieces = bool(frame.pieces)
        self._probes = 0
        self._take_answer(pairing.outbox, frame, now)
        packets = pairing.inbox.take(frame)
        self.counts["delivered"] += len(packets)
        self.counts["delivered_bytes"] += sum(map(len, packets))
        return packets, frame.report

    def wait(self) -> float:
        """Seconds until poll() will have a frame, unless a packet or a frame comes first."""
        pairing, interval = self._pairing, HEARTBEAT
        if self._caller is not None or (pairing and (pairing.owes_answer or self._may_send())):
            return 0
        if pairing and pairing.outbox.in_flight:
            # The answer to any later frame shows what was lost, so a probe needs no pieces.
            interval = min(pairing.outbox.round_trip.timeout * 1.5**self._probes, HEARTBEAT)
        return max(self._sent_at + interval - self._clock(), 0)

    def poll(self, room: Callable[[], int], report: Callable[[], bytes | None]) -> Outgoing | None:
        """The next frame, if one is due. Its pieces fill room() bytes, but one always fits."""
        if self.wait() > 0:
            return None
        now, pairing = self._clock(), self._pairing
        if (caller := self._caller) is not None:
            self._caller = None
            return Outgoing(
                Frame(self._link_id, self._new_name, caller, wire.IS_WELCOME).pack(), True
            )
        self._sent_at = now
        if pairing is None:
            return Outgoing(Frame(self._link_id, self._new_name).pack(), True)
        inbox, outbox = pairing.inbox, pairing.outbox
        pieces = self._fill(outbox, room()) if self._may_send() else ()
        is_probe = not pieces and not pairing.owes_answer and outbox.in_flight > 0
        self._probes = min(self._probes + is_probe, 16)
        frame = Frame(
            self._link_id,
            pairing.own,
            pairing.peer,
            wire.WANTS_ANSWER if pieces or is_probe else 0,
            outbox.next_frame,
            outbox.floor,
            inbox.expected,
            inbox.latest,
            inbox.arrived,
            now - pairing.heard_at,
            report() or b"",
            pieces,
        )
        outbox.note_sent(frame, now)
        is_sturdy = not pieces and not (pairing.owes_answer and pairing.answers_pieces)
        pairing.owes_answer = False
        return Outgoing(frame.pack(), is_sturdy)

    def _draw_name(self) -> int:
        return self._names.randrange(1, wire.PERIOD)

    def _pairing_of(self, frame: Frame) -> Pairing | None:
        """The pairing that the frame belongs to. A call or a welcome belongs to none."""
        pairing, is_welcome = self._pairing, bool(frame.flags & wire.IS_WELCOME)
        own_names = self._new_name, pairing and pairing.own
        if frame.link_id != self._link_id or frame.source in own_names:
            self.counts["foreign"] += 1
        elif pairing and frame.source == pairing.peer:
            if frame.destination == pairing.own and not is_welcome:
                return pairing
            self.counts["stale"] += 1
        elif self.is_connected or (is_welcome and frame.destination not in own_names):
            self.counts["foreign"] += 1
        elif frame.destination == self._new_name:
            pairing = self._pair_with(frame.source)
            return None if is_welcome else pairing
        else:
            self._caller = frame.source
        return None

    def _pair_with(self, peer: int) -> Pairing:
        # The last peer may have delivered these, so to repeat them could deliver them twice.
        for _, packet in self._pairing.outbox.packets if self._pairing else ():
            self._give_up(packet)
        self._pairing = Pairing(self._new_name, peer, self._clock(), self.counts)
        self._new_name, self._caller = self._draw_name(), None
        self._progress_at = self._clock()
        self.counts["pairings"] += 1
        return self._pairing

    def _take_answer(self, outbox: Outbox, frame: Frame, now: float) -> None:
        for packet in outbox.take_answer(frame, now):
            self.counts["acknowledged"] += 1
            self.counts["acknowledged_bytes"] += len(packet.data)
            self._progress_at = now

    def _may_send(self) -> bool:
        # Until the peer's first frame of this pairing, it may have paired with another.
        if not self._pairing or not self._pairing.inbox.arrived or not self.is_connected:
            return False
        outbox = self._pairing.outbox
        return outbox.in_flight < outbox.round_trip.window and (
            outbox.next_due() is not None or self._may_admit(outbox)
        )

    def _may_admit(self, outbox: Outbox) -> bool:
        return bool(self._waiting) and outbox.has_room_for(self._waiting[0])

    def _fill(self, outbox: Outbox, room: int) -> tuple[tuple[int, Piece], ...]:
        pieces: list[tuple[int, Piece]] = []
        while True:
            if outbox.next_due() is None and self._may_admit(outbox):
                # Until it is sent, a packet stays where a restart of the peer cannot touch it.
                size = wire.PIECE_HEAD.size + min(len(self._waiting[0].data), wire.PIECE_BYTES)
                if pieces and size > room:
                    break
                outbox.add(self._take_waiting())
            due = outbox.next_due()
            if due is None or (pieces and due > room):
                break
            pieces.append(outbox.take_due())
            room -= due
        return tuple(pieces)

    def _take_waiting(self) -> Packet:
        packet = self._waiting.popleft()
        self._waiting_bytes -= len(packet.data) + PACKET_OVERHEAD
        return packet

    def _give_up(self, packet: Packet) -> None:
        self.counts["given_up"] += 1
        self._given_up.append(packet.token)
