"""What each mode would deliver over a channel, by the mutual information of its coded bits.

A shape's quality for a modulation is an effective SNR: that of the plain Gaussian channel whose
bits carry as much information. A code needs a known amount of it.
"""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .modes import BITS, Reals, Shape

Matrices = NDArray[np.complex128]

SNRS_DB = np.arange(-20.0, 60.1, 0.5)
# The information in each coded bit at which half of the packets of 1,000 bytes arrive, for each
# rate, and the dB that twice the length adds. benchmarks/prediction.py checks them.
NEEDED_INFORMATION = {
    "convolutional": (0.66, 0.80, 0.86, 0.92),
    "ldpc": (0.565, 0.705, 0.79, 0.865),
}
DB_FOR_TWICE_THE_LENGTH = {"convolutional": 0.3, "ldpc": 0.1}
# A dense constellation's bits differ in strength, of which a code makes a little use.
MODULATION_DB = np.array([0.25, 0.25, 0.0, -0.15, -0.3])[:, None]
# The standard deviation of the SNR that a packet needs.
SPREAD_DB = {"convolutional": 0.6, "ldpc": 0.3}
# A search over all streams closes part of the gap between the MMSE filter and perfect
# cancellation: none while decisions are poor, and more as they get better.
SEARCH_GAIN = ((0.4, 0.95), (0.1, 0.8))
# With no precoder to even the streams out, a dense constellation keeps less of that gain.
OPEN_LOOP_SHARES = (1.0, 1.0, 0.95, 0.85, 0.7)
LINEAR_DETECTORS = ("zf", "mmse")


@functools.cache
def _doubts() -> Reals:
    """1 less the information in a coded bit, as (modulations, SNRS_DB). It never reaches 0."""
    nodes, weights = np.polynomial.hermite.hermgauss(16)  # type: ignore[no-untyped-call]
    snrs, rows = 10 ** (SNRS_DB / 10), []
    for bits in BITS:
        axis_bits = max(bits // 2, 1)
        index = np.arange(2**axis_bits)
        levels = 2.0 * index - index[-1]
        levels /= np.sqrt(np.mean(levels**2) * min(bits, 2))
        labels = (index ^ index >> 1)[:, None] >> np.arange(axis_bits) & 1
        # The axes are SNR, sent level, noise, and supposed level.
        distances = np.sqrt(snrs)[:, None, None, None] * (levels[:, None, None] - levels)
        likelihoods = np.exp(-((distances + nodes[:, None]) ** 2))
        agreeing = likelihoods @ (labels[:, None] == labels).astype(float)
        doubts = np.log2(likelihoods.sum(-1, keepdims=True) / agreeing).mean((1, 3))
        rows.append(doubts @ weights / weights.sum() + 1e-6 / snrs)
    return np.array(rows)


def _mean_doubts(snrs: Reals) -> Reals:
    """(..., N) SNRs to (modulations, ...)."""
    decibels = 10 * np.log10(np.maximum(snrs, 1e-9))
    return np.array([np.interp(decibels, SNRS_DB, row).mean(-1) for row in _doubts()])


def _snrs_db(doubts: Reals) -> Reals:
    """The inverse, for (modulations, ...)."""
    pairs = zip(-np.log(doubts), -np.log(_doubts()), strict=True)
    return np.array([np.interp(values, row, SNRS_DB) for values, row in pairs])


@functools.cache
def _thresholds_db(code: str) -> Reals:
    doubts = 1.0 - np.tile(NEEDED_INFORMATION[code], (len(BITS), 1))
    return np.asarray(_snrs_db(doubts) + MODULATION_DB)


def needed_snrs_db(code: str, length: int) -> Reals:
    """At which half of the packets of this length arrive, as (modulations, rates)."""
    doublings = np.log2(max(length, 250) / 1000)
    return np.asarray(_thresholds_db(code) + DB_FOR_TWICE_THE_LENGTH[code] * doublings)


def _stream_snrs(G: Matrices, scheme: str) -> tuple[Reals, Reals, Reals]:
    """Behind the MMSE filter, with successive cancellation, and with no other stream."""
    n, alone = G.shape[-1], np.einsum("cii->ci", G).real
    if scheme == "alamouti" or n == 1:
        return (alone.sum(-1, keepdims=True),) * 3
    if scheme == "dast":
        # Each antenna has all the power in its turn, and the rotation shares the turns out.
        turns = 1 + n * alone
        means = 1 / np.mean(1 / turns, -1), np.exp(np.log(turns).mean(-1)), turns.mean(-1)
        return means[0][:, None] - 1, means[1][:, None] - 1, means[2][:, None] - 1
    loaded = G + np.eye(n)
    # By Cramer's rule. An inverse would wake OpenBLAS's threads, which then spin on every core.
    others = (np.arange(n)[:, None] + np.arange(1, n)) % n
    whole = np.linalg.det(loaded).real[:, None]
    filtered = whole / np.linalg.det(loaded[:, others[:, :, None], others[:, None]]).real - 1
    return filtered, np.repeat(whole ** (1 / n) - 1, n, 1), alone


def _tamed(H: NDArray[np.complex64]) -> Matrices:
    channel = np.nan_to_num(H.astype(np.complex128), posinf=0, neginf=0)
    # Beyond this no mode gains, and the determinants would lose their small eigenvalues.
    return np.asarray(channel * (1e3 / max(abs(channel).max(), 1e3)))


def _precoder_noise(groups: int, carriers: int) -> float:
    """What the receiver's estimate of the precoders multiplies the noise by."""
    return 1 + 0.5 * groups / carriers


def best_groups(H: NDArray[np.complex64], most: int) -> int:
    """Narrow groups aim the strongest beams better, and wide ones are estimated better."""
    channel, n_tx = _tamed(H), H.shape[2]
    G, gains = channel.conj().swapaxes(1, 2) @ channel, {}
    for groups in sorted({max(most // 16, 1), max(most // 4, 1), most}):
        powers = np.linalg.eigvalsh(G.reshape(groups, -1, n_tx, n_tx).mean(1))[:, n_tx // 2 :]
        gains[groups] = powers.sum(1).mean() / _precoder_noise(groups, len(H))
    return max(gains, key=gains.__getitem__)


def effective_snrs_db(
    H: NDArray[np.complex64],
    shapes: list[Shape],
    precoders: Callable[[int], NDArray[np.complex64]],
    detector: object,
) -> Reals:
    """(shapes, modulations). H is (carriers, n_rx, n_tx), in noise of variance 1.

    precoders(streams) gives (groups, n_tx, streams), at the transmitter's power.
    """
    carriers = np.arange(len(H))[:: max(len(H) // 48, 1)]
    channel, doubts = _tamed(H[carriers]), []
    for shape in shapes:
        seen = channel
        if shape.precoded:
            P = precoders(shape.streams)
            seen = (
                channel @ P[carriers * len(P) // len(H)] / np.sqrt(_precoder_noise(len(P), len(H)))
            )
        snrs = _stream_snrs(seen.conj().swapaxes(1, 2) @ seen, shape.scheme)
        doubts.append(_mean_doubts(np.reshape(snrs, (3, -1))))
    bounds = np.stack(doubts, 1)
    filtered, cancelled, alone = np.moveaxis(_snrs_db(bounds), 2, 0)
    share = np.interp(1 - bounds[..., 1], *SEARCH_GAIN) * (detector not in LINEAR_DETECTORS)
    share *= np.where([s.precoded for s in shapes], 1, np.array(OPEN_LOOP_SHARES)[:, None])
    return np.asarray(filtered + share * (np.minimum(cancelled, alone) - filtered)).T
