"""What GNU Radio's File Meta Sink writes: segments, with headers inline or in NAME.hdr."""

import warnings
from typing import NamedTuple

import pmt

from .blobs import Blob
from .captures import Capture, Span, interleaved

HEADER_SIZE = 149
# By gr_file_types
NUMBERS = {0: "<i1", 1: "<i2", 2: "<i4", 3: "<i4", 4: "<i8", 5: "<f4", 6: "<f8"}


class Header(NamedTuple):
    number: str
    item_size: int
    rate: float
    size: int  # with the extra dictionary that follows it
    data_size: int


def is_header(head: bytes) -> bool:
    keys = (b"\x02\0\x04strt", b"\x02\0\x07rx_rate", b"\x02\0\x05bytes")
    return head[1:3] == b"\x07\x02" and all(key in head[:HEADER_SIZE] for key in keys)


def open_segments(data: Blob, detached: Blob | None) -> Capture:
    headers = detached or data
    first = _header(headers, 0)
    channels, odd = divmod(first.item_size, 2 * int(first.number[2]))
    if odd:
        raise ValueError(f"{data.name} holds real-valued samples: the receiver needs I and Q")
    capture = interleaved(data, first.number, channels)
    capture.spans, rates = [], set()
    at = offset = 0
    while at + HEADER_SIZE <= headers.size:
        header = _header(headers, at)
        at += header.size
        offset = offset if detached else at
        # A sink that was never closed has not filled in its last segment's size.
        is_open = header.data_size == 0 and not is_header(headers.read(at, HEADER_SIZE))
        size = data.part(offset, data.size if is_open else header.data_size).size
        if size >= capture.step:
            capture.spans.append(Span(capture.length, size // capture.step, offset))
            capture.sample_rate = capture.sample_rate or (header.rate if header.rate > 0 else None)
            rates.add(header.rate)
        offset += size
        at = at if detached else offset
    if len(rates) > 1:
        warnings.warn(f"{data.name} changes its sample rate; the first is used", stacklevel=2)
    return capture


def _header(blob: Blob, offset: int) -> Header:
    raw = blob.read(offset, HEADER_SIZE)
    try:
        if is_header(raw):
            fields = pmt.to_python(pmt.deserialize_str(raw))
            counts = [int(fields[key]) for key in ("size", "strt", "bytes")]
            header = Header(
                NUMBERS[fields["type"]], counts[0], float(fields["rx_rate"]), *counts[1:]
            )
            if header.size >= HEADER_SIZE and min(counts) >= 0:
                return header
    except (KeyError, RuntimeError, TypeError, ValueError):
        pass
    raise ValueError(f"{blob.name}: the File Meta Sink header at byte {offset} is damaged")
