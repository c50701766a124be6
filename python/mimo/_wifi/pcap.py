"""MPDUs as pcap records, with a radiotap header (https://www.radiotap.org)."""

import struct
from collections.abc import Iterator
from typing import Any

from .receiving import Frame

NANOSECOND_MAGIC, RADIOTAP, LONGEST_RECORD = 0xA1B23C4D, 127, 262144
FILE_HEADER = struct.pack("<IHHiIII", NANOSECOND_MAGIC, 2, 4, 0, 0, LONGEST_RECORD, RADIOTAP)

# Each field's bit in the header, its alignment and its layout.
TSFT, FLAGS, RATE = (0, 8, "Q"), (1, 1, "B"), (2, 1, "B")
CHANNEL, SIGNAL, NOISE = (3, 2, "HH"), (5, 1, "b"), (6, 1, "b")
MCS, AMPDU, VHT = (19, 1, "BBB"), (20, 4, "IHxx"), (21, 2, "HBBB3xB3x")
Fields = dict[tuple[int, int, str], tuple[int, ...]]

FCS_AT_END = 0x10
OFDM, IN_2_GHZ, IN_5_GHZ = 0x40, 0x80, 0x100
# Which of a field's parts are known.
MCS_ALL_BUT_EXTENSION, VHT_STBC_GI_BANDWIDTH, LAST_IS_KNOWN = 0x3F, 0x45, 0x4
IS_LAST = 0x8


def _radiotap(fields: Fields) -> bytes:
    body, present = b"", 0
    for (bit, alignment, layout), values in sorted(fields.items()):
        body += bytes(-len(body) % alignment) + struct.pack(f"<{layout}", *values)
        present |= 1 << bit
    return struct.pack("<xxHI", 8 + len(body), present) + body


def _mode_fields(stats: dict[str, Any]) -> Fields:
    short_gi, stbc, mcs = stats["short_gi"], stats["stbc"], stats["mcs"]
    if stats["format"] == "legacy":
        return {RATE: (round(2 * stats["rate_mbps"]),)}
    if stats["format"] == "ht":
        flags = short_gi << 2 | (stats["code"] == "ldpc") << 4 | stbc << 5
        return {MCS: (MCS_ALL_BUT_EXTENSION, flags, mcs)}
    flags = (stbc > 0) | short_gi << 2
    return {VHT: (VHT_STBC_GI_BANDWIDTH, flags, 0, mcs << 4 | stats["streams"], 0)}


def _level(decibels: float) -> tuple[int]:
    return (round(min(max(decibels, -128), 127)),)


def records(
    frame: Frame, number: int, nanoseconds: int, frequency: float | None
) -> Iterator[bytes]:
    """One for each good MPDU. The level is in dB of full scale, where radiotap expects dBm."""
    stats = frame.stats
    if not frame.mpdus:
        return
    fields: Fields = {
        TSFT: (nanoseconds // 1000,),
        FLAGS: (FCS_AT_END,),
        SIGNAL: _level(stats["signal_db"]),
        NOISE: _level(stats["signal_db"] - stats["snr_db"]),
        **_mode_fields(stats),
    }
    if frequency and frequency < 65e9:
        fields[CHANNEL] = round(frequency / 1e6), OFDM | (IN_2_GHZ if frequency < 3e9 else IN_5_GHZ)
    for count, mpdu in enumerate(frame.mpdus, 1):
        if stats["aggregate"]:
            fields[AMPDU] = number % 2**32, LAST_IS_KNOWN | IS_LAST * (count == len(frame.mpdus))
        data = _radiotap(fields) + mpdu
        seconds, rest = divmod(nanoseconds, 10**9)
        yield struct.pack("<IIII", seconds % 2**32, rest, len(data), len(data)) + data
