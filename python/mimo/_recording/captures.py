"""SigMF recordings and raw captures, as files that people really have.

The sigmf package refuses a capture that was cut short or has a byte-order mark, so it serves only
to check what we write, in the tests.
"""

import dataclasses
import json
import re
import tarfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._config import LinkConfig

FORMAT_VERSION = 1
LARGEST_METADATA = 64 << 20
RAW_TYPES = {
    **dict.fromkeys([".cf32", ".fc32", ".cfile"], "cf32_le"),
    **dict.fromkeys([".sc16", ".cs16", ".ci16"], "ci16_le"),
}


@dataclass
class Capture:
    """One file of interleaved antennas."""

    path: Path
    dtype: np.dtype[Any]
    channels: int
    # Where the samples are, as (offset, length) in bytes.
    spans: list[tuple[int, int]]
    config: dict[str, Any] = field(default_factory=dict)

    @property
    def step(self) -> int:
        return 2 * self.channels * self.dtype.itemsize

    @property
    def length(self) -> int:
        return sum(size // self.step for _, size in self.spans)

    def read(self, first: int, count: int) -> NDArray[np.complex64]:
        """(channels, count) samples, with zeros after the end."""
        parts = np.zeros((count, 2 * self.channels), np.float32)
        middle = 2 ** (8 * self.dtype.itemsize - 1) if self.dtype.kind == "u" else 0
        with self.path.open("rb") as file, np.errstate(over="ignore", invalid="ignore"):
            for offset, size in self.spans:
                start, end = max(first, 0), min(first + count, size // self.step)
                if start < end:
                    file.seek(offset + start * self.step)
                    data = file.read((end - start) * self.step)
                    values = np.frombuffer(data[: len(data) // self.step * self.step], self.dtype)
                    rows = (values.astype(float) - middle if middle else values).reshape(
                        -1, parts.shape[1]
                    )
                    parts[start - first : start - first + len(rows)] = rows
                first -= size // self.step
        return parts.view(np.complex64).T


def open_captures(source: str, raw_type: str | None) -> list[Capture]:
    """`source` is one path, or several with commas between."""
    names = [source] if Path(source).exists() else [name.strip() for name in source.split(",")]
    return [_open(Path(name), raw_type) for name in names]


def _open(path: Path, raw_type: str | None) -> Capture:
    suffix = path.suffix.lower()
    if suffix == ".sigmf" and path.is_file():
        return _open_archive(path)
    base = str(path).removesuffix(path.suffix) if suffix.startswith(".sigmf") else str(path)
    meta = path if suffix == ".sigmf-meta" else Path(f"{base}.sigmf-meta")
    if suffix.startswith(".sigmf") or (meta.exists() and not path.exists()):
        with meta.open("rb") as file:
            metadata = _parse_metadata(meta, file.read(LARGEST_METADATA + 1))
        data = meta.with_name(
            Path(str(metadata["global"].get("core:dataset", f"{base}.sigmf-data"))).name
        )
        return _describe(meta, metadata, data, 0, _size_of(data))
    size = _size_of(path)
    datatype = RAW_TYPES.get(f".{raw_type}" if raw_type else suffix)
    if datatype is None:
        raise ValueError(f"{path}: its name does not tell its samples' type: give --format")
    return Capture(path, _sample_type(path, datatype), 1, [(0, size)])


def _size_of(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise ValueError(f"{path} is not a regular file")
    return size


def _open_archive(path: Path) -> Capture:
    try:
        with tarfile.open(path, "r:") as archive:
            members = {
                Path(m.name).suffix: m for m in archive if m.isfile() and "/._" not in f"/{m.name}"
            }
        meta, data = members[".sigmf-meta"], members[".sigmf-data"]
    except (tarfile.TarError, KeyError):
        raise ValueError(f"{path} is not a SigMF archive with metadata and data") from None
    with path.open("rb") as file:
        file.seek(meta.offset_data)
        metadata = _parse_metadata(path, file.read(min(meta.size, LARGEST_METADATA + 1)))
    return _describe(path, metadata, path, data.offset_data, data.size)


def _parse_metadata(path: Path, text: bytes) -> dict[str, Any]:
    if len(text) > LARGEST_METADATA:
        raise ValueError(f"{path}: the metadata is over 64 MiB")
    try:
        # Only free text can be in another code page, and none of it is used.
        metadata = json.loads(text.decode(json.detect_encoding(text), "replace"))
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{path} is not SigMF metadata: {error}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise ValueError(f"{path} is not SigMF metadata: it has no 'global' object")
    return metadata


def _sample_type(path: Path, datatype: Any) -> np.dtype[Any]:
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", str(datatype))
    if match is None:
        raise ValueError(f"{path}: core:datatype {datatype!r} is not a SigMF type, such as cf32_le")
    if match[1] == "r":
        raise ValueError(
            f"{path} holds real-valued samples ({datatype}): the receiver needs I and Q"
        )
    return np.dtype(f"{'>' if match[3] == 'b' else '<'}{match[2][0]}{int(match[2][1:]) // 8}")


def _describe(name: Path, metadata: dict[str, Any], data: Path, offset: int, size: int) -> Capture:
    def count(where: Any, key: str, default: int = 0) -> int:
        value = where.get(key, default) if isinstance(where, dict) else None
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not (value >= default and value % 1 == 0)
        ):
            raise ValueError(f"{name}: {key} is {value!r}, not a whole number from {default}")
        return int(value)

    info = metadata["global"]
    dtype = _sample_type(name, info.get("core:datatype"))
    capture = Capture(
        data, dtype, count(info, "core:num_channels", 1), [], _stored_config(name, info)
    )
    end, done = offset + size - count(info, "core:trailing_bytes"), 0
    segments = metadata.get("captures")
    for segment in segments if isinstance(segments, list) else []:
        if header := count(segment, "core:header_bytes"):
            length = max(count(segment, "core:sample_start") - done, 0)
            capture.spans.append((offset, max(min(length * capture.step, end - offset), 0)))
            offset, done = offset + length * capture.step + header, done + length
    capture.spans.append((offset, max(end - offset, 0)))
    return capture


def _stored_config(name: Path, info: dict[str, Any]) -> dict[str, Any]:
    version, config = info.get("mimo:format_version", FORMAT_VERSION), info.get("mimo:config", {})
    if version != FORMAT_VERSION:
        raise ValueError(
            f"{name} has mimo:format_version {version!r}: this gr-mimo reads {FORMAT_VERSION}"
        )
    known = {field.name for field in dataclasses.fields(LinkConfig)}
    if not isinstance(config, dict) or not known.issuperset(config):
        raise ValueError(f"{name}: mimo:config must be an object with LinkConfig's fields")
    return config


def metadata_for(config: Any, datatype: str, rate: float, frequency: float | None) -> bytes:
    info = {
        "core:version": "1.0.0",
        "core:datatype": datatype,
        "core:num_channels": config.n_tx,
        "core:sample_rate": rate,
        "core:recorder": f"gr-mimo {_native.version}",
        "core:extensions": [{"name": "mimo", "version": f"{FORMAT_VERSION}.0.0", "optional": True}],
        "mimo:format_version": FORMAT_VERSION,
        "mimo:config": dataclasses.asdict(config),
    }
    capture = {"core:sample_start": 0, **({"core:frequency": frequency} if frequency else {})}
    return (
        json.dumps({"global": info, "captures": [capture], "annotations": []}, indent=2).encode()
        + b"\n"
    )
