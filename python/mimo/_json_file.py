"""JSON as editors save it."""

import json
from typing import Any

LARGEST = 64 << 20


def parse(data: bytes) -> Any:
    """Callers read at most LARGEST + 1 bytes, so that a huge file is refused at once."""
    if len(data) > LARGEST:
        raise ValueError("it is over 64 MiB")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only names and free text can be in a code page, and Windows' is the usual one.
        text = data.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if entries.setdefault(key, value) is not value and entries[key] != value:
            raise ValueError(f"it gives {key!r} two values")
    return entries


def count(entries: dict[str, Any], key: str, least: int = 0) -> int:
    value = entries[key]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    if not (is_number and least <= value < 2**64 and value % 1 == 0):
        raise ValueError(f"{key} is {value!r}, not a whole number from {least}")
    return int(value)
