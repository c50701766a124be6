"""Moving paths, other people's signals and radios' flaws, in NumPy alone."""

import numpy as np
import pmt
from gnuradio import mimo

import air
from graphs import pdu, run
from reference import gaussian

ROOM = np.exp(-np.arange(8.0))
THREE_PATHS = np.array([1, 0.4, 0, 0.1])


def link(n_tx=2, n_rx=2, modulation="16qam", **fields):
    return mimo.LinkConfig(n_tx, n_rx, modulation=modulation, **fields)


def wave(cycles_per_sample, count):
    return np.exp(2j * np.pi * np.multiply.outer(cycles_per_sample, np.arange(count)))


def paths(rng, x, n_rx, profile=ROOM, doppler=0.0):
    """New Rayleigh paths, which fade as in Jakes's model. `doppler` is in cycles a sample."""
    n_tx, count = x.shape
    y = np.zeros((n_rx, count + len(profile) - 1), np.complex64)
    hold = 8
    x = np.pad(x, ((0, 0), (0, -count % hold))).reshape(n_tx, -1, hold).transpose(1, 0, 2)
    knots = np.linspace(0, len(x), int(40 * doppler * count) + 2)
    for delay in np.flatnonzero(profile):
        shifts = doppler * hold * np.cos(2 * np.pi * rng.random((n_rx * n_tx, 1, 16)))
        waves = gaussian(rng, n_rx * n_tx, 1, 16) * np.exp(2j * np.pi * knots[:, None] * shifts)
        gains = waves.sum(axis=2) * np.sqrt(profile[delay] / profile.sum() / 16)
        gains = np.array([np.interp(np.arange(len(x)), knots, gain) for gain in gains])
        faded = gains.T.reshape(-1, n_rx, n_tx).astype(np.complex64) @ x.astype(np.complex64)
        y[:, delay : delay + count] += faded.transpose(1, 0, 2).reshape(n_rx, -1)[:, :count]
    return y


def other_ofdm(rng, count):
    """One antenna of a Wi-Fi-like signal of power 1, unsynchronized in time and frequency."""
    bins = np.zeros((count // 80 + 2, 64), complex)
    bins[:, np.r_[1:29, 36:64]] = 1j ** rng.integers(4, size=(len(bins), 56))
    symbols = np.fft.ifft(bins) * 64 / np.sqrt(56)
    samples = np.hstack([symbols[:, -16:], symbols]).ravel()[rng.integers(80) :][:count]
    return samples[None] * wave(rng.uniform(-0.008, 0.008), count)


def resampled(y, ppm):
    """As a clock that is so much faster would sample it."""
    out = np.empty((len(y), int(y.shape[1] * (1 + ppm * 1e-6))), np.complex64)
    padded, step = np.pad(y, ((0, 0), (16, 200))), 100
    for start in range(0, out.shape[1], step):
        whole, fraction = divmod((start + step / 2) / (1 + ppm * 1e-6) - step / 2 + 1, 1)
        t = np.arange(-16, 17) + fraction
        taps = np.sinc(t) * np.cos(np.pi * t / 34) ** 2
        for row, source in zip(out[:, start : start + step], padded, strict=True):
            row[:] = np.convolve(source[int(whole) :][: len(row) + 32], taps, "valid")
    return out


def frames_of(config, packets, rng):
    """With a precoder, each frame has its own, from the report of a channel that is long gone."""
    if config.precoder is None:
        return np.split(mimo.transmit(config, packets), len(packets), axis=1)
    frames = []
    for packet in packets:
        taps = gaussian(rng, 8, config.n_rx, config.n_tx) * np.sqrt(ROOM)[:, None, None]
        H = np.fft.fft(taps, 64, axis=0)[air.DATA_CARRIERS][1::3]
        report = mimo.Precoder(config.precoder).report(H)
        tx = mimo.transmitter(config)
        tx._precoder._post(pmt.intern("feedback"), pdu(report))
        tx.send(packet)
        tx.finish()
        frames.append(np.array(run([tx]).streams))
    return frames


def in_a_room(
    config,
    snr_db,
    count=40,
    size=1500,
    seed=1,
    *,
    profile=ROOM,
    doppler=0.0,
    offset=0.37,
    sent=lambda rng, x: x,
    arrived=lambda rng, y: y,
    interferer_db=None,
    tones=(),
    image_db=None,
):
    """Packets, and the samples in which each comes through new paths.

    `sent` and `arrived` change each frame before and after the paths. `offset` is in subcarriers,
    `tones` are pairs of a subcarrier and a level, and levels are in dB over the signal's.
    """
    rng = np.random.default_rng(seed)
    packets, pieces = air.random_packets(seed, count, size), []
    rms = np.sqrt(config.n_tx * air.ANTENNA_POWER)
    for frame in frames_of(config, packets, rng):
        y = arrived(rng, paths(rng, sent(rng, frame), config.n_rx, profile, doppler))
        y = np.pad(y, ((0, 0), (rng.integers(200, 400), 100)))
        if interferer_db is not None:
            other = paths(rng, other_ofdm(rng, y.shape[1]), config.n_rx, profile)
            y += rms * 10 ** (interferer_db / 20) * other[:, : y.shape[1]]
        pieces.append(y)
    y = air.turn(np.hstack(pieces), offset / config.fft_len)
    for subcarrier, level_db in tones:
        phases = np.exp(2j * np.pi * rng.random((config.n_rx, 1)))
        y += rms * 10 ** (level_db / 20) * phases * wave(subcarrier / config.fft_len, y.shape[1])
    y = air.add_noise(rng, y, config.n_tx, snr_db)
    if image_db is not None:
        y += 10 ** (image_db / 20) * np.exp(2j * np.pi * rng.random((config.n_rx, 1))) * y.conj()
    return packets, y


def delivered(config, snr_db, *sizes, **room):
    packets, samples = in_a_room(config, snr_db, *sizes, **room)
    return air.share_delivered(packets, mimo.receive(config, samples))
