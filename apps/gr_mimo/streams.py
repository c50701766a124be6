"""A file named "-" is standard input or output."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, redirect_stdout
from pathlib import Path
from typing import BinaryIO

from gnuradio.mimo._output_file import OutputFile, naming, scratch_folder

STANDARD = "-"


@contextmanager
def standard_output(wanted: bool = True) -> Iterator[BinaryIO | None]:
    """Keeps it for data. What is printed meanwhile, by GNU Radio too, goes to standard error."""
    if not wanted:
        yield None
        return
    sys.stdout.flush()
    with os.fdopen(os.dup(1), "wb") as data, redirect_stdout(sys.stderr):
        os.dup2(2, 1)
        try:
            yield data
        finally:
            os.dup2(data.fileno(), 1)


class PrintedFile(OutputFile):
    """Pieces come in any order and may be lost, so nothing is printed until the file is whole."""

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(Path(scratch_folder(), f"gr_mimo-{os.urandom(6).hex()}"))
        os.fchmod(self.descriptor, 0o600)
        self._stream = stream

    def keep(self, whole: bool, size: int) -> Path:
        if not whole:
            return Path(super().keep(whole, size))
        with os.fdopen(self.descriptor, "rb", closefd=False) as file, naming("standard output"):
            shutil.copyfileobj(file, self._stream)
            self._stream.flush()
        return Path("standard output")


@contextmanager
def open_output(name: str) -> Iterator[OutputFile]:
    with (
        standard_output(name == STANDARD) as stream,
        closing(PrintedFile(stream) if stream else OutputFile(Path(name))) as output,
    ):
        yield output
