import itertools

import numpy as np
import pytest
from gnuradio import mimo

import reference
from graphs import run


def scattered(size):
    return mimo.constellation(7 * reference.gaussian(np.random.default_rng(size), size))


def label_bits(labels, alphabet):
    return labels[..., None] >> np.arange(alphabet.bits_per_symbol)[::-1] & 1


def test_8psk_is_gray_and_any_points_are_scaled():
    points = mimo.constellation("8psk").points
    np.testing.assert_allclose(
        points[[0, 1, 3, 2, 6, 7, 5, 4]], 1j ** (np.arange(8) / 2), atol=1e-6
    )
    mine = mimo.constellation([0, 2, 2j])
    np.testing.assert_allclose(mine.points, np.array([0, 1, 1j]) * 1.5**0.5, rtol=1e-6)
    assert mine.bits_per_symbol == 2
    assert mimo.constellation(mine.points).name == mine.name


@pytest.mark.parametrize(("size", "n_tx"), [(2, 4), (3, 3), (8, 3), (20, 2), (256, 1)])
def test_the_three_detectors_equal_numpy(size, n_tx, simd_target):
    rng, alphabet = np.random.default_rng(1), scattered(size)
    y, H, noise_var = reference.gaussian(rng, 37, 4), reference.gaussian(rng, 37, 4, n_tx), 0.2
    for name in ("zf", "mmse"):
        estimates, variance = reference.linear(name, y, H, noise_var)
        costs = abs(estimates[..., None] - alphabet.points) ** 2 / variance[..., None]
        detector = mimo.Detector(name, alphabet)
        np.testing.assert_array_equal(detector.detect(y, H, noise_var), costs.argmin(-1))
        expected = reference.max_log(costs, label_bits(np.arange(size), alphabet))
        np.testing.assert_allclose(detector.llr(y, H, noise_var), expected, rtol=2e-3, atol=2e-3)

    candidates = np.array(list(itertools.product(range(size), repeat=n_tx)))
    costs = np.sum(abs(y[..., None] - H @ alphabet.points[candidates].T) ** 2, axis=1) / noise_var
    bits = label_bits(candidates, alphabet).reshape(len(candidates), -1)
    detector = mimo.Detector("ml", alphabet)
    np.testing.assert_array_equal(detector.detect(y, H, noise_var), candidates[costs.argmin(-1)])
    for prior in (None, rng.normal(size=(37, n_tx, alphabet.bits_per_symbol))):
        known = np.zeros((37, bits.shape[1])) if prior is None else prior.reshape(37, -1)
        expected = reference.max_log(costs - known @ bits.T, bits) - known
        llrs = detector.llr(y, H, noise_var, prior)
        np.testing.assert_allclose(llrs.reshape(37, -1), expected, atol=2e-3)


@pytest.mark.parametrize("name", ["zf", "mmse", "ml"])
def test_bad_input_gives_zeros(name):
    y, H = np.ones((3, 2)), np.array([np.eye(2)] * 3)
    y[0, 0], H[1], H[2, 0, 0] = np.nan, 0, np.inf
    detector = mimo.Detector(name, "8psk")
    assert not detector.detect(y, H, 0.1).any()
    assert not detector.llr(y, H, 0.1).any()


@pytest.mark.parametrize("modulation", ["8psk", scattered(32)], ids=str)
def test_bits_cross_the_flat_fading_blocks(modulation):
    bits = np.random.default_rng(2).integers(2, size=600)
    air = mimo.channel(2, 2, 70, state="tag", coherence=10)
    chain = [mimo.qam_mapper(modulation), mimo.space_time_encoder("alamouti", 2), air]
    decoder = mimo.space_time_decoder("alamouti", 2, 2, modulation, "ml")
    np.testing.assert_array_equal(run([*chain, decoder], [bits]).streams[0], bits)
    chain = [mimo.qam_mapper(modulation), mimo.channel(1, 2, 70, state="tag")]
    detector = mimo.flat_detector(1, 2, modulation, "mmse", "llrs")
    np.testing.assert_array_equal(run([*chain, detector], [bits]).streams[0] > 0, bits)


@pytest.mark.parametrize("order", [3, 8])
def test_a_sweep_of_psk_meets_craigs_formula(order):
    angles = (np.arange(1000) + 0.5) / 1000 * np.pi * (order - 1) / order
    exact = np.mean(np.exp(-4 * (np.sin(np.pi / order) / np.sin(angles)) ** 2)) * (1 - 1 / order)
    modulation = "8psk" if order == 8 else np.exp(2j * np.pi * np.arange(order) / order)
    settings = {"n_tx": 1, "n_rx": 1, "channel": "awgn", "modulation": modulation, "errors": 4000}
    for point in mimo.sweep("zf,ml", 10 * np.log10(4), **settings).points:
        assert point["ser"] == pytest.approx(exact, rel=0.05)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: mimo.Detector("sphere", "8psk"), "'sphere' needs a square grid.*'ml'"),
        (lambda: mimo.flat_detector(2, 2, scattered(4), "auto"), "needs a square grid"),
        (lambda: mimo.Detector("ml", scattered(256)).detect([1], [[1] * 4], 1), "2.32.*'mmse'"),
        (lambda: mimo.constellation([1]), "2 to 256"),
        (lambda: mimo.constellation(np.arange(257)), "2 to 256"),
        (lambda: mimo.constellation([1, 1, -1]), "equal"),
        (lambda: mimo.constellation([1, np.nan]), "NaN"),
        (lambda: mimo.constellation("points:1,0;x"), "RE,IM"),
        (lambda: mimo.qam_mapper(scattered(3)), "power of two"),
        (lambda: mimo.sweep("zf", 5, modulation=scattered(3), coded=True), "power of two"),
        (lambda: mimo.sweep("zf", 5, modulation="8psk", link=True), "16qam"),
    ],
)
def test_what_cannot_work_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
