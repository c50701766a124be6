"""The Wi-Fi receiver's speed beside GNU Radio's OFDM receiver, and its sensitivity."""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mimo

from gr_mimo import bench
from link import best_of_turns, stock_timers
from peers import each_target, gaussian

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from wifi_air import SENSITIVITIES, lost_frames, mpdus_in, random_mpdus, through_rooms

SAMPLES = 3_000_000
FRAMES = 1000
# The antennas, the MPDU's size and the mode.
CASES: dict[str, tuple[int, int, dict[str, Any]]] = {
    "2 antennas, MCS 12": (2, 1500, {"mcs": 12}),
    "2 antennas, MCS 15, LDPC": (2, 1500, {"mcs": 15, "ldpc": True}),
    "2 antennas, 14-byte acknowledgements": (2, 14, {"format": "legacy", "mcs": 4}),
    "1 antenna, 54 Mbit/s": (1, 1500, {"format": "legacy", "mcs": 7}),
    "4 antennas, MCS 28": (4, 1500, {"mcs": 28}),
}


def receiver_rate(samples: Any) -> bench.Rate:
    def build(graph: Any, sources: list[Any]) -> None:
        rx = mimo.wifi.receiver(len(sources))
        for port, source in enumerate(sources):
            graph.connect(source, (rx, port))

    return bench.play(samples, build)


def speed_row(name: str, samples: Any, arrived: str, peer: Any) -> str:
    rates = best_of_turns(partial(receiver_rate, samples), peer)
    ours, theirs = (rate.per_cpu_second / 1e6 for rate in rates)
    return f"| {name} | {ours:.1f} | {arrived} | {theirs:.1f} | {ours / theirs:.1f} |"


def busy_row(name: str, peer: Any) -> str:
    n_rx, size, mode = CASES[name]
    [mpdu] = random_mpdus(1, 1, size)
    frame = mimo.wifi.transmit([mpdu], **mode)
    count = SAMPLES // frame.shape[1]
    samples = through_rooms([frame] * count, n_rx, 32, gap=0)
    return speed_row(name, samples, f"{len(mpdus_in(mimo.wifi.receive(samples)))} of {count}", peer)


def snr_for_a_tenth(channel: str, mcs: int, ldpc: bool, snr_db: float) -> tuple[float, float]:
    """The loss at `snr_db`, and by interpolation the SNR that loses a tenth."""
    snrs, losses = [snr_db], [lost_frames(channel, mcs, ldpc, snr_db, FRAMES).mean()]
    step = 1 if losses[0] > 0.1 else -1
    while (losses[-1] > 0.1) == (step > 0):
        snrs.append(snrs[-1] + step)
        losses.append(lost_frames(channel, mcs, ldpc, snrs[-1], FRAMES).mean())
    logs = np.log(np.maximum(losses[-2:], 1 / FRAMES))
    return losses[0], snrs[-2] + step * (np.log(0.1) - logs[0]) / (logs[1] - logs[0])


def report() -> None:
    stock = stock_timers()
    for _ in each_target():
        print("| Receiver | MS/s | MPDUs | `ofdm_rx` | Ratio |\n|---|---|---|---|---|")
        for name in CASES:
            print(busy_row(name, stock["rx"]), flush=True)
        noise = gaussian(np.random.default_rng(3), 2, 2 * SAMPLES)
        print(speed_row("2 antennas, idle", noise, "", stock["idle"]))
    print(
        "\n| Channel | MCS | Plain receiver | Loss 1 dB below that | Ours |\n|---|---|---|---|---|"
    )
    for channel, mcs, ldpc, theirs in SENSITIVITIES:
        loss, ours = snr_for_a_tenth(channel, mcs, ldpc, theirs - 1)
        print(
            f"| {channel} | {mcs}{', LDPC' * ldpc} | {theirs} | {loss:.3f} | {ours:.1f} |",
            flush=True,
        )
