"""Channels, oscillators and clocks that change within a frame."""

import numpy as np
import pytest
from gnuradio import mimo

from reference import gaussian
from rooms import THREE_PATHS, delivered, in_a_room, link, resampled, wave


@pytest.mark.parametrize("profile", [THREE_PATHS, np.exp(-np.arange(8.0))], ids=["three", "eight"])
def test_90_percent_arrive_at_a_doppler_of_1e_4(profile):
    assert delivered(link(), 30, 60, doppler=1e-4, profile=profile) >= 0.9


@pytest.mark.parametrize(
    ("config", "snr_db"),
    [
        (link(modulation="64qam"), 28),
        (link(4, 4), 22),
        (link(1, 1, "qpsk"), 24),
        (link(8, 8), 24),
        (link(spreading=4, detector="lll-sic"), 24),
        (link(detector="mmse"), 25),
        (link(2, 1, scheme="alamouti"), 23),
        (link(4, 1, scheme="g4"), 18),
        (link(scheme="dast"), 18),
        (link(5, 1, scheme="dast"), 23),
        (link(scheme="golden"), 21),
        (link(precoder="gmd"), 24),
        (link(3, 3, precoder="ldl"), 24),
        (link(4, 2, precoder="svd", streams=1), 26),
        (link(2, 2, precoder="gmd", scheme="alamouti"), 20),
        (link(fft_len=32, cp_len=8), 24),
        (link(fft_len=256, cp_len=32), 24),
        (link(fft_len=512, scheme="alamouti"), 20),
        (link(2, 3, fft_len=1024, cp_len=64), 24),
    ],
    ids=lambda value: f"{value} {value.fft_len}" if hasattr(value, "fft_len") else None,
)
def test_90_percent_arrive_at_2e_5_where_a_still_channel_delivers_all(config, snr_db):
    assert delivered(config, snr_db, 20, profile=THREE_PATHS) == 1
    assert delivered(config, snr_db, 20, profile=THREE_PATHS, doppler=2e-5) >= 0.9


def apart(cycles_per_sample):
    return lambda _, rows: rows * wave(np.arange(len(rows)) * cycles_per_sample, rows.shape[1])


def drifting(rng, rows):
    decibels = rng.uniform(-4, 4, (len(rows), 1)) * np.linspace(0, 1, rows.shape[1])
    return rows * 10 ** (decibels / 20)


@pytest.mark.parametrize("end", ["sent", "arrived"])
@pytest.mark.parametrize("change", [apart(5e-5), apart(-2e-5), drifting], ids=["+", "-", "gain"])
@pytest.mark.parametrize(
    "config", [link(), link(3, 3, "64qam"), link(scheme="alamouti", fft_len=128)], ids=str
)
def test_chains_whose_oscillators_or_gains_drift_apart(config, change, end):
    assert delivered(config, 30, 10, **{end: change}) >= 0.9


def test_movement_with_phase_noise():
    def jitter(rng, rows):
        return rows * np.exp(1j * np.cumsum(0.01 * rng.standard_normal(rows.shape[1])))

    assert delivered(link(), 28, 20, doppler=3e-5, arrived=jitter) >= 0.9


@pytest.mark.parametrize(
    ("config", "size", "ppm", "doppler"),
    [
        (link(modulation="qpsk", scheme="alamouti"), 30_000, 80, 0),
        (link(modulation="64qam"), 65535, -150, 0),
        (link(modulation="qpsk", scheme="differential"), 20_000, 100, 0),
        (link(fft_len=1024, cp_len=32), 65535, 190, 0),
        (link(fft_len=32, cp_len=10), 30_000, -100, 0),
        (link(2, 3), 65535, -80, 2e-5),
    ],
    ids=str,
)
def test_a_sample_clock_that_slides_past_the_prefix(config, size, ppm, doppler):
    packets, samples = in_a_room(
        config, 30, 2, size, doppler=doppler, arrived=lambda _, y: resampled(y, ppm)
    )
    assert samples.shape[1] / 2 * abs(ppm) * 1e-6 > config.cp_len
    assert mimo.receive(config, samples) == packets


@pytest.mark.parametrize("doppler", [0, 1e-5, 1e-4])
def test_the_stats_tell_the_doppler(doppler):
    _, samples = in_a_room(link(), 30, 20, doppler=doppler)
    found = [frame.stats["doppler"] for frame in mimo.receive_frames(link(), samples)]
    assert np.median(found) == pytest.approx(doppler, rel=0.2)


def test_a_lost_channel_costs_that_frame_alone():
    pieces = [in_a_room(link(), 30, 1, seed=i, doppler=2e-3 * (i % 2)) for i in range(9)]
    frames = mimo.receive_frames(link(), np.hstack([samples for _, samples in pieces]))
    assert [f.payload for f in frames if f.payload] == [packets[0] for packets, _ in pieces[::2]]


@pytest.mark.parametrize("damage", ["dead", "same", "nan", "silence", "loud"])
def test_bad_samples_in_a_moving_frame_give_finite_results(damage):
    config = link(2, 3)
    packets, samples = in_a_room(config, 30, 3, doppler=5e-5, interferer_db=-30)
    middle = np.s_[:, 3000:4000]
    if damage == "dead":
        samples[1] = 0
    elif damage == "same":
        samples[1] = samples[0]
    elif damage == "loud":
        samples[middle] = 1e14 * gaussian(np.random.default_rng(1), 3, 1000)
    else:
        samples[middle] = np.nan if damage == "nan" else 0
    frames = mimo.receive_frames(config, samples)
    assert [frame.payload for frame in frames[1:]] == packets[1:]
    for frame in frames:
        figures = [value for value in frame.stats.values() if isinstance(value, float)]
        assert all(np.isfinite(x).all() for x in (figures, frame.H, frame.y, frame.noise_var))
