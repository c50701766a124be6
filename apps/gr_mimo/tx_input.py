"""The file that tx sends. Every packet carries its hash, so a pipe is read to its end first."""

import os
import stat
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from gnuradio.mimo._output_file import scratch_folder

from .transfer import LARGEST_FILE

CHUNK_BYTES = 1 << 20


def open_input(
    stack: ExitStack, name: str, outputs: Iterable[Path], check_size: Callable[[int], None]
) -> BinaryIO:
    """A seekable file. `check_size` refuses a size before that much has been read."""
    if name == "-" and sys.stdin is None:
        raise ValueError("--input - does not work: standard input is closed")
    file = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))  # noqa: SIM115
    status = os.fstat(file.fileno())
    for output in outputs:
        if output.exists() and os.path.samestat(output.stat(), status):
            raise ValueError(f"--sink would overwrite the input, {output}: use another name")
    if stat.S_ISCHR(status.st_mode) and not (
        file.isatty() or os.path.samestat(status, Path(os.devnull).stat())
    ):
        raise ValueError(f"--input {name} is a device, which may never end: pipe it through head")

    def check(size: int) -> None:
        if size > LARGEST_FILE:
            raise ValueError(f"the input has {size} bytes or more: the limit is 64 GiB")
        check_size(size)

    # Files in /proc and /sys take no room, and their sizes say nothing of what they hold.
    is_measurable = status.st_blocks > 0 or status.st_size > CHUNK_BYTES
    if file.seekable() and file.tell() == 0 and (is_measurable or stat.S_ISBLK(status.st_mode)):
        check(file.seek(0, os.SEEK_END))
        return file
    copy = stack.enter_context(tempfile.TemporaryFile(dir=scratch_folder()))  # noqa: SIM115
    while chunk := file.read(CHUNK_BYTES):
        check(copy.tell() + len(chunk))
        copy.write(chunk)
    copy.flush()
    return copy
