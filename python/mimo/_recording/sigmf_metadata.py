"""What SigMF metadata says about where its samples are.

The sigmf package refuses a capture that was cut short or has a byte-order mark, so it serves only
as a peer in the tests.
"""

import dataclasses
import math
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .. import _json_file
from .._config import LinkConfig
from .blobs import Blob
from .captures import FORMAT_VERSION, Capture, Span, interleaved

# The fields that we act on. A misspelling of one must not pass for its absence.
FIELDS = {
    "captures",
    *("core:dataset", "core:extensions", "core:num_channels", "core:offset", "core:sample_rate"),
    *("core:sha512", "core:trailing_bytes", "core:global_index", "core:header_bytes"),
    *("core:sample_start", "mimo:config", "mimo:format_version", "hash", "optional"),
}


@contextmanager
def blaming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def read(blob: Blob, top: str) -> dict[str, Any]:
    """A metadata file, whose `top` object is "global", or a collection's, with "collection"."""
    try:
        document = _json_file.parse(blob.read(0, _json_file.LARGEST + 1))
        if not isinstance(document, dict) or not isinstance(document.get(top), dict):
            raise ValueError(f"it has no {top!r} object")
    except ValueError as error:
        raise ValueError(f"{blob.name} is not SigMF metadata: {error}") from None
    return document


def parse(blob: Blob, top: str) -> dict[str, Any]:
    """Reads it, and refuses what we might misunderstand."""
    document = read(blob, top)
    with blaming(blob.name):
        _check_spelling(document)
        _check_spelling(document[top])
        _check_supported(document[top])
    return document


def _check_spelling(entries: dict[str, Any]) -> None:
    def letters(key: str) -> str:
        return re.sub("[^a-z0-9]", "", key.lower()).removeprefix("core")

    absent = {letters(field): field for field in FIELDS - set(entries)}
    for key in entries:
        if key not in FIELDS and (field := absent.get(letters(key))):
            raise ValueError(f"{key!r} is not a SigMF field: write {field!r}")


def objects(entries: dict[str, Any], key: str) -> list[dict[str, Any]]:
    value = entries.get(key) or []
    # MATLAB and PowerShell write a list of one as that one.
    found = value if isinstance(value, list) else [value]
    for entry in found:
        if not isinstance(entry, dict):
            raise ValueError(f"{key} must be a list of objects, but has {entry!r}")
        _check_spelling(entry)
    return found


def _check_supported(info: dict[str, Any]) -> None:
    major = re.match(r"v?(\d{1,9})", str(info.get("core:version", "")))
    if major and int(major[1]) > 1:
        raise ValueError(f"core:version is {info['core:version']!r}: this gr-mimo reads SigMF 1")
    listed = info.get("core:extensions")
    if isinstance(listed, dict) and "name" not in listed:  # before SigMF 1.0
        required = [name for name, version in listed.items() if version != "optional"]
    else:
        extensions = objects(info, "core:extensions")
        required = [e.get("name") for e in extensions if e.get("optional", True) is not True]
    for name in required:
        if name != "mimo":
            raise ValueError(
                f"it requires the extension {name!r}, which gr-mimo does not know. If that "
                'leaves the samples as they are, mark it "optional": true'
            )


def check_hash(blob: Blob, stated: Any, where: str) -> None:
    if stated and str(stated).strip().lower() != blob.sha512():
        raise ValueError(
            f"{blob.name} does not match its SHA-512 checksum in {where}, so it was changed or cut "
            "short. To read it anyway, give --ignore-checksum (verify=False)"
        )


def describe(name: str, document: dict[str, Any], data: Blob) -> Capture:
    info = document["global"]
    with blaming(name):
        channels = _count(info, "core:num_channels", 1, least=1)
        capture = interleaved(data, _number_type(info.get("core:datatype")), channels)
        size = data.size - _count(info, "core:trailing_bytes", 0)
        capture.spans = _spans(document, size, capture.step)
        capture.sample_rate, capture.config = _sample_rate(name, info), _stored_config(info)
    return capture


def _count(entries: dict[str, Any], key: str, default: int, least: int = 0) -> int:
    return _json_file.count(entries, key, least) if key in entries else default


def _number_type(datatype: Any) -> str:
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", str(datatype))
    if match is None:
        raise ValueError(f"core:datatype {datatype!r} is not a SigMF type, such as cf32_le")
    if match[1] == "r":
        raise ValueError(f"it holds real-valued samples ({datatype}): the receiver needs I and Q")
    return f"{'>' if match[3] == 'b' else '<'}{match[2][0]}{int(match[2][1:]) // 8}"


def _spans(document: dict[str, Any], size: int, step: int) -> list[Span]:
    """Each segment, at its index in the stream that the dataset was taken from."""
    segments = objects(document, "captures")
    segments = sorted(segments, key=lambda segment: _count(segment, "core:sample_start", 0))
    starts = [_count(segment, "core:sample_start", 0) for segment in segments]
    first = _count(document["global"], "core:offset", 0)
    # The specification counts from core:offset, but some writers count from the dataset's start.
    base = first if starts and starts[0] >= first else 0
    starts = [0, *(start - base for start in starts)]

    spans: list[Span] = []
    offset, index = 0, first
    for segment, start, end in zip([{}, *segments], starts, [*starts[1:], None], strict=True):
        offset += _count(segment, "core:header_bytes", 0)
        room = max(size - offset, 0) // step
        length = room if end is None else min(end - start, room)
        # An index that goes back is a counter that began again, so the samples just go on.
        index = max(_count(segment, "core:global_index", index), spans[-1].end if spans else 0)
        if length:
            spans.append(Span(index, length, offset))
        offset, index = offset + length * step, index + length
    return spans


def _sample_rate(name: str, info: dict[str, Any]) -> float | None:
    rate = info.get("core:sample_rate")
    if rate is None:
        return None
    try:
        if 0 < float(str(rate)) < math.inf:
            return float(rate)
    except ValueError:
        pass
    warnings.warn(f"{name}: core:sample_rate {rate!r} is not a rate, and is ignored", stacklevel=2)
    return None


def _stored_config(info: dict[str, Any]) -> dict[str, Any]:
    version, config = info.get("mimo:format_version", FORMAT_VERSION), info.get("mimo:config", {})
    if version != FORMAT_VERSION:
        raise ValueError(
            f"it has mimo:format_version {version!r}, and this gr-mimo reads {FORMAT_VERSION}"
        )
    known = {field.name for field in dataclasses.fields(LinkConfig)}
    if not isinstance(config, dict) or not known.issuperset(config):
        raise ValueError("mimo:config must be an object with LinkConfig's fields")
    return config
