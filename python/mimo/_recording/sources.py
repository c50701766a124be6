"""From what a user names to its captures. A file's first bytes count for more than its name."""

import os
import re
from pathlib import Path, PurePosixPath

from . import archives, array_files, file_meta, sigmf_files, sigmf_metadata
from .blobs import Blob, Descriptor, Pipe, spool
from .captures import Capture, interleaved
from .matlab import is_mat
from .sigmf_files import COLLECTION, DATA, META
from .stored_arrays import is_npy
from .wav import is_wav, open_wav

# For --format, and as the ends of files' names.
RAW_FORMATS = {
    **dict.fromkeys(["cf32", "fc32", "cfile"], "<f4"),
    **dict.fromkeys(["cf64", "fc64"], "<f8"),
    **dict.fromkeys(["cs32", "sc32", "ci32"], "<i4"),
    **dict.fromkeys(["cs16", "sc16", "ci16"], "<i2"),
    **dict.fromkeys(["cs8", "sc8", "ci8"], "<i1"),
    **dict.fromkeys(["cu8", "uc8"], "<u1"),
}
CONTAINERS = {
    ".wav": "a WAV file",
    ".npy": "a NumPy file",
    ".npz": "a NumPy file",
    ".mat": "a MAT-file of version 5 or later: save it with -v7",
    ".sigmf": "a SigMF archive with metadata and data",
}
HEAD_SIZE = 512


class Sources:
    """Opens one name, or several with commas between."""

    def __init__(self, source: str, raw_format: str | None, n_rx: int | None, verify: bool) -> None:
        self.files: list[Path] = []
        self.has_raw = self.has_pipe = False
        self._format, self._verify = raw_format, verify
        is_one = "," not in source or _exists(source)
        names = [source] if is_one else [name.strip() for name in source.split(",")]
        if not all(names):
            raise ValueError(f"the source {source!r} has an empty name")
        self._raw_channels = max((n_rx or 1) // len(names), 1)
        self.captures = [capture for name in names for capture in self._open(name)]

    def _blob(self, path: Path | PurePosixPath) -> Blob:
        self.files.append(Path(path))
        return Blob.of(Path(path))

    def _open(self, name: str) -> list[Capture]:
        path, wanted = array_files.split_name(name)
        if name == "-" or path.is_fifo():
            return self._open_pipe(name)
        reader, suffix = sigmf_files.Reader(self._blob, self._verify), path.suffix.lower()
        if suffix == COLLECTION:
            return reader.collection(PurePosixPath(path), [])
        if meta := self._metadata_of(path):
            return [reader.recording(PurePosixPath(meta))]
        blob, detached = self._blob(path), Path(f"{path}.hdr")
        if detached.is_file() and file_meta.is_header(Blob.of(detached).read(0, HEAD_SIZE)):
            return [file_meta.open_segments(blob, self._blob(detached))]
        return self._open_blob(blob, wanted)

    def _metadata_of(self, path: Path) -> Path | None:
        suffix, beside = path.suffix.lower(), Path(f"{path}{META}")
        if suffix in (META, DATA) or (suffix == ".sigmf" and not path.is_file()):
            return path if suffix == META else path.with_suffix(META)
        if not path.is_file():
            return beside if beside.is_file() else None
        for meta in (beside, path.with_suffix(META)):
            if meta.is_file() and not self._format and _describes(meta, path):
                return meta
        return None

    def _open_pipe(self, name: str) -> list[Capture]:
        self.files.append(Path("/dev/stdin" if name == "-" else name))
        number = os.dup(0) if name == "-" else os.open(name, os.O_RDONLY)
        pipe = Pipe("standard input" if name == "-" else name, Descriptor(number))
        head = pipe.read(0, HEAD_SIZE)
        is_packed = archives.is_compressed(head) or archives.is_zip(head)
        if _names_itself(head) or (is_packed and not self._raw_type(name)):
            return self._open_blob(spool(pipe.name, pipe.chunks()), None)
        self.has_pipe = True
        return [self._open_raw(pipe, name)]

    def _open_blob(self, blob: Blob, wanted: str | None) -> list[Capture]:
        # These marks are so short that raw samples could begin with one.
        name = re.sub(r"\.(gz|xz|bz2)$", "", blob.name, flags=re.IGNORECASE)
        may_be_packed = name != blob.name or not self._raw_type(name)
        if may_be_packed and archives.is_compressed(blob.read(0, HEAD_SIZE)):
            blob = archives.decompressed(blob)
        head = blob.read(0, HEAD_SIZE)
        is_zip = archives.is_zip(head) and (
            may_be_packed or name.lower().endswith((".zip", ".npz"))
        )
        if is_npy(head) or is_mat(head) or (is_zip and array_files.holds_arrays(blob)):
            return [array_files.open_samples(blob, wanted)]
        if is_zip or archives.is_tar(head):
            return sigmf_files.open_archive(blob, wanted, self._verify)
        if wanted:
            raise ValueError(f"{blob.name} has no parts to choose {wanted!r} from")
        if is_wav(head):
            return [open_wav(blob)]
        if file_meta.is_header(head):
            return [file_meta.open_segments(blob, None)]
        if not self._format and (kind := CONTAINERS.get(Path(name).suffix.lower())):
            raise ValueError(f"{blob.name} is not {kind}")
        return [self._open_raw(blob, name)]

    def _raw_type(self, name: str) -> str | None:
        return RAW_FORMATS.get(self._format or Path(name).suffix[1:].lower())

    def _open_raw(self, data: Blob | Pipe, name: str) -> Capture:
        number = self._raw_type(name)
        if number is None:
            raise ValueError(
                f"{data.name}: its name does not tell its samples' type: "
                "give --format, such as cf32, cs16, cs8 or cu8"
            )
        self.has_raw = True
        return interleaved(data, number, self._raw_channels)


def _exists(source: str) -> bool:
    try:
        return array_files.split_name(source)[0].exists() or Path(source + META).exists()
    except OSError:  # Several names together may be too long for one.
        return False


def _names_itself(head: bytes) -> bool:
    return any(
        test(head) for test in (is_npy, is_mat, is_wav, archives.is_tar, file_meta.is_header)
    )


def _describes(meta: Path, dataset: Path) -> bool:
    try:
        info = sigmf_metadata.read(Blob.of(meta), "global")["global"]
    except ValueError:
        return False
    return sigmf_files.dataset_of(PurePosixPath(meta), info).name == dataset.name
