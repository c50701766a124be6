"""A link's goodput, loss, SNR and mode over time, from its receiver's stats."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

Stats = Mapping[str, Any]

AVERAGE_SECONDS = 1.0
SEQUENCE_NUMBERS = 1 << 16
SCHEMES = {"dast": "DAST", "g4": "G4"}


@dataclass
class Reading:
    """Over the last second. Without a frame in it, loss and SNR are NaN and there is no mode."""

    time: float
    goodput: float  # Mbit/s
    loss: float  # per cent of the packets
    snr_db: float
    mode: str

    def __str__(self) -> str:
        if not self.mode:
            return "No frames"
        loss = f"{self.loss:.1f}" if 0 < self.loss < 10 else f"{self.loss:.0f}"
        return f"{self.goodput:.3g} Mbit/s,  {loss} % lost,  SNR {self.snr_db:.1f} dB,  {self.mode}"


@dataclass
class _Tally:
    start: float
    frames: int = 0
    good: int = 0
    bad: int = 0
    good_bytes: int = 0
    snr_sum: float = 0.0
    snr_count: int = 0


class LinkHistory:
    """Takes our own frames' stats or Wi-Fi's, and keeps the readings of the last `seconds`."""

    def __init__(self, seconds: float, now: float) -> None:
        self.readings: deque[Reading] = deque()
        self._seconds, self._now = seconds, now
        self._tallies: deque[_Tally] = deque()
        self._sequence: int | None = None
        self._mode = ""

    def add(self, frames: Iterable[Stats], now: float) -> Reading:
        """`frames` are those since the last call."""
        tally = _Tally(self._now)
        for stats in frames:
            self._count(stats, tally)
        self._now = now
        self._tallies.append(tally)
        while len(self._tallies) > 1 and self._tallies[1].start <= now - AVERAGE_SECONDS:
            self._tallies.popleft()
        self.readings.append(self._reading())
        while self.readings[0].time < now - self._seconds:
            self.readings.popleft()
        return self.readings[-1]

    def _count(self, stats: Stats, tally: _Tally) -> None:
        tally.frames += 1
        if "mpdus" in stats:
            good, good_bytes = stats["mpdus"], stats.get("good_bytes", 0)
            bad = max(stats.get("bad_mpdus", 0), good == 0)
        else:
            good = bool(stats.get("crc_ok"))
            bad, good_bytes = not good, good * stats.get("length", 0)
        tally.good += good
        tally.bad += bad + self._missed_before(stats.get("sequence"))
        tally.good_bytes += good_bytes
        if math.isfinite(snr_db := stats.get("snr_db", math.nan)):
            tally.snr_sum += snr_db
            tally.snr_count += 1
        if "undecoded" not in stats or not self._mode:
            self._mode = mode_of(stats)

    def _missed_before(self, sequence: int | None) -> int:
        last, self._sequence = self._sequence, sequence
        if last is None or sequence is None:
            return 0
        missed = (sequence - last - 1) % SEQUENCE_NUMBERS
        # A step back is a transmitter that has started again.
        return missed if missed < SEQUENCE_NUMBERS // 2 and sequence != 0 else 0

    def _reading(self) -> Reading:
        def total(name: str) -> float:
            return float(sum(getattr(tally, name) for tally in self._tallies))

        def ratio(part: float, whole: float) -> float:
            return part / whole if whole else math.nan

        return Reading(
            self._now,
            ratio(total("good_bytes") * 8e-6, self._now - self._tallies[0].start),
            ratio(100 * total("bad"), total("good") + total("bad")),
            ratio(total("snr_sum"), total("snr_count")),
            self._mode if total("frames") else "",
        )


def mode_of(stats: Stats) -> str:
    """Such as "2 x 16-QAM, LDPC 1/2, GMD" or "HT MCS 12, 2 x 16-QAM, rate 3/4"."""
    parts = []
    if wifi := stats.get("format"):
        name = "Legacy" if wifi == "legacy" else wifi.upper()
        parts.append(f"{name} MCS {stats['mcs']}" if "mcs" in stats else name)
    if (scheme := stats.get("scheme", "multiplex")) != "multiplex":
        parts.append(SCHEMES.get(scheme, scheme.title()))
    if modulation := stats.get("modulation", "").upper().replace("QAM", "-QAM"):
        streams = stats.get("streams") if scheme == "multiplex" else None
        parts.append(f"{streams} x {modulation}" if streams else modulation)
    if stats.get("spreading", 1) > 1:
        parts.append(f"spread by {stats['spreading']}")
    if fec := stats.get("fec"):
        code = "LDPC" if stats.get("code") == "ldpc" else "rate"
        parts.append("no code" if fec == "none" else f"{code} {fec}")
    if (precoder := stats.get("precoder", "none")) not in ("none", "unknown"):
        parts.append(precoder.upper())
    elif "report" in stats:
        parts.append("precoded")
    return ", ".join(parts) or "unknown mode"
