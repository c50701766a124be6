"""The receiving half of a pairing."""

from collections.abc import Iterator

from .._transmitter import MAX_PACKET_BYTES
from .wire import FIRST_NUMBER, FRAMES_ACKNOWLEDGED, Frame, Piece, unwrap


class Inbox:
    """Notes which frames have arrived, and turns their pieces into packets, once and in order."""

    def __init__(self) -> None:
        self.expected = FIRST_NUMBER
        self.latest, self.arrived = FIRST_NUMBER - 1, 0
        self._early: dict[int, Piece] = {}
        self._packet: bytearray | None = None

    def is_new(self, frame: Frame) -> bool:
        return unwrap(frame.number, self.latest) > self.latest

    def take(self, frame: Frame) -> list[bytes]:
        """The packets that a new frame completes."""
        step = unwrap(frame.number, self.latest) - self.latest
        self.latest += step
        self.arrived = (self.arrived << min(step, FRAMES_ACKNOWLEDGED) | 1) % 2**FRAMES_ACKNOWLEDGED
        floor = unwrap(frame.floor, self.expected)
        for offset, piece in frame.pieces:
            if floor + offset >= self.expected:
                self._early.setdefault(floor + offset, piece)
        return list(self._packets(floor))

    def _packets(self, floor: int) -> Iterator[bytes]:
        if floor > self.expected:  # The sender has given up. What has come may still be whole.
            for number in sorted(n for n in self._early if n < floor):
                self._skip_to(number)
                yield from self._use_next()
            self._skip_to(floor)
        while self.expected in self._early:
            yield from self._use_next()

    def _skip_to(self, number: int) -> None:
        if number != self.expected:
            self.expected, self._packet = number, None

    def _use_next(self) -> Iterator[bytes]:
        piece = self._early.pop(self.expected)
        self.expected += 1
        if piece.is_first:
            self._packet = bytearray()
        if self._packet is None or len(self._packet) + len(piece.data) > MAX_PACKET_BYTES:
            self._packet = None
            return
        self._packet += piece.data
        if piece.is_last:
            yield bytes(self._packet)
            self._packet = None
