"""Wi-Fi frames for tests: others' signals, rooms, and signal fields written in NumPy."""

import json
import os
import zlib
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

from air import convolve, draw_taps, turn
from reference import gaussian

FOLDER = Path(os.environ["GR_MIMO_WIFI"]) if os.environ.get("GR_MIMO_WIFI") else None
needs_signals = pytest.mark.skipif(
    FOLDER is None, reason="GR_MIMO_WIFI does not name a folder of others' Wi-Fi signals"
)
LEGACY_CARRIERS = [k for k in range(-26, 27) if abs(k) not in (0, 7, 21)]
# SNR in dB at which a plain receiver with exact soft detection loses a tenth of 1,000-byte frames.
SENSITIVITIES = [
    ("atheros", 12, False, 18.4),
    ("atheros", 15, False, 26.2),
    ("intel5300", 12, False, 22.5),
    ("intel5300", 15, False, 30.2),
    ("rayleigh", 12, False, 21.6),
    ("rayleigh", 15, False, 29.8),
    ("rayleigh", 15, True, 28.4),
    ("rayleigh", 28, False, 20.3),
]


def with_fcs(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def random_mpdus(seed, count, size):
    rng = np.random.default_rng(seed)
    return [with_fcs(rng.bytes(size - 4)) for _ in range(count)]


def waveforms():
    """Each one's name, description, samples and MPDUs."""
    arrays = np.load(FOLDER / "waveforms.npz")
    for name, about in json.loads((FOLDER / "waveforms.json").read_text()).items():
        parts = np.split(arrays[f"{name}.mpdus"], np.cumsum(about["mpdu_lengths"])[:-1])
        yield name, about, arrays[f"{name}.iq"] @ [1, 1j], [part.tobytes() for part in parts]


def six_paths(rng, count, n_rx, n_tx):
    powers = np.exp(-np.arange(6.0))
    return gaussian(rng, count, 6, n_rx, n_tx) * np.sqrt(powers / powers.sum())[:, None, None]


def through_rooms(frames, n_rx, snr_db, seed=1, channel="rayleigh", max_offset=0.02, gap=400):
    """Each frame after a gap, at a power of 1, through new paths with a new frequency offset."""
    rng = np.random.default_rng(seed)
    if channel != "rayleigh":
        measured = draw_taps(channel, rng, 540, n_rx, len(frames[0]))
    pieces = []
    for frame in frames:
        if channel == "rayleigh":
            [taps] = six_paths(rng, 1, n_rx, len(frame))
        else:
            taps = measured[rng.integers(len(measured))]
            taps = taps / np.sqrt((abs(taps) ** 2).sum(axis=0).mean())
        frame = frame / np.sqrt((abs(frame) ** 2).sum(axis=0).mean())
        pieces.append(np.zeros((n_rx, rng.integers(gap + 1)), np.complex64))
        pieces.append(turn(convolve(frame, taps), rng.uniform(-max_offset, max_offset)))
    air = np.hstack(pieces)
    return (air + 10 ** (-snr_db / 20) * gaussian(rng, *air.shape)).astype(np.complex64)


def mpdus_in(frames):
    return [mpdu for frame in frames for mpdu in frame.mpdus]


def lost_frames(channel, mcs, ldpc, snr_db, count, **options):
    """For each of so many 1,000-byte frames, whether it is lost."""
    sent = random_mpdus(1, count, 1000)
    frames = [mimo.wifi.transmit([m], mcs=mcs, ldpc=ldpc, seed=m[0] % 127 + 1) for m in sent]
    air = through_rooms(frames, mcs // 8 + 1, snr_db, channel=channel)
    arrived = set(mpdus_in(mimo.wifi.receive(air, **options)))
    assert arrived <= set(sent)
    return np.array([mpdu not in arrived for mpdu in sent])


def bits_of(*fields):
    """From (value, width) pairs, each with its lowest bit first."""
    return [value >> i & 1 for value, width in fields for i in range(width)]


def with_crc(bits):
    """The CRC-8 by long division."""
    rest = np.array([*bits, *[0] * 8])
    rest[:8] ^= 1
    for i in range(len(bits)):
        rest[i : i + 9] ^= rest[i] * np.array([1, 0, 0, 0, 0, 0, 1, 1, 1])
    return [*bits, *(1 - rest[-8:])]


def legacy_signal(length, rate=(1, 1, 0, 1)):
    bits = [*rate, 0, *bits_of((length, 12))]
    return [*bits, sum(bits) % 2]


def ht_signal(mcs, length, wide=0, stbc=0, extension=0):
    fields = [(mcs, 7), (wide, 1), (length, 16), (7, 3), (0, 1), (stbc, 2), (0, 2), (extension, 2)]
    return with_crc(bits_of(*fields))


def vht_signal(mcs, width=0, group=0, streams=1, ldpc=0, short_gi=0, ambiguous=0):
    first = [(width, 2), (1, 1), (0, 1), (group, 6), (streams - (group == 0), 12), (2, 2)]
    return with_crc(
        bits_of(*first, (short_gi, 1), (ambiguous, 1), (ldpc, 1), (0, 1), (mcs, 4), (2, 2))
    )


def field_symbols(bits, axes):
    """A signal field's samples, at the usual level. Each symbol is BPSK on its axis."""
    bits = [*bits, *[0] * 6]
    outputs = [np.convolve(bits, taps) for taps in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])]
    coded = np.stack(outputs, axis=1)[: len(bits)].reshape(-1, 3, 16) % 2
    bins = np.zeros((len(coded), 64), complex)
    bins[:, LEGACY_CARRIERS] = (2 * coded.swapaxes(1, 2).reshape(-1, 48) - 1) * np.c_[axes]
    bins[:, [-21, -7, 7, 21]] = [1, 1, 1, -1]
    symbols = np.fft.ifft(bins) * 64 * 0.2 / 52**0.5
    return np.hstack([symbols[:, -16:], symbols]).ravel()


def forged(*fields):
    """A one-antenna HT frame whose signal fields are replaced, from the first on."""
    frame = mimo.wifi.transmit(random_mpdus(9, 1, 100), mcs=1)
    symbols = np.concatenate([field_symbols(*field) for field in fields])
    frame[0, 320 : 320 + len(symbols)] = symbols
    return frame
