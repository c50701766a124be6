"""Packet loss from linear detection to iteration, beside the outage limit. It draws the plot."""

import math
from fractions import Fraction
from itertools import count, pairwise
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mimo
from gnuradio.mimo._channel import PROFILES
from matplotlib.figure import Figure

from gr_mimo import bench
from peers import Array, gaussian

PLOT = Path(__file__).parents[1] / "docs/images/iteration.png"
PACKETS = 1000
TARGET = 0.1
# Antennas, code rate, and an SNR at which the best receiver loses about half.
LINKS = [(2, "1/2", 10), (4, "3/4", 14)]
# Detector, code, passes, and about how much more SNR it needs than the best.
RECEIVERS = {
    "linear: mmse, convolutional": ("mmse", "convolutional", 1, 3),
    "lattice: sphere, convolutional": ("sphere", "convolutional", 1, 2),
    "lord, LDPC": ("lord", "ldpc", 1, 1),
    "lord, LDPC, 3 passes": ("lord", "ldpc", 3, 0),
}
Curve = list[tuple[float, float]]


def measure(config: Any, passes: int, first_db: int) -> Curve:
    """Each receiver gets the same channels."""
    clean = bench.on_the_air(config, PACKETS, math.inf, frequency_offset=0.37 / 64)
    noise = gaussian(np.random.default_rng(1), *clean.shape) * np.float32(0.2 * config.n_tx**0.5)
    curve: Curve = []
    for snr_db in count(first_db):
        samples = clean + noise * np.float32(10 ** (-snr_db / 20))
        curve.append((snr_db, 1 - len(mimo.receive(config, samples, passes=passes)) / PACKETS))
        if curve[-1][1] < 0.03:
            break
    return curve


def outage(n: int, bits_a_carrier: float, snrs_db: Array) -> Curve:
    """How often the channel's capacity, for Gaussian signals, is below the rate."""
    powers = np.array(PROFILES["three-path"]) / sum(PROFILES["three-path"])
    taps = gaussian(np.random.default_rng(2), 5000, len(powers), n, n)
    H = np.fft.fft(taps * np.sqrt(powers)[:, None, None], 64, axis=1)[:, np.r_[-26:0:2, 1:27:2]]
    gains = np.linalg.svd(H, compute_uv=False) ** 2 * 64 / 52 / n
    capacities = (np.log2(1 + gains * 10 ** (db / 10)).sum(axis=2).mean(axis=1) for db in snrs_db)
    losses = [float(np.mean(capacity < bits_a_carrier)) for capacity in capacities]
    return list(zip(snrs_db, losses, strict=True))


def snr_needed(curve: Curve) -> float:
    for (low_db, more), (high_db, less) in pairwise(curve):
        if more >= TARGET > less:
            share = math.log(more / TARGET) / math.log(more / max(less, 1e-4))
            return low_db + share * (high_db - low_db)
    raise ValueError(f"the curve does not cross {TARGET}: {curve}")


def report() -> None:
    figure = Figure(figsize=(9.5, 4.4), layout="constrained")
    print(f"| Link | {' | '.join(RECEIVERS)} | outage limit |\n{'|---' * 6}|")
    for axes, (n, fec, first_db) in zip(figure.subplots(1, 2, sharey=True), LINKS, strict=True):
        curves = {}
        for name, (detector, code, passes, more_db) in RECEIVERS.items():
            config = mimo.LinkConfig(
                n, n, modulation="16qam", fec=fec, detector=detector, code=code
            )
            curves[name] = measure(config, passes, first_db + more_db)
        bits = float(4 * n * Fraction(fec))
        curves["outage limit"] = outage(n, bits, np.arange(first_db - 4, first_db + 2, 0.5))
        for name, curve in curves.items():
            shown = np.array([point for point in curve if point[1] > 0])
            axes.semilogy(*shown.T, "k--" if name == "outage limit" else "o-", ms=4, label=name)
        axes.set(title=f"{n}x{n} 16-QAM, rate {fec}", xlabel="SNR (dB)", ylim=(0.01, 1))
        axes.grid(which="both", alpha=0.25)
        needed = " | ".join(f"{snr_needed(curve):.1f}" for curve in curves.values())
        print(f"| {n}x{n}, rate {fec} | {needed} |", flush=True)
    figure.axes[0].set_ylabel("Packets lost")
    figure.axes[0].legend(fontsize=8, loc="lower left", framealpha=0.95)
    figure.savefig(PLOT)
