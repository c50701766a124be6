import os
import tempfile
from pathlib import Path


class OutputFile:
    """Collects pieces beside `path`, and replaces it only with a whole file."""

    def __init__(self, path: Path) -> None:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a regular file")
        if not path.parent.is_dir():
            raise ValueError(f"{path}: there is no folder {path.parent}")
        self.path = path.resolve()
        self.descriptor, name = tempfile.mkstemp(".tmp", ".gr_mimo-", self.path.parent)
        self._scratch = Path(name)
        umask = os.umask(0)
        os.umask(umask)
        self._scratch.chmod(self.path.stat().st_mode if path.exists() else 0o666 & ~umask)

    def write(self, offset: int, data: bytes) -> None:
        while data:
            written = os.pwrite(self.descriptor, data, offset)
            data, offset = data[written:], offset + written

    def keep(self, whole: bool, size: int) -> Path:
        """Returns where the file is. A broken one gets a new name, with zeros in its gaps."""
        os.ftruncate(self.descriptor, size)
        target, attempt = self.path, 0
        while not whole and (attempt == 0 or target.exists()):
            attempt += 1
            target = self.path.with_name(
                f"{self.path.name}.partial{attempt if attempt > 1 else ''}"
            )
        return self._scratch.replace(target)

    def close(self) -> None:
        os.close(self.descriptor)
        self._scratch.unlink(missing_ok=True)
