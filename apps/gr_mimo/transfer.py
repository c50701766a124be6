"""A file as packets that each stand alone. docs/recordings.md has the format."""

import bisect
import hashlib
import itertools
import os
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

from gnuradio.mimo._output_file import OutputFile

FORMAT_VERSION = 1
LARGEST_FILE = 1 << 36
# Version, the file's size, the size of a piece, the start of the file's SHA-256; the piece's index
HEAD = struct.Struct(">BQH8sI")


class Identity(NamedTuple):
    size: int
    piece_size: int
    digest: bytes

    @property
    def n_pieces(self) -> int:
        return max(-(-self.size // self.piece_size), 1)


def digest_of(descriptor: int, size: int) -> bytes:
    sha = hashlib.sha256()
    for offset in range(0, size, 1 << 20):
        sha.update(os.pread(descriptor, min(1 << 20, size - offset), offset))
    return sha.digest()[:8]


def identify(file: BinaryIO, piece_size: int) -> Identity:
    size = file.seek(0, os.SEEK_END)
    if size > min(LARGEST_FILE, piece_size << 32):
        raise ValueError(f"the input has {size} bytes: the limit is 64 GiB, in up to 2^32 packets")
    return Identity(size, piece_size, digest_of(file.fileno(), size))


def packets_of(file: BinaryIO, identity: Identity) -> Iterator[bytes]:
    file.seek(0)
    for index in range(identity.n_pieces):
        yield HEAD.pack(FORMAT_VERSION, *identity, index) + file.read(identity.piece_size)


def parse(packet: bytes) -> tuple[Identity, int, bytes] | None:
    """The file, the piece's index and the piece; None if this is no piece of a file."""
    if len(packet) < HEAD.size:
        return None
    version, size, piece_size, digest, index = HEAD.unpack_from(packet)
    identity, piece = Identity(size, piece_size, digest), packet[HEAD.size :]
    if version != FORMAT_VERSION or size > LARGEST_FILE or piece_size == 0:
        return None
    fits = index < identity.n_pieces and len(piece) == min(piece_size, size - index * piece_size)
    return (identity, index, piece) if fits else None


class Assembly:
    """Rebuilds the first file that it sees a piece of, from pieces in any order."""

    def __init__(self, output: OutputFile) -> None:
        self.identity: Identity | None = None
        self.received = self.foreign = 0
        self._output = output
        # Starts and ends of the runs that have arrived, so that memory follows the losses.
        self._edges: list[int] = []

    def add(self, packet: bytes) -> None:
        parsed = parse(packet)
        if parsed is None or self.identity not in (None, parsed[0]):
            self.foreign += 1
            return
        self.identity, index, piece = parsed
        at = bisect.bisect_right(self._edges, index)
        if at % 2 == 1:
            return
        self._output.write(index * self.identity.piece_size, piece)
        joins_left = self._edges[at - 1 : at] == [index]
        joins_right = self._edges[at : at + 1] == [index + 1]
        new_edges = [index] * (not joins_left) + [index + 1] * (not joins_right)
        self._edges[at - joins_left : at + joins_right] = new_edges
        self.received += 1

    def missing(self) -> list[range]:
        bounds = [0, *self._edges, self.identity.n_pieces if self.identity else 0]
        return [range(a, b) for a, b in list(itertools.pairwise(bounds))[::2] if a < b]

    @property
    def complete(self) -> bool:
        return self.identity is not None and self.received == self.identity.n_pieces

    def verify(self) -> bool:
        if self.identity is None or not self.complete:
            return False
        return digest_of(self._output.descriptor, self.identity.size) == self.identity.digest
