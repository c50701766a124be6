"""Draws the manual's plot of each detector's speed against the SNR that it needs."""

from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import mimo
from gnuradio.mimo._lab.results import new_axes

from detectors import problems
from peers import cpu_seconds

PLOT = Path(__file__).parents[1] / "docs/images/choice.png"
TARGET = 1e-3
# Each detector, the SNR near which it meets the target, and where its label has room.
DETECTORS = {
    "zf": (45, (6, -3)),
    "mmse": (43, (-36, -3)),
    "hnf": (45, (5, 5)),
    "osic": (30, (5, 5)),
    "lll-zf": (26, (6, -6)),
    "lll-sic": (25, (-4, 7)),
    "lll-osic": (25, (6, -6)),
    "lll-improved": (25, (-4, 19)),
    "alr": (23, (6, 0)),
    "k-best": (23, (-36, -6)),
    "sphere": (23, (-38, -3)),
    "ml": (23, (-18, -3)),
    "dual": (24, (6, -3)),
    "quantized": (25, (6, -3)),
    "trellis": (24, (6, -3)),
}


def snr_needed(name: str, guess: int) -> float:
    snr_db = [guess - 2, guess, guess + 2]
    result = mimo.sweep(
        name, snr_db, n_tx=4, n_rx=4, modulation="16qam", errors=300, max_symbols=400_000
    )
    slope, level = np.polyfit(snr_db, np.log([point["ser"] for point in result.points]), 1)
    return float((np.log(TARGET) - level) / slope)


def report() -> None:
    axes = new_axes("4x4 16-QAM, hard decisions, a new channel for each vector")
    for name, (guess, offset) in DETECTORS.items():
        # Enumerating gives the sphere decoder's decisions, far more slowly.
        snr_db = snr_needed({"ml": "sphere"}.get(name, name), guess)
        _, y, H, noise_var = problems(4, "16qam", guess)
        detect = mimo.Detector(name, "16qam").detect
        count = min(
            len(y), int(500 * 0.2 / cpu_seconds(partial(detect, y[:500], H[:500], noise_var), 2))
        )
        rate = count / cpu_seconds(partial(detect, y[:count], H[:count], noise_var), 3)
        axes.semilogy(snr_db, rate, "o", color="C0")
        axes.annotate(name, (snr_db, rate), xytext=offset, textcoords="offset points")
        print(f"{name}: {snr_db:.1f} dB, {rate / 1e6:.3f} M vectors/s", flush=True)
    axes.set(
        xlabel=f"SNR for a symbol error rate of {TARGET} (dB)",
        ylabel="Vectors per CPU-second",
        xlim=(20, 47),
        ylim=(1e3, 1e8),
    )
    axes.figure.savefig(PLOT)
