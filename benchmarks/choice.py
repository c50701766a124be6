"""Draws the manual's plot of each detector's speed against the SNR that its LLRs need."""

from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import mimo
from gnuradio.mimo._lab.results import new_axes

from detectors import problems
from peers import cpu_seconds

PLOT = Path(__file__).parents[1] / "docs/images/choice.png"
# Information in each coded bit: about what a code of rate 3/4 needs.
TARGET = 0.85
SHARING = 30
# Each detector, the SNR near which it meets the target, and where its label has room.
DETECTORS = {
    "auto": (16, (-26, -3)),
    "lord": (16, (-24, 2)),
    "ep": (17, (6, -3)),
    "mmse": (20, (6, -3)),
    "mmse-pic": (20, (6, -3)),
    "zf": (22, (6, -3)),
    "osic": (17, (6, 0)),
    "lll-sic": (16, (-4, -14)),
    "alr": (16, (6, -6)),
    "k-best": (16, (-36, -3)),
    "sphere": (16, (-38, -3)),
}


def information(name: str, snr_db: float, count: int = 30_000) -> float:
    """What a decoder that takes the LLRs at their word can have of each bit."""
    x, y, H, noise_var = problems(4, "16qam", snr_db)
    x, y, H = x[:count], y[:count], H[:count]
    detector = mimo.Detector(name, "16qam")
    labels = abs(x[..., None] - detector.constellation.points).argmin(axis=-1)
    signs = 2 * (labels[..., None] >> np.arange(3, -1, -1) & 1) - 1
    llrs = detector.llr(y, H, noise_var).reshape(signs.shape)
    return float(1 - np.logaddexp(0, -signs * llrs).mean() / np.log(2))


def report() -> None:
    axes = new_axes(f"4x4 16-QAM, soft output, {SHARING} vectors a channel")
    for name, (guess, offset) in DETECTORS.items():
        snrs_db = [guess - 2, guess, guess + 2]
        snr_db = np.interp(TARGET, [information(name, snr) for snr in snrs_db], snrs_db)
        _, y, H, noise_var = problems(4, "16qam", guess, SHARING)
        y, H = y.reshape(-1, SHARING, 4)[:2000], H[::SHARING][:2000].copy()
        work = partial(mimo.Detector(name, "16qam").llr, y, H, noise_var)
        rate = len(y) * SHARING / cpu_seconds(work, 3)
        axes.semilogy(snr_db, rate, "o", color="C3" if name == "auto" else "C0")
        axes.annotate(name, (snr_db, rate), xytext=offset, textcoords="offset points")
        print(f"{name}: {snr_db:.1f} dB, {rate / 1e6:.3f} M vectors/s", flush=True)
    axes.set(
        xlabel=f"SNR at which a coded bit carries {TARGET} bit (dB)",
        ylabel="Vectors per CPU-second",
        xlim=(14.5, 23),
    )
    axes.figure.savefig(PLOT)
