"""A channel in NumPy, independent of the channel block, and packets to send through it."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

from graphs import channel_tag, pdu, post_and_finish, run, tag
from reference import gaussian

ANTENNA_POWER = 0.04
DATA_CARRIERS = [k for k in range(-26, 27) if abs(k) not in (0, 7, 20)]


def random_packets(seed, count, size):
    rng = np.random.default_rng(seed)
    return [rng.bytes(size) for _ in range(count)]


def three_paths(rng, count, n_rx, n_tx):
    powers = np.zeros(10)
    powers[[0, 4, 9]] = np.array([1, 0.3, 0.1]) / 1.4
    return gaussian(rng, count, 10, n_rx, n_tx) * np.sqrt(powers)[:, None, None]


def channel_file(name):
    folder = os.environ.get("GR_MIMO_CHANNELS")
    if not folder:
        pytest.skip("GR_MIMO_CHANNELS does not name a folder of measured channels")
    return Path(folder) / f"{name}-3x2.npz"


def draw_taps(name, rng, count, n_rx, n_tx):
    if name == "three-path":
        return three_paths(rng, count, n_rx, n_tx)
    taps = np.load(channel_file(name))["taps"]
    return taps[np.arange(count) % len(taps), :, :n_rx, :n_tx]


def convolve(frame, taps):
    out = np.zeros((taps.shape[1], frame.shape[1] + len(taps) - 1), np.complex64)
    for delay, gains in enumerate(taps):
        if gains.any():
            out[:, delay : delay + frame.shape[1]] += gains.astype(np.complex64) @ frame
    return out


def turn(samples, cycles_per_sample):
    return samples * np.exp(2j * np.pi * cycles_per_sample * np.arange(samples.shape[1]))


def add_noise(rng, samples, n_tx, snr_db):
    noise_std = np.sqrt(n_tx * ANTENNA_POWER / 10 ** (snr_db / 10))
    return (samples + noise_std * gaussian(rng, *samples.shape)).astype(np.complex64)


def over_the_air(config, packets, channel, snr_db, seed=1, max_offset=1.5):
    """Equal packets, each after a random gap, through a new channel with a new frequency offset."""
    rng = np.random.default_rng(seed)
    frames = np.split(mimo.transmit(config, packets), len(packets), axis=1)
    taps = draw_taps(channel, rng, len(packets), config.n_rx, config.n_tx)
    pieces = []
    for frame, response in zip(frames, taps, strict=True):
        offset = rng.uniform(-max_offset, max_offset) / config.fft_len
        pieces.append(np.zeros((config.n_rx, rng.integers(300)), np.complex64))
        pieces.append(turn(convolve(frame, response), offset))
    return add_noise(rng, np.hstack(pieces), config.n_tx, snr_db)


def share_delivered(packets, received):
    """Fails if anything arrived damaged, twice or out of order."""
    arrived = set(received)
    assert received == [packet for packet in packets if packet in arrived]
    return len(received) / len(packets)


def with_perfect_knowledge(config, packets, snr_db, seed=1):
    """The packets that arrive through three paths when the detector is told channel and noise."""
    rng = np.random.default_rng(seed)
    encoder = mimo.packet_encoder(config)
    post_and_finish(encoder, map(pdu, packets))
    sent = run([encoder, mimo.qam_mapper(config.modulation), mimo.cdm_spreader(config)])
    x = np.reshape(sent.streams, (config.n_tx, len(packets), -1, 48))
    taps = three_paths(rng, len(packets), config.n_rx, config.n_tx)
    H = np.fft.fft(taps, 64, axis=1)[:, DATA_CARRIERS]
    # The signal is on 52 of the 64 subcarriers, and the noise on all.
    noise_var = config.n_tx * 52 / 64 / 10 ** (snr_db / 10)
    y = np.einsum("pkrt,tpsk->rpsk", H, x)
    tags = list(sent.raw_tags)
    for (offset, _), channel in zip(sent.tags("packet_len"), H, strict=True):
        tags += [channel_tag(offset, channel), tag(offset, "noise_var", noise_var)]
    y = y + np.sqrt(noise_var) * gaussian(rng, *y.shape)
    return run([mimo.ofdm_detector(config), mimo.packet_decoder(config)], y, tags, ["pdus"]).packets
