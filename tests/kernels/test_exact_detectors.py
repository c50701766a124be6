"""Detectors whose answer can be worked out another way, on every SIMD target."""

import itertools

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


@pytest.mark.parametrize(
    ("n_rx", "snr_db", "correlation"),
    [(4, 5, 0), (4, 18, 0), (4, 45, 0.99), (4, 75, 0), (6, 12, 0.5)],
)
def test_certified_leaves_are_those_that_the_search_finds(n_rx, snr_db, correlation, simd_target):
    _, (y, H, noise_var) = problems(11, 3001, n_rx, 4, "16qam", snr_db, correlation)
    H[::50, :, 1] = H[::50, :, 0]
    H[1::50, :, 2] = 0
    # Without `regularize`, every vector goes to the search.
    searched = mimo.Detector("sphere", "16qam", regularize=False).detect(y, H, noise_var)
    least = reference.distance(y, H, searched, "16qam")
    for told in (noise_var, 0, 10 * noise_var):
        labels = mimo.Detector("sphere", "16qam").detect(y, H, told)
        found = reference.distance(y, H, labels, "16qam")
        np.testing.assert_allclose(found, least, rtol=1e-4, atol=1e-6)


def test_sphere_is_never_further_than_what_was_sent_in_32_dimensions():
    sent, (y, H, noise_var) = problems(3, 20, 32, 32, "16qam", 27)
    detector = mimo.Detector("sphere", "16qam")
    found = reference.distance(y, H, detector.detect(y, H, noise_var), "16qam")
    assert np.all(found <= reference.distance(y, H, sent, "16qam") * (1 + 1e-4))


@pytest.mark.parametrize(("name", "options"), [("ml", {}), ("k-best", {"k": 2048})])
@pytest.mark.parametrize("shape", SMALL + WIDE)
def test_searches_that_miss_nothing_equal_brute_force(name, options, shape):
    _, (y, H, noise_var) = problems(2, 20, *shape, snr_db=8)
    labels = mimo.Detector(name, shape[2], **options).detect(y, H, noise_var)
    least = reference.distances_to_all(y, H, shape[2])[1].min(axis=1)
    np.testing.assert_allclose(reference.distance(y, H, labels, shape[2]), least, 1e-4, 1e-6)


@pytest.mark.parametrize("k", [1, 3, 16])
def test_k_best_equals_numpy(k):
    _, (y, H, noise_var) = problems(5, 60, 4, 4, "16qam", 14)
    found = reference.points("16qam")[mimo.Detector("k-best", "16qam", k=k).detect(y, H, noise_var)]
    for points, v, h in zip(found, y, H, strict=True):
        # A symbol's two axes can be equally strong, and then either may be sorted first.
        leans = itertools.product([-1, 1], repeat=4)
        answers = (reference.k_best(v, h, noise_var, "16qam", k, lean) for lean in leans)
        assert any(np.allclose(points, answer, atol=1e-5) for answer in answers)


@pytest.mark.parametrize("regularize", [False, True])
def test_osic_equals_v_blast_with_an_inverse_at_every_step(regularize):
    _, (y, H, noise_var) = problems(6, 100, 5, 4, "16qam", 14)
    detector = mimo.Detector("osic", "16qam", regularize=regularize, domain="complex")
    ridge = noise_var * regularize
    expected = [reference.v_blast(v, h, ridge, "16qam") for v, h in zip(y, H, strict=True)]
    np.testing.assert_array_equal(detector.detect(y, H, noise_var), expected)


@pytest.mark.parametrize("options", [{}, {"regularize": False}, {"domain": "complex"}])
def test_improved_reduction_decides_as_lll_sic(options):
    _, problem = problems(7, 5000, 4, 4, "16qam", 15)
    improved = mimo.Detector("lll-improved", "16qam", **options).detect(*problem)
    np.testing.assert_array_equal(
        improved, mimo.Detector("lll-sic", "16qam", **options).detect(*problem)
    )


@pytest.mark.parametrize("name", ["lll-zf", "lll-sic", "alr"])
def test_effective_lll_decides_as_standard_lll(name):
    _, problem = problems(8, 3000, 4, 4, "16qam", 15)
    results = [mimo.Detector(name, "16qam", effective=e).detect(*problem) for e in (False, True)]
    assert np.mean(results[0] != results[1]) < 1e-3  # Rounding can break a tie either way.


@pytest.mark.parametrize("shape", [(1, 1, "256qam"), (4, 4, "16qam"), (5, 3, "bpsk")])
def test_the_hermite_form_decides_as_zero_forcing(shape):
    _, problem = problems(9, 200, *shape, snr_db=12)
    labels = mimo.Detector("hnf", shape[2]).detect(*problem)
    expected = reference.linear_llrs("zf", *problem, shape[2]) > 0
    np.testing.assert_array_equal(reference.bits_of(labels, shape[2]), expected)


@pytest.mark.parametrize("name", ["sphere", "ml"])
@pytest.mark.parametrize("clip", [None, 8, 1.5])
@pytest.mark.parametrize("shape", SMALL + WIDE)
def test_llrs_equal_brute_force_max_log(name, shape, clip):
    _, problem = problems(4, 50, *shape, snr_db=12)
    expected = reference.exact_llrs(*problem, shape[2])
    if clip:
        expected = expected.clip(-clip, clip)
    llrs = mimo.Detector(name, shape[2], llr_clip=clip).llr(*problem)
    np.testing.assert_allclose(llrs, expected, rtol=1e-3, atol=2e-3)


@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
@pytest.mark.parametrize("n_rx", [3, 4])
@pytest.mark.parametrize("fault", ["dead", "faint", "twin"])
def test_hnf_keeps_the_streams_that_zf_keeps(fault, n_rx, modulation, simd_target):
    rng = np.random.default_rng(1)
    points = mimo.constellation(modulation).points
    labels = rng.integers(len(points), size=(60, 3, 3))
    H = rng.standard_normal((60, n_rx, 3)) + 1j * rng.standard_normal((60, n_rx, 3))
    H[::2, :, 2] = {"dead": 0, "faint": 1e-9 * H[::2, :, 2], "twin": H[::2, :, 1]}[fault]
    y = np.einsum("brt,bkt->bkr", H, points[labels])
    hnf, zf = (mimo.Detector(name, modulation) for name in ("hnf", "zf"))
    np.testing.assert_array_equal(hnf.detect(y, H, 1e-4)[..., 0], labels[..., 0])
    np.testing.assert_array_equal(hnf.detect(y, H, 1e-4), zf.detect(y, H, 1e-4))
    np.testing.assert_allclose(hnf.llr(y, H, 1e-4), zf.llr(y, H, 1e-4), rtol=1e-2)
