"""Detectors whose answer can be worked out another way, on every SIMD target."""

import numpy as np
import pytest
from gnuradio import mimo

import reference
from reference import problems

pytestmark = pytest.mark.usefixtures("simd_target")

# n_rx, n_tx, modulation
SMALL = [(1, 1, "256qam"), (2, 2, "64qam"), (5, 3, "16qam"), (6, 6, "qpsk"), (9, 9, "bpsk")]
WIDE = [(1, 2, "16qam"), (2, 5, "qpsk")]


@pytest.mark.parametrize("name", ["zf", "mmse"])
@pytest.mark.parametrize("shape", [*SMALL, (4, 4, "256qam"), (32, 32, "16qam"), (100, 7, "qpsk")])
def test_linear_detectors_equal_numpy(name, shape):
    _, problem = problems(1, 101, *shape, snr_db=15)
    detector = mimo.Detector(name, shape[2])
    expected = reference.linear_llrs(name, *problem, shape[2])
    np.testing.assert_allclose(detector.llr(*problem), expected, rtol=2e-3, atol=2e-3)
    clear = abs(expected) > 1e-4
    bits = reference.bits_of(detector.detect(*problem), shape[2])
    np.testing.assert_array_equal(bits[clear], expected[clear] > 0)


@pytest.mark.parametrize("snr_db", [-5, 10, 30])
@pytest.mark.parametrize("shape", SMALL + WIDE)
def test_sphere_equals_brute_force(shape, snr_db):
    _, (y, H, noise_var) = problems(2, 100, *shape, snr_db)
    least = reference.distances_to_all(y, H, shape[2])[1].min(axis=1)
    detector = mimo.Detector("sphere", shape[2])
    # Maximum likelihood does not depend on the noise level that the detector is told.
    for told in (noise_var, 0, 10 * noise_var):
        found = reference.distance(y, H, detector.detect(y, H, told), shape[2])
        np.testing.assert_allclose(found, least, rtol=1e-4, atol=1e-6)
    assert detector.limit_hits == 0


def test_sphere_is_never_further_than_what_was_sent_in_32_dimensions():
    sent, (y, H, noise_var) = problems(3, 20, 32, 32, "16qam", 27)
    detector = mimo.Detector("sphere", "16qam")
    found = reference.distance(y, H, detector.detect(y, H, noise_var), "16qam")
    assert np.all(found <= reference.distance(y, H, sent, "16qam") * (1 + 1e-4))


@pytest.mark.parametrize("clip", [None, 8, 1.5])
@pytest.mark.parametrize("shape", SMALL + WIDE)
def test_sphere_llrs_equal_brute_force_max_log(shape, clip):
    _, problem = problems(4, 50, *shape, snr_db=12)
    expected = reference.exact_llrs(*problem, shape[2])
    if clip:
        expected = expected.clip(-clip, clip)
    llrs = mimo.Detector("sphere", shape[2], llr_clip=clip).llr(*problem)
    np.testing.assert_allclose(llrs, expected, rtol=1e-3, atol=2e-3)
