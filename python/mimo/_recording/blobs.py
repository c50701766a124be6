"""Bytes that are read a stretch at a time, so that memory does not grow with a file."""

import errno
import hashlib
import lzma
import os
import shutil
import tarfile
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO

from .._output_file import naming, scratch_folder

CHUNK = 1 << 20
# Unpacking stops before it leaves less of the disk than this.
SPARE_BYTES = 64 << 20


class Descriptor:
    """An open file, which closes when nothing refers to it any more."""

    def __init__(self, number: int) -> None:
        self.number = number
        weakref.finalize(self, os.close, number)


@dataclass(frozen=True)
class Blob:
    """A file, or a part of one."""

    name: str
    file: Descriptor
    size: int
    start: int = 0

    @classmethod
    def of(cls, path: Path) -> "Blob":
        size = path.stat().st_size
        if not path.is_file():
            raise ValueError(f"{path} is not a regular file")
        return cls(str(path), Descriptor(os.open(path, os.O_RDONLY)), size)

    def part(self, offset: int, size: int) -> "Blob":
        size = max(min(size, self.size - offset), 0)
        return replace(self, start=self.start + offset, size=size)

    def read(self, offset: int, size: int) -> bytes:
        """Fewer bytes at the end."""
        part = self.part(offset, size)
        with naming(self.name):
            data = os.pread(self.file.number, part.size, part.start) if part.size else b""
            if len(data) < part.size:
                raise OSError(errno.EIO, "it became shorter while it was read")
        return data

    def chunks(self) -> Iterator[bytes]:
        return (self.read(offset, CHUNK) for offset in range(0, self.size, CHUNK))

    def sha512(self) -> str:
        digest = hashlib.sha512()
        for chunk in self.chunks():
            digest.update(chunk)
        return digest.hexdigest()

    def stream(self) -> IO[bytes]:
        """The whole file, for the libraries that unpack."""
        os.lseek(self.file.number, 0, os.SEEK_SET)
        return os.fdopen(self.file.number, "rb", closefd=False)


class Pipe:
    """Reads like a Blob, but never from before where the last read began."""

    def __init__(self, name: str, file: Descriptor) -> None:
        self.name, self._file = name, file
        self._held, self._start = bytearray(), 0

    def read(self, offset: int, size: int) -> bytes:
        if offset < self._start:
            raise ValueError(f"{self.name} is a pipe, which can be read only once and in order")
        while True:
            passed = min(offset - self._start, len(self._held))
            del self._held[:passed]
            self._start += passed
            if len(self._held) >= size or not (data := os.read(self._file.number, CHUNK)):
                return bytes(self._held[:size])
            self._held += data

    def chunks(self) -> Iterator[bytes]:
        offset = 0
        while data := self.read(offset, CHUNK):
            yield data
            offset += len(data)


def chunks_of(stream: IO[bytes]) -> Iterator[bytes]:
    with stream:
        yield from iter(lambda: stream.read(CHUNK), b"")


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Each library has its own errors for a damaged file."""
    damage = (EOFError, RuntimeError, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
    try:
        yield
    except (*damage, zlib.error, OSError) as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise ValueError(f"{name} cannot be unpacked: {error}") from None


def spool(name: str, chunks: Iterable[bytes]) -> Blob:
    """Puts what cannot be read in place into a file that has no name, and so leaves no litter."""
    folder = scratch_folder()
    with tempfile.TemporaryFile(dir=folder) as file, unpacking(name):
        for chunk in chunks:
            if shutil.disk_usage(folder).free < SPARE_BYTES:
                raise OSError(errno.ENOSPC, f"no room to unpack it in {folder}: set TMPDIR", name)
            file.write(chunk)
        file.flush()
        return Blob(name, Descriptor(os.dup(file.fileno())), file.tell())
