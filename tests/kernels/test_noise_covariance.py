"""Detection in noise that is not white."""

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._native import detectors

import reference
from reference import problems


def interfered(n_tx, noise_var, power=10):
    """Four antennas, with one interferer."""
    sent, (y, H, _) = problems(1, 100, 4, n_tx, "qpsk", 200)
    rng = np.random.default_rng(2)
    g = power**0.5 * reference.gaussian(rng, 100, 4).astype(complex)
    y = y + g * reference.gaussian(rng, 100, 1) + noise_var**0.5 * reference.gaussian(rng, 100, 4)
    return sent, y, H, g[:, :, None] * g[:, None].conj() + noise_var * np.eye(4)


@pytest.mark.parametrize("shared", [False, True])
def test_llrs_are_those_of_the_coloured_likelihood(shared):
    _, y, H, S = interfered(2, 0.3)
    S = S[0] if shared else S
    W = np.linalg.inv(np.linalg.cholesky(S))
    expected = reference.exact_llrs((W @ y[..., None])[..., 0], W @ H, 1, "qpsk")
    llrs = mimo.Detector("lord", "qpsk").llr(y, H, noise_cov=S)
    np.testing.assert_allclose(llrs, expected, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("name", detectors)
@pytest.mark.parametrize(("noise_var", "dtype"), [(1e-4, complex), (0, complex), (0, np.complex64)])
def test_every_detector_rejects_an_interferer(name, noise_var, dtype):
    sent, y, H, S = interfered(3, noise_var)
    detector = mimo.Detector(name, "qpsk", **({"bits": 10} if name == "quantized" else {}))
    assert np.mean(detector.detect(y, H, 10) != sent) > 0.1
    np.testing.assert_array_equal(detector.detect(y, H, noise_cov=S.astype(dtype)), sent)
    llrs = detector.llr(y, H, noise_cov=S.astype(dtype))
    np.testing.assert_array_equal(llrs > 0, reference.bits_of(sent, "qpsk"))


@pytest.mark.parametrize("noise_var", [0, 1e-9, 0.1])
@pytest.mark.parametrize("scale", [2.0**-80, 1, 2.0**80])
def test_white_noise_is_noise_var(noise_var, scale):
    _, (y, H, _) = problems(3, 30, 3, 2, "16qam", 20)
    detector = mimo.Detector("mmse", "16qam")
    llrs = detector.llr(y * scale, H * scale, noise_cov=noise_var * scale**2 * np.eye(3))
    np.testing.assert_allclose(llrs, detector.llr(y, H, noise_var), rtol=1e-4)


def test_bad_input_costs_only_its_own_channel():
    _, y, H, S = interfered(2, 0.1)
    detector = mimo.Detector("lord", "qpsk")
    clean = detector.llr(y, H, noise_cov=S)
    S[0, 1, 2], S[1, 0, 0], H[2, 0, 0], H[3], y[4, 1] = np.nan, np.inf, np.nan, 0, np.inf
    llrs = detector.llr(y, H, noise_cov=S)
    assert not llrs[:5].any()
    np.testing.assert_array_equal(llrs[5:], clean[5:])
    assert detector.detect(y[:0], H[:0], noise_cov=S[0]).shape == (0, 2)


@pytest.mark.parametrize(
    ("noise", "message"),
    [
        ({"noise_cov": np.eye(3)}, r"noise_cov has shape \(3, 3\).*\(5, 2, 2\)"),
        ({"noise_cov": np.ones((4, 2, 2))}, "noise_cov has shape"),
        ({"noise_cov": [[1, 0.5j], [0.5j, 1]]}, "not Hermitian"),
        ({"noise_cov": [[1, 2], [2, 1]]}, "negative eigenvalue -1"),
        ({"noise_cov": np.eye(2), "noise_var": 1}, "both given"),
        ({}, "use noise_var or noise_cov"),
    ],
)
def test_a_wrong_covariance_is_named(noise, message):
    with pytest.raises(ValueError, match=message):
        mimo.Detector("zf", "qpsk").detect(np.ones((5, 2)), np.ones((5, 2, 2)), **noise)
