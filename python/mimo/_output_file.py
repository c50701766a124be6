"""Files that are replaced only by whole ones, and never by what was made from them."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path


class OutputFile:
    """Collects pieces beside `path`, and replaces it only with a whole file."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a regular file")
        if not path.parent.is_dir():
            raise ValueError(f"{path}: there is no folder {path.parent}")
        self.path = path.resolve()
        with naming(self.path):
            self.descriptor, name = tempfile.mkstemp(".tmp", ".gr_mimo-", self.path.parent)
        self._scratch = Path(name)
        umask = os.umask(0)
        os.umask(umask)
        self._scratch.chmod(self.path.stat().st_mode if path.exists() else 0o666 & ~umask)

    def write(self, offset: int, data: bytes) -> None:
        with naming(self.path):
            while data:
                written = os.pwrite(self.descriptor, data, offset)
                data, offset = data[written:], offset + written

    def keep(self, whole: bool, size: int) -> Path:
        """Returns where the file is. A broken one gets a new name, with zeros in its gaps."""
        target, attempt = self.path, 0
        while not whole and (attempt == 0 or target.exists()):
            attempt += 1
            target = self.path.with_name(
                f"{self.path.name}.partial{attempt if attempt > 1 else ''}"
            )
        with naming(target):
            os.ftruncate(self.descriptor, size)
            return self._scratch.replace(target)

    def close(self) -> None:
        os.close(self.descriptor)
        self._scratch.unlink(missing_ok=True)


@contextmanager
def naming(path: str | Path) -> Iterator[None]:
    """Makes a failure name the user's file, rather than a scratch file or none."""
    try:
        yield
    except OSError as error:
        error.filename = str(path)
        raise


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    path = Path(path)
    if path.exists() and not path.is_file():  # such as /dev/stdout
        with naming(path):
            path.write_bytes(data)
        return
    with closing(OutputFile(path)) as output:
        output.write(0, data)
        output.keep(True, len(data))


def scratch_folder() -> str:
    """For what may be large. /tmp is often kept in memory, and /var/tmp is not."""
    on_disk = "TMPDIR" not in os.environ and os.access("/var/tmp", os.W_OK)
    return "/var/tmp" if on_disk else tempfile.gettempdir()


def check_distinct(flag: str, output: str | Path, others: Iterable[str | Path]) -> None:
    """Refuses an output that is one of the other files, under any of its names."""
    target = Path(output)
    for other in map(Path, others):
        both_exist = target.exists() and other.exists()
        if target.samefile(other) if both_exist else target.resolve() == other.resolve():
            raise ValueError(f"{flag} {output} would overwrite {other}: use another name")
