import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import _native
from gnuradio.mimo._channel import PROFILES, fading_config
from gnuradio.mimo._delay_profiles import standard_paths
from scipy import special

import air
from graphs import CUTS, run, tag
from reference import gaussian

LATENCY = 7
BAND = np.arange(-26, 27) / 64
# The published RMS delay spreads. TGn's are nominal: its tables give 15.6, 50.2 and 99.0 ns.
SPREADS = [
    ("tgn-b", None, 15e-9, 0.05),
    ("tgn-d", None, 50e-9, 0.005),
    ("tgn-e", None, 100e-9, 0.011),
    ("tdl-a", 30e-9, 30e-9, 0.0002),
    ("tdl-c", 300e-9, 300e-9, 0.0002),
]


def rms(delays, powers):
    return np.sqrt(np.cov(delays, aweights=powers, ddof=0))


def responses(count, length, n_rx=2, **options):
    """[burst and antenna, delay]"""
    x = np.zeros((count, length))
    x[:, LATENCY] = 1  # so that all of the response meets this burst's channel
    tags = [tag(length * i, "packet_len", length) for i in range(count)]
    y = run([mimo.channel(1, n_rx, **options)], [x.ravel()], tags).streams
    return np.reshape(y, (-1, length))[:, LATENCY:]


def spectra(taps, delays):
    return taps @ np.exp(-2j * np.pi * np.outer(np.subtract(delays, LATENCY), BAND))


@pytest.mark.parametrize(("name", "given", "published", "tolerance"), SPREADS)
def test_the_tables_have_the_published_spread(name, given, published, tolerance):
    assert rms(*standard_paths(name, 1, given)) / published == pytest.approx(1, abs=tolerance)


@pytest.mark.parametrize(("name", "given", "published", "tolerance"), SPREADS)
def test_the_block_has_the_published_spread(name, given, published, tolerance):
    rate = 100e6 if given is None else 8 / given
    taps = responses(200, 110, 8, profile=name, sample_rate=rate, delay_spread=given)
    powers = np.mean(abs(taps) ** 2, axis=0)
    assert rms(np.arange(len(powers)), powers) / rate / published == pytest.approx(
        1, abs=tolerance + 0.02
    )


@pytest.mark.parametrize("rate", [1e6, 20e6])
@pytest.mark.parametrize(("name", "given"), [("tgn-b", None), ("tgn-e", None), ("tdl-a", 1e-7)])
def test_carriers_are_correlated_as_the_exact_delays_say(name, given, rate):
    taps = responses(500, 44, 8, profile=name, sample_rate=rate, delay_spread=given)
    H = spectra(taps, range(taps.shape[1]))
    delays, powers = standard_paths(name, rate, given)
    exact = np.exp(-2j * np.pi * np.outer(delays, BAND))
    expected = (exact.T * powers / powers.sum()) @ exact.conj()
    np.testing.assert_allclose(H.T @ H.conj() / len(H), expected, atol=0.06)


@pytest.mark.parametrize("delay", np.arange(0, 2, 0.125))
def test_a_path_between_samples_is_true_to_40_db(delay):
    config = fading_config(1, 1, k_factor=1e12)
    config.path_delays = [delay]
    delays, gains = _native.draw_channels(config, 1)
    np.testing.assert_allclose(
        spectra(gains.ravel(), delays), np.exp(-2j * np.pi * BAND * delay), atol=0.01
    )


def test_a_profile_takes_doppler_correlation_and_a_line_of_sight():
    options = {"profile": "tgn-d", "sample_rate": 20e6}
    y = np.array(run([mimo.channel(1, 2, doppler=0.02, **options)], np.ones((1, 10_000))).streams)
    y, lags = y[:, 30:], np.arange(0, 100, 5)
    found = np.array([np.mean(y[:, lag:] * y[:, : y.shape[1] - lag].conj()) for lag in lags])
    np.testing.assert_allclose(found / found[0], special.j0(2 * np.pi * 0.02 * lags), atol=0.15)
    H = responses(2000, 32, rx_correlation=0.6, **options).sum(axis=1).reshape(2, -1)
    np.testing.assert_allclose(H @ H.conj().T / 2000, [[1, 0.6], [0.6, 1]], atol=0.06)
    mean = responses(1000, 30, k_factor=3, **options).mean(axis=0)
    np.testing.assert_allclose(mean, 0.75**0.5 * (np.arange(len(mean)) == LATENCY), atol=0.03)


@pytest.mark.parametrize("cut", CUTS)
def test_tags_and_changes_of_channel_arrive_with_their_burst(cut):
    tags = [tag(offset, "packet_len", 100) for offset in (0, 100, 200)]
    block = mimo.channel(1, 1, profile="tgn-b", sample_rate=20e6)
    result = run([block], np.ones((1, 300)), tags, cut=cut)
    assert [offset for offset, _ in result.tags("packet_len")] == [7, 107, 207]
    assert (31 + np.flatnonzero(np.diff(result.streams[0][30:]))).tolist() == [107, 207]


@pytest.mark.parametrize(("n_tx", "n_rx"), [(1, 1), (2, 2), (2, 3), (4, 2), (3, 1), (8, 8)])
def test_awgn_is_a_fixed_orthogonal_matrix_that_keeps_the_snr(n_tx, n_rx):
    x = gaussian(np.random.default_rng(1), n_tx, 10_000)
    tags = [tag(offset, "packet_len", 5000) for offset in (0, 5000)]
    y = np.array(run([mimo.channel(n_tx, n_rx, 10, profile="awgn")], x, tags).streams)
    H = np.fft.fft(np.eye(max(n_tx, n_rx)))[:n_rx, :n_tx]
    np.testing.assert_allclose(np.var(H @ x, axis=1) / np.var(y - H @ x, axis=1), 10, rtol=0.05)


@pytest.mark.parametrize(
    "options",
    [
        {"profile": "awgn"},
        {"profile": "tgn-d", "sample_rate": 20e6},
        {"profile": "tdl-c", "sample_rate": 1e6, "delay_spread": 300e-9},
    ],
)
def test_packets_cross(options):
    config, packets = mimo.LinkConfig(modulation="16qam"), air.random_packets(1, 5, 200)
    x = np.pad(mimo.transmit(config, packets), [(0, 0), (0, LATENCY)])
    length = x.shape[1] // 5
    tags = [tag(0, "tx_power", 2 * air.ANTENNA_POWER)]
    tags += [tag(i * length, "packet_len", length) for i in range(5)]
    y = run([mimo.channel(2, 2, 35, **options)], x, tags).streams
    assert mimo.receive(config, np.array(y)) == packets


@pytest.mark.parametrize("name", PROFILES)
def test_sweeps_can_use_each_name_that_they_offer(name):
    assert _native.draw_channels(fading_config(2, 3, name), 4)[1].shape[2:] == (3, 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"profile": "tgn_d"}, "did you mean 'tgn-d'"),
        ({"profile": "tgn-d"}, "needs a sample_rate"),
        ({"profile": "tgn-d", "sample_rate": 0}, "needs a sample_rate"),
        ({"profile": "tdl-a", "sample_rate": 1e6}, "needs a delay_spread"),
        ({"profile": "tdl-a", "sample_rate": 1e6, "delay_spread": np.nan}, "delay_spread=nan"),
        ({"profile": "tdl-a", "sample_rate": 1e6, "delay_spread": 100}, "which is in seconds"),
        ({"profile": "tgn-d", "sample_rate": 1e6, "delay_spread": 1e-7}, "tdl-a and tdl-c"),
        ({"delay_spread": 1e-7}, "tdl-a and tdl-c"),
        ({"profile": "tgn-b", "sample_rate": 1e6, "state": "tag"}, "flat channel"),
        ({"profile": "tgn-b", "sample_rate": 1e6, "taps": np.eye(2)}, "leave out one"),
        ({"profile": "awgn", "taps": np.eye(2)}, "leave out one"),
        ({"profile": "awgn", "doppler": 1e-4}, "does not fade"),
        ({"profile": "awgn", "k_factor": 1}, "does not fade"),
        ({"profile": "awgn", "rx_correlation": 0.5}, "does not fade"),
        ({"profile": "awgn", "coherence": 10}, "does not fade"),
        ({"profile": "awgn", "n_rx": 10**6}, "n_rx=1000000"),
    ],
)
def test_wrong_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        mimo.channel(**options)
