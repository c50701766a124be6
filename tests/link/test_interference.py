"""Other signals, tones, impulses, and what the radios themselves add."""

import numpy as np
import pytest
from gnuradio import mimo

from air import share_delivered
from graphs import CUTS, run
from reference import gaussian
from rooms import delivered, in_a_room, link, wave

DENSE = link(modulation="256qam", fec="3/4")


def stats_of(config, snr_db, key, **room):
    _, samples = in_a_room(config, snr_db, 30, 400, **room)
    return np.array([frame.stats[key] for frame in mimo.receive_frames(config, samples)])


@pytest.mark.parametrize(
    ("config", "level_db"),
    [
        (link(2, 3), -5),
        (link(2, 4), 0),
        (link(1, 2), -3),
        (link(4, 6), -5),
        (link(2, 3, spreading=4), -5),
        (link(scheme="alamouti"), -3),
        (link(3, 2, scheme="dast"), -5),
        (link(2, 3, scheme="golden"), -5),
        (link(2, 3, precoder="gmd"), -5),
        (link(2, 3, "qpsk", scheme="differential"), 0),
        (link(2, 3, fft_len=32, cp_len=8), -5),
        (link(2, 3, fft_len=1024, cp_len=32), -5),
    ],
    ids=str,
)
def test_a_spare_antenna_nulls_an_interferer(config, level_db):
    assert delivered(config, 25, 20, interferer_db=level_db) >= 0.9


def test_an_interferer_on_a_moving_channel():
    assert delivered(link(2, 3), 25, 20, interferer_db=-5, doppler=2e-5) >= 0.9


def test_the_header_is_whitened_too():
    assert len(stats_of(link(2, 4), 25, "sequence", interferer_db=4)) >= 27


def test_the_parts_whiten_as_the_receiver_does():
    config = link(2, 3)
    packets, samples = in_a_room(config, 25, 20, 400, interferer_db=-7, tones=[(9.4, 0)])
    parts = [mimo.frame_synchronizer, mimo.channel_estimator, mimo.ofdm_detector]
    chain = [part(config) for part in [*parts, mimo.packet_decoder]]
    assert share_delivered(packets, run(chain, samples, ports=["pdus"]).packets) >= 0.9


def test_noise_in_a_part_of_the_band_costs_only_those_carriers():
    def jam(rng, y):
        bins = gaussian(rng, *y.shape) * (abs(np.fft.fftfreq(y.shape[1]) * 64 - 14) < 1.5)
        return y + 0.2 * np.fft.ifft(bins, norm="ortho")

    assert delivered(link(), 30, 20, arrived=jam) >= 0.9


@pytest.mark.parametrize("level_db", [-15, 0, 25])
@pytest.mark.parametrize("subcarrier", [-31.2, -20.4, -7 + 0.37, 0.2, 4, 17.87, 28])
def test_a_tone_anywhere(subcarrier, level_db):
    assert delivered(link(), 25, 10, 700, tones=[(subcarrier, level_db)]) == 1


@pytest.mark.parametrize(
    "config",
    [
        link(1, 1, "qpsk"),
        link(4, 4),
        link(scheme="alamouti"),
        link(precoder="gmd"),
        link(fft_len=32, cp_len=8),
        link(fft_len=1024),
    ],
    ids=str,
)
def test_two_tones_beside_any_link(config):
    tones = [(-0.13 * config.fft_len, 10), (0.44 * config.fft_len, 5)]
    assert delivered(config, 28, 10, tones=tones) == 1


@pytest.mark.parametrize("level_db", [-22, -10])
def test_a_tone_beside_the_densest_constellation(level_db):
    assert delivered(DENSE, 40, 20, tones=[(10.8, level_db)]) >= 0.9


def test_a_tone_that_comes_and_goes():
    def own_tone(rng, y):
        y = np.pad(y, ((0, 0), (400, 0)))
        return y + gaussian(rng, 2, 1) * wave(rng.uniform(-0.5, 0.5), y.shape[1])

    assert delivered(link(), 25, 30, 400, arrived=own_tone) >= 0.9


def test_results_beside_tones_do_not_depend_on_how_buffers_are_cut():
    _, samples = in_a_room(link(), 15, 6, 100, tones=[(3.3, 8), (-29, 3)])
    results = [run([mimo.receiver(link())], samples, ports=["stats"], cut=c).stats for c in CUTS]
    assert len(results[0]) == 6
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize(
    ("config", "snr_db", "level_db", "width"),
    [
        (link(), 25, 25, 1),
        (link(), 25, 40, 2),
        (link(modulation="64qam", fec="3/4"), 35, 10, 1),
        (link(modulation="qpsk"), 20, 20, 8),
        (link(scheme="alamouti", fft_len=256), 20, 30, 4),
    ],
    ids=str,
)
def test_impulses_are_blanked(config, snr_db, level_db, width):
    def crackle(rng, y):
        for at in rng.integers(y.shape[1] - width, size=4):
            y[:, at : at + width] += 0.28 * 10 ** (level_db / 20) * gaussian(rng, len(y), width)
        return y

    assert delivered(config, snr_db, 30, arrived=crackle) >= 0.9


def test_an_impulse_hides_no_frame_wherever_it_strikes_the_preamble():
    places = iter(range(5, 750, 25))

    def strike(_, y):
        y[:, next(places)] += 30
        return y

    assert delivered(link(), 25, 30, 100, arrived=strike) == 1


@pytest.mark.parametrize("offset", [0, 0.37, -2])
@pytest.mark.parametrize(
    "config", [DENSE, link(3, 3, "256qam", fec="3/4", fft_len=256)], ids=["64", "256"]
)
def test_the_receivers_iq_imbalance(config, offset):
    assert delivered(config, 40, 10, 300, image_db=-20, offset=offset) == 1


@pytest.mark.parametrize("offset", [0, 0.1, 0.5, -1, 3.3])
def test_the_transmitters_leakage_beside_the_receivers_dc(offset):
    def leak(rng, x):
        return x + 0.06 * gaussian(rng, len(x), 1)

    assert delivered(DENSE, 40, 15, 400, offset=offset, sent=leak, tones=[(0, -6)]) == 1


def test_the_stats_tell_the_interference_and_the_evm():
    config = link(2, 3)
    assert np.mean(stats_of(config, 25, "interference_db") > 0) <= 0.1
    # The noise fills 64 subcarriers, and these signals 52 and 56.
    assert np.median(stats_of(config, 25, "evm_db")) == pytest.approx(-25.9, abs=1.2)
    loud = stats_of(config, 25, "interference_db", interferer_db=-15)
    # It is 11 dB over the noise, and what no antenna can null of it counts as noise.
    assert 7 < np.median(loud) < 11
    assert np.median(stats_of(config, 25, "interference_db", tones=[(9.5, -5)])) > 15
