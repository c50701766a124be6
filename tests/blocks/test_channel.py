import numpy as np
import pytest
from gnuradio import mimo
from scipy import special, stats

import air
from graphs import CUTS, run, tag
from reference import gaussian


def impulse_responses(count, n_tx, **options):
    """[burst, delay, rx], from antenna 0."""
    x = np.zeros((n_tx, count, 12), complex)
    x[0, :, 0] = 1
    tags = [tag(12 * i, "packet_len", 12) for i in range(count)]
    y = run([mimo.channel(n_tx, 2, **options)], x.reshape(n_tx, -1), tags).streams
    return np.reshape(y, (2, count, 12)).transpose(1, 2, 0)


@pytest.mark.parametrize("cut", CUTS)
def test_given_taps_and_frequency_offset_equal_numpy(cut):
    rng = np.random.default_rng(1)
    x, taps = gaussian(rng, 2, 700), gaussian(rng, 5, 3, 2)
    y = run([mimo.channel(2, 3, taps=taps, frequency_offset=0.013)], x, cut=cut).streams
    np.testing.assert_allclose(y, air.turn(air.convolve(x, taps)[:, :700], 0.013), atol=1e-4)


def test_sets_of_taps_take_turns_at_each_burst():
    taps = gaussian(np.random.default_rng(2), 3, 4, 2, 1)
    responses = impulse_responses(7, 1, taps=taps)
    np.testing.assert_allclose(responses[:, :4], taps[np.arange(7) % 3, ..., 0], atol=1e-6)


def test_three_paths_are_independent_and_rayleigh_with_their_powers():
    responses = impulse_responses(4000, 2, profile="three-path")
    expected = np.zeros(12)
    expected[[0, 4, 9]] = np.array([1, 0.3, 0.1]) / 1.4
    np.testing.assert_allclose(np.mean(abs(responses) ** 2, axis=(0, 2)), expected, rtol=0.05)
    paths = (responses[:, [0, 4, 9]] / np.sqrt(expected[[0, 4, 9]])[:, None]).reshape(4000, -1)
    np.testing.assert_allclose(paths.T.conj() @ paths / 4000, np.eye(6), atol=0.06)
    assert np.mean(abs(paths) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.007)


@pytest.mark.parametrize("coherence", [1, 10])
def test_the_state_stream_is_the_channel_and_changes_when_it_should(coherence):
    x = gaussian(np.random.default_rng(3), 2, 200)
    *y, H = run([mimo.channel(2, 3, coherence=coherence, state="stream")], x).streams
    H = H.reshape(200, 3, 2)
    np.testing.assert_allclose(y, np.einsum("nrt,tn->rn", H, x), atol=1e-5)
    changes = 1 + np.flatnonzero(np.diff(H[:, 0, 0]))
    assert changes.tolist() == list(range(coherence, 200, coherence))


def channels(count, **options):
    block = mimo.channel(2, 3, state="stream", **options)
    return run([block], np.zeros((2, count))).streams[-1].reshape(count, 6)


def test_jakes_fading_is_rayleigh_with_a_bessel_autocorrelation():
    H, lags = channels(100_000, doppler=0.01), np.arange(0, 200, 10)
    found = [np.mean(H[lag:] * H[: len(H) - lag].conj()) for lag in lags]
    np.testing.assert_allclose(found, special.j0(2 * np.pi * 0.01 * lags), atol=0.03)
    np.testing.assert_allclose(H.T @ H.conj() / len(H), np.eye(6), atol=0.12)
    assert np.mean(abs(H) ** 2 < 0.1) == pytest.approx(1 - np.exp(-0.1), abs=0.005)


def test_correlation_is_the_kronecker_product():
    rx = np.array([[1, 0.5j, 0], [-0.5j, 1, 0.2], [0, 0.2, 1]])
    H = channels(30_000, coherence=1, tx_correlation=0.7j, rx_correlation=rx)
    np.testing.assert_allclose(
        H.T @ H.conj() / len(H), np.kron(rx, [[1, 0.7j], [-0.7j, 1]]), atol=0.025
    )


def test_a_line_of_sight_makes_the_envelope_rician():
    envelope = abs(channels(5000, coherence=1, k_factor=4)).ravel()
    assert stats.kstest(envelope, stats.rice(b=8**0.5, scale=0.1**0.5).cdf).pvalue > 0.001


@pytest.mark.parametrize(("tags", "power"), [([], 3), ([tag(0, "tx_power", 0.08)], 0.08)])
def test_noise_follows_the_snr(tags, power):
    y = np.array(run([mimo.channel(3, 2, 10)], np.zeros((3, 20_000)), tags).streams)
    np.testing.assert_allclose(y @ y.T.conj() / 20_000, np.eye(2) * power / 10, atol=power / 300)


def test_a_seed_gives_the_same_samples_however_buffers_are_cut():
    x = gaussian(np.random.default_rng(4), 2, 1500)

    def output(seed, cut):
        options = {"profile": [1, 0, 1], "coherence": 70, "frequency_offset": 0.1, "seed": seed}
        return np.array(run([mimo.channel(2, 2, 10, **options)], x, cut=cut).streams)

    for cut in CUTS:
        np.testing.assert_array_equal(output(1, cut), output(1, None))
    assert not np.allclose(output(1, None), output(2, None))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_tx": 0}, "n_tx=0"),
        ({"snr_db": np.nan}, "snr_db=nan"),
        ({"profile": "urban"}, "three-path"),
        ({"profile": [1, -1]}, "not negative"),
        ({"taps": np.ones((3, 3))}, r"taps has shape \(3, 3\)"),
        ({"taps": np.full((2, 2), np.nan)}, "finite"),
        ({"frequency_offset": 1.5}, "cycles a sample"),
        ({"doppler": 5}, "cycles a sample"),
        ({"k_factor": -1}, "k_factor=-1"),
        ({"tx_correlation": 1.5}, "up to 1"),
        ({"taps": np.eye(2), "doppler": 0.01}, "random paths"),
        ({"coherence": -1}, "coherence=-1"),
        ({"profile": "three-path", "state": "tag"}, "flat channel"),
    ],
)
def test_wrong_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        mimo.channel(**options)
