"""A station's frame. docs/station.md has the format."""

import struct
from typing import NamedTuple

VERSION = 1
HEAD = struct.Struct(">BBIIIIIIIQHH")
PIECE_HEAD = struct.Struct(">HH")
PERIOD = 2**32
# Where a pairing's numbers start: so near the end that every link soon shows that they wrap.
FIRST_NUMBER = PERIOD - 256
FRAMES_ACKNOWLEDGED = 64
PIECE_BYTES = 1500
# A piece lies less than this beyond the oldest that its sender still has.
PIECE_WINDOW = 8192
DELAY_STEP = 1e-4
WANTS_ANSWER, IS_WELCOME = 1, 2
IS_FIRST, IS_LAST = 1 << 15, 1 << 14


class Piece(NamedTuple):
    """A packet, or a part of a long one."""

    data: bytes
    is_first: bool
    is_last: bool


class Frame(NamedTuple):
    link_id: int
    source: int
    destination: int = 0
    flags: int = 0
    number: int = 0
    floor: int = 0
    """The oldest piece that the sender will still send."""
    expected: int = 0
    """The other side's next piece to be delivered."""
    latest: int = 0
    """The other side's newest frame to have arrived."""
    arrived: int = 0
    """Bit i is set if frame `latest - i` has."""
    delay: float = 0
    """Seconds since then."""
    report: bytes = b""
    pieces: tuple[tuple[int, Piece], ...] = ()
    """Each after its distance from `floor`."""

    def pack(self) -> bytes:
        numbers = (n % PERIOD for n in (self.number, self.floor, self.expected, self.latest))
        delay = min(round(self.delay / DELAY_STEP), 0xFFFF)
        names = self.link_id, self.source, self.destination
        parts = [
            HEAD.pack(VERSION, self.flags, *names, *numbers, self.arrived, delay, len(self.report)),
            self.report,
        ]
        for offset, (data, is_first, is_last) in self.pieces:
            word = IS_FIRST * is_first | IS_LAST * is_last | len(data)
            parts += PIECE_HEAD.pack(offset, word), data
        return b"".join(parts)


def parse(data: bytes) -> Frame | None:
    """None unless all of it is a frame of our version."""
    if len(data) < HEAD.size or data[0] != VERSION:
        return None
    _, flags, link_id, source, destination, *numbers, delay, report_size = HEAD.unpack_from(data)
    at, pieces = HEAD.size + report_size, []
    while at + PIECE_HEAD.size < len(data):
        offset, word = PIECE_HEAD.unpack_from(data, at)
        size = word & (IS_LAST - 1)
        if offset >= PIECE_WINDOW or not 1 <= size <= PIECE_BYTES:
            return None
        at += PIECE_HEAD.size + size
        piece = Piece(data[at - size : at], bool(word & IS_FIRST), bool(word & IS_LAST))
        pieces.append((offset, piece))
    if at != len(data) or flags > WANTS_ANSWER | IS_WELCOME or source == 0:
        return None
    number, floor, expected, latest, arrived = numbers
    report = data[HEAD.size : HEAD.size + report_size]
    acknowledgement = expected, latest, arrived, delay * DELAY_STEP
    return Frame(
        link_id, source, destination, flags, number, floor, *acknowledgement, report, tuple(pieces)
    )


def unwrap(number: int, near: int) -> int:
    """The whole number nearest `near` that a field of 32 bits stands for."""
    return near + (number - near + PERIOD // 2) % PERIOD - PERIOD // 2
