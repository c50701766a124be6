"""`auto` loses nothing to `k-best`, whatever the channel."""

import os
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

import reference
from reference import information, problems


def assert_as_good_as_k_best(sent, modulation, llr):
    auto, k_best = (
        information(llr(mimo.Detector(name, modulation)), sent, modulation)
        for name in ("auto", "k-best")
    )
    assert auto > k_best - 0.005


@pytest.mark.parametrize(("correlation", "more_db"), [(0, 0), (0.7, 4), (0.9, 10), (0.99, 28)])
@pytest.mark.parametrize(
    ("n_rx", "n_tx", "modulation", "snr_db"),
    [
        (2, 2, "64qam", 21),
        (2, 3, "16qam", 22),
        (4, 4, "bpsk", 2),
        (4, 4, "16qam", 15),
        (4, 4, "64qam", 23),
        (8, 8, "qpsk", 7),
        (8, 8, "16qam", 17),
    ],
)
def test_on_independent_and_correlated_channels(
    n_rx, n_tx, modulation, snr_db, correlation, more_db
):
    for snr in (snr_db + more_db, snr_db + more_db + 5):
        sent, problem = problems(1, 24_000 // n_tx, n_rx, n_tx, modulation, snr, correlation)
        assert_as_good_as_k_best(sent, modulation, lambda d, p=problem: d.llr(*p))


@pytest.mark.skipif("GR_MIMO_CHANNELS" not in os.environ, reason="GR_MIMO_CHANNELS is not set")
@pytest.mark.parametrize("name", ["atheros-3x2", "intel5300-3x2", "broadcom-4x4"])
@pytest.mark.parametrize(("modulation", "snr_db"), [("qpsk", 10), ("16qam", 19), ("64qam", 28)])
def test_on_measured_channels(name, modulation, snr_db):
    taps = np.load(Path(os.environ["GR_MIMO_CHANNELS"], f"{name}.npz"))["taps"]
    H = np.fft.fft(taps, 64, axis=1)[:, np.r_[1:27:3, 38:64:3]].reshape(-1, *taps.shape[2:])
    H /= np.sqrt(np.mean(abs(H) ** 2))
    rng = np.random.default_rng(2)
    sent = rng.integers(2 ** reference.BITS[modulation], size=(len(H), H.shape[2]))
    problem = reference.received(rng, sent, H, modulation, snr_db)
    assert_as_good_as_k_best(sent, modulation, lambda detector: detector.llr(*problem))


@pytest.mark.parametrize("code", [("dast", 4), ("dast", 8), ("golden",), ("g4",)])
@pytest.mark.parametrize(("modulation", "snr_db"), [("qpsk", 8), ("16qam", 16), ("64qam", 23)])
def test_on_space_time_codes(code, modulation, snr_db):
    code, rng = mimo.SpaceTimeCode(*code), np.random.default_rng(3)
    sent = rng.integers(2 ** reference.BITS[modulation], size=(4000, code.n_symbols))
    H, noise_var = reference.gaussian(rng, 4000, 1, code.n_tx), 10 ** (-snr_db / 10)
    Y = H @ code.encode(reference.points(modulation)[sent])
    Y += noise_var**0.5 * reference.gaussian(rng, *Y.shape)
    assert_as_good_as_k_best(sent, modulation, lambda d: code.llr(Y, H, noise_var, d))


@pytest.mark.parametrize("method", ["detect", "llr"])
def test_each_channel_gets_its_own_method(method, simd_target):
    rng = np.random.default_rng(4)
    H, y = reference.gaussian(rng, 210, 4, 4), reference.gaussian(rng, 210, 3, 4)
    H[0::3] *= np.eye(4)
    H[1::3] = np.eye(4) + 0.1 * H[1::3]
    H[2::3] = 1 + 0.03 * H[2::3]
    noise_var = rng.uniform(0.01, 0.02, 210)
    found = getattr(mimo.Detector("auto", "16qam"), method)(y, H, noise_var)
    for i, name in enumerate(["mmse", "lord", "k-best"]):
        expected = getattr(mimo.Detector(name, "16qam"), method)(y, H, noise_var)
        np.testing.assert_array_equal(found[i::3], expected[i::3])


@pytest.mark.parametrize(
    ("n_tx", "name", "options"),
    [
        (1, "mmse", {}),
        (2, "lord", {}),
        (3, "k-best", {"k": 2}),
        (3, "k-best", {"regularize": False}),
    ],
)
def test_few_streams_and_options_settle_the_method(n_tx, name, options):
    _, problem = problems(5, 50, 3, n_tx, "16qam", 15)
    np.testing.assert_array_equal(
        mimo.Detector("auto", "16qam", **options).llr(*problem),
        mimo.Detector(name, "16qam", **options).llr(*problem),
    )


def test_priors_only_help_where_the_streams_are_alike():
    sent, problem = problems(6, 4000, 4, 4, "16qam", 40, 0.99)
    detector = mimo.Detector("auto", "16qam")
    llrs = [detector.llr(*problem)]
    llrs += [detector.llr(*problem, reference.priors(sent, "16qam", s)) for s in (0.5, 1, 2, 4)]
    gains = [information(values, sent, "16qam") for values in llrs]
    assert np.all(np.diff(gains) > 0)
    assert gains[-1] > 0.97
