"""Compressed files, and the members of tar and zip archives."""

import bz2
import gzip
import itertools
import lzma
import posixpath
import re
import tarfile
import zipfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from .blobs import Blob, chunks_of, spool, unpacking

MOST_MEMBERS = 100_000
COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b\x08": gzip, b"\xfd7zXZ\0": lzma, b"BZh": bz2}
# By path in the archive. A member is unpacked only when it is opened.
Members = dict[str, Callable[[], Blob]]


def is_compressed(head: bytes) -> bool:
    return head.startswith(tuple(COMPRESSIONS))


def is_zip(head: bytes) -> bool:
    return head.startswith(b"PK\x03\x04")


def is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def decompressed(blob: Blob) -> Blob:
    [library] = [lib for magic, lib in COMPRESSIONS.items() if blob.read(0, len(magic)) == magic]
    return spool(blob.name, chunks_of(library.open(blob.stream())))


def members_of(blob: Blob) -> Members:
    with unpacking(blob.name):
        members = _zip_members(blob) if is_zip(blob.read(0, 4)) else _tar_members(blob)
    if len(members) > MOST_MEMBERS:
        raise ValueError(f"{blob.name} holds over {MOST_MEMBERS} files")
    # macOS adds a file of attributes, "._NAME", beside each.
    return {
        posixpath.normpath(name.replace("\\", "/")): member
        for name, member in members.items()
        if not re.search(r"(^|/)\._", name)
    }


def _zip_members(blob: Blob) -> Members:
    archive = zipfile.ZipFile(blob.stream())

    def unpack(name: str) -> Blob:
        with unpacking(blob.name):
            return spool(f"{blob.name}:{name}", chunks_of(archive.open(name)))

    return {name: partial(unpack, name) for name in archive.namelist()}


def _tar_members(blob: Blob) -> Members:
    archive = tarfile.TarFile(fileobj=blob.stream())

    def unpack(member: tarfile.TarInfo) -> Blob:
        name = f"{blob.name}:{member.name}"
        if member.isfile() and not member.issparse():
            return replace(blob.part(member.offset_data, member.size), name=name)
        try:
            stream = archive.extractfile(member)
        except (KeyError, RecursionError):
            stream = None
        if stream is None:
            raise ValueError(f"{name} is not a file, nor a link to one in the archive")
        return spool(name, chunks_of(stream))

    return {m.name: partial(unpack, m) for m in itertools.islice(archive, MOST_MEMBERS + 1)}
