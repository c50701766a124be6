"""Finds the files of SigMF recordings and collections, on disk or in an archive."""

import re
import unicodedata
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from . import sigmf_metadata as metadata
from .archives import members_of
from .blobs import Blob
from .captures import MOST_CHANNELS, Capture

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
Name = PurePosixPath


class Reader:
    """Reads through `open_file`, which raises FileNotFoundError for what is not there."""

    def __init__(self, open_file: Callable[[Name], Blob], verify: bool) -> None:
        self._open_file, self._verify = open_file, verify

    def _open(self, name: Name) -> Blob:
        """macOS writes an accent apart from its letter, in a file's name or in the text."""
        joined = unicodedata.normalize("NFC", name.name)
        for spelling in dict.fromkeys([name.name, joined, unicodedata.normalize("NFD", joined)]):
            with suppress(FileNotFoundError):
                return self._open_file(name.parent / spelling)
        return self._open_file(name)

    def recording(self, name: Name) -> Capture:
        meta = self._open(name)
        document = metadata.parse(meta, "global")
        info = document["global"]
        try:
            data = self._open(dataset_of(name, info))
        except FileNotFoundError:
            if info.get("core:metadata_only") is True:
                raise ValueError(f"{meta.name} is metadata only: it has no samples") from None
            raise
        capture = metadata.describe(meta.name, document, data)
        if self._verify:
            metadata.check_hash(data, info.get("core:sha512"), meta.name)
        return capture

    def collection(self, name: Name, elsewhere: list[Name]) -> list[Capture]:
        """In an archive, its recordings may be in any folder: `elsewhere` lists them."""
        blob = self._open(name)
        info = metadata.parse(blob, "collection")["collection"]
        with metadata.blaming(blob.name):
            streams = _streams(info)
        captures = []
        for stream, digest in streams.items():
            meta = name.parent / f"{stream}{META}"
            namesakes = [other for other in elsewhere if other.name == meta.name]
            if len(namesakes) == 1:
                [meta] = namesakes
            if self._verify:
                metadata.check_hash(self._open(meta), digest, blob.name)
            captures.append(self.recording(meta))
        return captures


def dataset_of(meta: Name, info: dict[str, Any]) -> Name:
    stated = str(info.get("core:dataset") or "").replace("\\", "/")
    return meta.with_name(Name(stated).name or meta.stem + DATA)


def _streams(info: dict[str, Any]) -> dict[str, Any]:
    """Each recording's name and hash, in the antennas' order."""
    listed = info.get("core:streams")
    if isinstance(listed, list):  # SigMF 1 allows [name, hash] for an object.
        listed = [
            dict(zip(("name", "hash"), entry, strict=False)) if isinstance(entry, list) else entry
            for entry in listed
        ]
    streams: dict[str, Any] = {}
    for entry in metadata.objects({"core:streams": listed}, "core:streams"):
        if not isinstance(name := entry.get("name"), str) or not name or "\0" in name:
            raise ValueError("each of core:streams needs a 'name'")
        if (name := name.replace("\\", "/").removesuffix(META)) in streams:
            raise ValueError(f"core:streams has {name!r} twice")
        streams[name] = entry.get("hash")
    if not 1 <= len(streams) <= MOST_CHANNELS:
        raise ValueError(f"core:streams must name 1 to {MOST_CHANNELS} recordings")
    return streams


def open_archive(blob: Blob, wanted: str | None, verify: bool) -> list[Capture]:
    members = members_of(blob)

    def open_member(name: Name) -> Blob:
        if str(name) not in members:
            raise FileNotFoundError(2, f"the archive has no {name}", blob.name)
        return members[str(name)]()

    reader, names = Reader(open_member, verify), sorted(map(Name, members), key=_natural)
    metas = [name for name in names if name.suffix == META]
    collections = [name for name in names if name.suffix == COLLECTION]
    if not metas:
        raise ValueError(f"{blob.name} is not a SigMF archive with metadata and data")
    chosen = collections or metas
    if wanted:
        chosen = [n for n in collections + metas if wanted in (n.stem, n.name, str(n))]
    if len(chosen) == 1:
        is_collection = chosen[0].suffix == COLLECTION
        return reader.collection(chosen[0], metas) if is_collection else [reader.recording(*chosen)]

    stems = [name.stem for name in collections + metas]
    choices = stems if len(set(stems)) == len(stems) else list(map(str, collections + metas))
    holds = f"{blob.name} holds {', '.join(choices[:20])}{', and more' * (len(choices) > 20)}"
    advice = f"choose as in {blob.name}:{choices[0]}"
    if not wanted and not collections and len(metas) <= MOST_CHANNELS:
        captures = [reader.recording(name) for name in metas]
        if {(c.channels, c.sample_rate) for c in captures} == {(1, captures[0].sample_rate)}:
            warnings.warn(f"{holds}, taken as antennas in that order; or {advice}", stacklevel=2)
            return captures
    raise ValueError(f"{holds}: {advice}")


def _natural(name: Name) -> list[str]:
    """Puts ch2 before ch10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", str(name))]
