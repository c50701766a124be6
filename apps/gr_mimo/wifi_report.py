"""What `wifi` prints: a line for each frame, and totals by rate."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

from gnuradio.mimo._wifi.csi_file import transmitter_of

HEADING = f"{'Time (s)':>11}  {'Mode':<30} {'Bytes':>6} {'dBFS':>5} {'SNR':>4}  {'From':<17}  MPDUs"
FORMATS = ["legacy", "ht", "vht", "he"]


def rate_name(stats: dict[str, Any]) -> str:
    if stats["format"] == "legacy":
        return f"legacy {stats['rate_mbps']:g} Mbit/s"
    name = stats["format"].upper() + (f" MCS {stats['mcs']}" if "mcs" in stats else "")
    if stats["format"] == "vht" and "streams" in stats:
        name += f" x{stats['streams']}"
    width = stats.get("bandwidth_mhz", 20)
    return str(name + (f" {width} MHz" if width > 20 else ""))


def line_for(frame: Any, seconds: float) -> str:
    stats = frame.stats
    options = {"LDPC": stats.get("code") == "ldpc", "STBC": stats.get("stbc")}
    options["SGI"] = stats.get("short_gi")
    mode = " ".join([rate_name(stats), *(name for name, is_on in options.items() if is_on)])
    counts = {"good": stats["mpdus"], "bad": stats["bad_mpdus"]}
    outcome = ", ".join(f"{count} {kind}" for kind, count in counts.items() if count) or "none"
    if "undecoded" in stats:
        outcome = f"not decoded: {stats['undecoded']}"
    return (
        f"{seconds:11.6f}  {mode:<30} {stats.get('length', ''):>6} {stats['signal_db']:5.0f} "
        f"{stats['snr_db']:4.0f}  {transmitter_of(frame):<17}  {outcome}"
    )


class Totals:
    def __init__(self) -> None:
        self._by_rate: dict[tuple[Any, ...], Counter[str]] = defaultdict(Counter)
        self._reasons: Counter[str] = Counter()
        self.frames = 0

    def add(self, stats: dict[str, Any]) -> None:
        order = FORMATS.index(stats["format"]), stats.get("streams", 0), stats.get("mcs", -1)
        counts = self._by_rate[(*order, rate_name(stats))]
        counts.update({key: stats[key] for key in ("mpdus", "bad_mpdus", "good_bytes")}, frames=1)
        if "undecoded" in stats:
            counts["undecoded"] += 1
            self._reasons[stats["undecoded"]] += 1
        self.frames += 1

    def lines(self) -> Iterator[str]:
        titles = ["Frames", "Good MPDUs", "Bad MPDUs", "Good bytes", "Not decoded"]
        keys = ["frames", "mpdus", "bad_mpdus", "good_bytes", "undecoded"]
        rows = [(rate[-1], counts) for rate, counts in sorted(self._by_rate.items())]
        yield f"{'Rate':<22}" + "".join(f"{title:>13}" for title in titles)
        for name, counts in [*rows, ("All", sum(self._by_rate.values(), Counter[str]()))]:
            yield f"{name:<22}" + "".join(f"{counts[key]:>13}" for key in keys)
        for reason, count in self._reasons.most_common():
            yield f"Not decoded: {count} frame{'s' * (count > 1)}, {reason}"
