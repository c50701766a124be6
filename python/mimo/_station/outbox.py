"""The sending half of a pairing."""

import heapq
from collections import deque
from typing import Any, NamedTuple

from .round_trip import RoundTrip
from .wire import FIRST_NUMBER, PIECE_BYTES, PIECE_HEAD, PIECE_WINDOW, Frame, Piece, unwrap

# Frames that go unanswered beyond this many are taken for lost.
MOST_UNANSWERED = 1024


class Packet(NamedTuple):
    data: bytes
    queued_at: float
    token: Any
    """What its sender knows it by."""


class Unanswered(NamedTuple):
    number: int
    sent_at: float
    pieces: list[int]


class Outbox:
    """Keeps each packet until the other side has delivered it, and repeats the pieces it lacks.

    Frames are never repeated, and stay in order. So a frame is lost once a later one has arrived
    without it, and every answer times the round trip.
    """

    def __init__(self, counts: dict[str, int]) -> None:
        self._counts = counts
        self.round_trip = RoundTrip()
        self.floor = self._next_piece = self.next_frame = FIRST_NUMBER
        self.in_flight = 0
        """Unanswered frames that have pieces."""
        self.packets: deque[tuple[int, Packet]] = deque()
        """Each after the number that follows its last piece."""
        self._pieces: dict[int, Piece] = {}
        self._due: list[int] = []  # a heap
        self._unanswered: deque[Unanswered] = deque()

    def has_room_for(self, packet: Packet) -> bool:
        return self._next_piece + len(packet.data) // PIECE_BYTES < self.floor + PIECE_WINDOW

    def add(self, packet: Packet) -> None:
        for at in range(0, len(packet.data), PIECE_BYTES):
            end = at + PIECE_BYTES
            piece = Piece(packet.data[at:end], at == 0, end >= len(packet.data))
            self._pieces[self._next_piece] = piece
            heapq.heappush(self._due, self._next_piece)
            self._next_piece += 1
        self.packets.append((self._next_piece, packet))

    def next_due(self) -> int | None:
        """The bytes that the oldest piece to be sent takes in a frame."""
        while self._due and self._due[0] < self.floor:
            heapq.heappop(self._due)
        return PIECE_HEAD.size + len(self._pieces[self._due[0]].data) if self._due else None

    def take_due(self) -> tuple[int, Piece]:
        number = heapq.heappop(self._due)
        return number - self.floor, self._pieces[number]

    def note_sent(self, frame: Frame, now: float) -> None:
        pieces = [frame.floor + offset for offset, _ in frame.pieces]
        self._unanswered.append(Unanswered(frame.number, now, pieces))
        self.next_frame += 1
        self.in_flight += bool(pieces)
        if len(self._unanswered) > MOST_UNANSWERED:
            self._settle(arrived=False)

    def could_answer(self, frame: Frame) -> bool:
        """Whether it acknowledges only what has been sent."""
        return (
            unwrap(frame.latest, self.next_frame) < self.next_frame
            and unwrap(frame.expected, self.floor) <= self._next_piece
        )

    def take_answer(self, frame: Frame, now: float) -> list[Packet]:
        """Returns the packets that have been delivered."""
        latest = unwrap(frame.latest, self.next_frame)
        while self._unanswered and (sent := self._unanswered[0]).number <= latest:
            if sent.number == latest:
                self.round_trip.measure(now - sent.sent_at - frame.delay, self.in_flight)
            self._settle(bool(frame.arrived >> (latest - sent.number) & 1))
        expected, delivered = unwrap(frame.expected, self.floor), []
        while self.packets and self.packets[0][0] <= expected:
            delivered.append(self.remove_oldest())
        return delivered

    def remove_oldest(self) -> Packet:
        end, packet = self.packets.popleft()
        for number in range(self.floor, end):
            del self._pieces[number]
        self.floor = end
        return packet

    def _settle(self, arrived: bool) -> None:
        pieces = self._unanswered.popleft().pieces
        self.in_flight -= bool(pieces)
        self._counts["frames_arrived" if arrived else "frames_lost"] += 1
        for number in () if arrived else pieces:
            heapq.heappush(self._due, number)
