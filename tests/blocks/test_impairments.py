import numpy as np
import pytest
from gnuradio import mimo

import air
from graphs import CUTS, run, tag
from reference import gaussian

TONE = np.exp(2j * np.pi * 0.37 * np.arange(5000))


def through(x, tags=(), n_rx=1, cut=None, **options):
    return run([mimo.channel(1, n_rx, taps=np.ones((n_rx, 1)), **options)], [x], tags, cut=cut)


@pytest.mark.parametrize("ppm", [-5000, 40, 5000])
def test_the_clock_offset_resamples(ppm):
    result = through(TONE, [tag(4000, "mark", 1)], clock_offset_ppm=ppm)
    y, step = result.streams[0], 1 / (1 + ppm * 1e-6)
    assert len(y) == pytest.approx(4988 / step, abs=1)
    np.testing.assert_allclose(
        y[12:], np.exp(2j * np.pi * 0.37 * step * np.arange(12, len(y))), atol=3e-3
    )
    assert result.tags("mark")[0][0] == pytest.approx(4000 / step, abs=1)


def test_phase_noise_is_a_random_walk_that_the_chains_share():
    y = through(np.ones(20_000), n_rx=2, phase_noise=0.01).streams
    np.testing.assert_array_equal(y[0], y[1])
    assert np.std(np.angle(y[0][1:] / y[0][:-1])) == pytest.approx(0.01, rel=0.02)


def test_dc_iq_imbalance_and_conversion():
    y = through(TONE, dc_offset=0.5, iq_imbalance_db=-30).streams[0]
    assert abs(y.mean()) == pytest.approx(0.5, abs=1e-3)
    assert np.mean(y * TONE) == pytest.approx(10**-1.5, abs=1e-3)
    y = through(np.array([0.3 - 0.7j, 5 - 5j]), adc_bits=3).streams[0]
    assert y.tolist() == [0.25 - 0.75j, 0.75 - 1j]


def test_chains_differ_in_gain_delay_and_noise_and_may_be_dead():
    y = through(TONE, n_rx=3, rx_gains=[1, 10j, 1], rx_delays=[0, 3, 0], dead_antennas=[2]).streams
    np.testing.assert_allclose(y, [TONE, np.append([0] * 3, 10j * TONE[:-3]), 0 * TONE], atol=1e-5)
    y = through(np.zeros(20_000), n_rx=2, snr_db=0, rx_noise_db=[0, 20]).streams
    np.testing.assert_allclose(np.var(y, axis=1), [1, 100], rtol=0.03)


def test_the_ramp_eats_the_start_of_each_burst():
    y = through(np.ones(20), [tag(2, "packet_len", 9), tag(11, "packet_len", 9)], ramp=3).streams[0]
    assert np.flatnonzero(y == 0).tolist() == [2, 3, 4, 11, 12, 13]


def test_only_the_time_stamps_show_an_overflow():
    result = through(np.arange(50_000), overflow_rate=1e-3, overflow_length=100, sample_rate=1e4)
    y, stamps = result.streams[0].real, result.tags("rx_time")
    assert [offset for offset, _ in stamps] == [0, *(1 + np.flatnonzero(np.diff(y) == 101))]
    assert 25 < len(stamps) < 70
    for offset, (seconds, fraction) in stamps:
        assert (seconds + fraction) * 1e4 == pytest.approx(y[offset])


def test_all_at_once_do_not_depend_on_how_buffers_are_cut():
    x = gaussian(np.random.default_rng(1), 3000)
    options = {
        "snr_db": 10,
        "clock_offset_ppm": 900,
        "phase_noise": 0.01,
        "rx_delays": 2,
        "adc_bits": 8,
    }
    faults = {"overflow_rate": 0.01, "overflow_length": 20, "nan_rate": 0.01}
    results = [through(x, cut=cut, **options, **faults).streams[0] for cut in CUTS]
    assert np.isnan(results[0]).any()
    for result in results[1:]:
        np.testing.assert_array_equal(result, results[0])


def test_each_chain_has_its_own_frequency_offset():
    rng = np.random.default_rng(2)
    x, taps = gaussian(rng, 2, 700), gaussian(rng, 4, 3, 2)
    tx, rx = np.array([0.002, -0.01]), np.array([0, 0.003, -0.2])
    block = mimo.channel(
        2, 3, taps=taps, frequency_offset=0.05, tx_frequency_offsets=tx, rx_frequency_offsets=rx
    )
    expected = air.turn(air.convolve(air.turn(x, tx[:, None]), taps)[:, :700], 0.05 + rx[:, None])
    np.testing.assert_allclose(run([block], x).streams, expected, atol=1e-4)


@pytest.mark.parametrize("levels", [-20, [-10, -30]])
def test_leakage_crosses_the_channel_and_sits_at_the_frequency_offset(levels):
    H, offsets = gaussian(np.random.default_rng(3), 2, 2), np.array([0, 0.001])
    block = mimo.channel(
        taps=H, tx_leakage_db=levels, frequency_offset=0.02, tx_frequency_offsets=offsets
    )
    y = run([block], np.zeros((2, 500)), [tag(0, "tx_power", 0.08)]).streams
    sent = air.turn(np.linalg.solve(H, y), -0.02 - offsets[:, None])
    np.testing.assert_allclose(sent, np.tile(sent[:, :1], 500), atol=1e-6)
    np.testing.assert_allclose(abs(sent[:, 0]) ** 2, 0.04 * 10 ** (np.array(levels) / 10), 1e-4)


@pytest.mark.parametrize("back_off_db", [-3, 0, 8])
@pytest.mark.parametrize("power", [1e-10, 0.04, 1e9])
def test_the_amplifier_follows_rapps_model(back_off_db, power):
    x = power**0.5 * gaussian(np.random.default_rng(4), 2, 500)
    x[:, :2] *= [0, 1e6]
    block = mimo.channel(taps=np.eye(2), amplifier_back_off_db=back_off_db)
    y = run([block], x, [tag(0, "tx_power", 2 * power)]).streams
    saturation = power**0.5 * 10 ** (back_off_db / 20)
    np.testing.assert_allclose(y, x / (1 + (abs(x) / saturation) ** 6) ** (1 / 6), rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tx_leakage_db": np.nan}, "tx_leakage_db=nan"),
        ({"tx_leakage_db": [-20] * 3}, "each of the 2 transmit antennas"),
        ({"tx_frequency_offsets": [0.1]}, "each of the 2 transmit antennas"),
        ({"rx_frequency_offsets": [0.1, 0]}, "each of the 3 receive antennas"),
        ({"rx_frequency_offsets": [0, 0, 100]}, "cycles a sample"),
        ({"amplifier_back_off_db": np.nan}, "amplifier_back_off_db=nan"),
        ({"amplifier_back_off_db": -np.inf}, "amplifier_back_off_db=-inf"),
        ({"state": "tag", "amplifier_back_off_db": 6}, "the paths alone"),
        ({"state": "tag", "rx_frequency_offsets": [0, 0, 0.1]}, "the paths alone"),
        ({"state": "stream", "tx_frequency_offsets": [0.1, 0]}, "the paths alone"),
    ],
)
def test_wrong_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        mimo.channel(2, 3, **options)
