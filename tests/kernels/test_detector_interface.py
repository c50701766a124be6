"""What holds for every detector."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._native import detectors
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import reference
from reference import problems

every_detector = pytest.mark.parametrize("name", detectors)


def both(detector, *problem):
    return detector.detect(*problem), detector.llr(*problem)


def assert_same(results, expected):
    for result, wanted in zip(results, expected, strict=True):
        np.testing.assert_array_equal(result, wanted)


@every_detector
@pytest.mark.parametrize("modulation", reference.BITS)
def test_a_clean_channel_gives_back_what_was_sent(name, modulation, simd_target):
    sent, problem = problems(1, 37, 4, 2, modulation, 70)
    options = {"bits": 10} if name == "quantized" else {}
    labels, llrs = both(mimo.Detector(name, modulation, **options), *problem)
    np.testing.assert_array_equal(labels, sent)
    np.testing.assert_array_equal(llrs > 0, reference.bits_of(sent, modulation))


@pytest.mark.parametrize("name", sorted(set(detectors) - {"ml", "quantized", "hnf"}))
@pytest.mark.parametrize("modulation", reference.BITS)
def test_the_largest_shape(name, modulation):
    sent, problem = problems(2, 5, 32, 32, modulation, 85)
    np.testing.assert_array_equal(mimo.Detector(name, modulation).detect(*problem), sent)


@every_detector
@pytest.mark.parametrize(("channels", "vectors"), [(1, 50), (3, 7), (19, 2), (0, 3), (2, 0)])
def test_sharing_a_channel_equals_repeating_it(name, channels, vectors, simd_target):
    rng = np.random.default_rng(3)
    H, y = reference.gaussian(rng, channels, 3, 3), reference.gaussian(rng, channels, vectors, 3)
    noise_var = rng.uniform(0.05, 0.2, channels)
    detector = mimo.Detector(name, "qpsk")
    labels, llrs = both(detector, y, H, noise_var)
    assert labels.shape == (channels, vectors, 3)
    assert llrs.shape == (channels, vectors, 3, 2)
    repeated = both(detector, y.reshape(-1, 3), H.repeat(vectors, 0), noise_var.repeat(vectors))
    assert_same((labels.reshape(-1, 3), llrs.reshape(-1, 3, 2)), repeated)


@every_detector
@pytest.mark.parametrize("scale", [2.0**-80, 2.0**-17, 2.0**15, 2.0**80])
def test_scale_changes_nothing(name, scale):
    _, (y, H, noise_var) = problems(4, 200, 3, 3, "16qam", 15)
    detector = mimo.Detector(name, "16qam")
    scaled = both(detector, y * np.float32(scale), H * np.float32(scale), noise_var * scale**2)
    assert_same(scaled, both(detector, y, H, noise_var))


@every_detector
def test_bad_input_costs_only_its_own_vector(name, simd_target):
    _, (y, H, noise_var) = problems(5, 40, 3, 3, "16qam", 15)
    detector = mimo.Detector(name, "16qam")
    noise_var = np.full(40, noise_var)
    clean = both(detector, y, H, noise_var)
    H[0] = 0
    H[3, 1, 2] = np.nan
    H[6, 0, 0] = np.inf
    y[9, 2] = np.nan
    y[12, 0] = -np.inf
    y[15] = 1e30
    noise_var[[18, 21]] = np.nan, np.inf
    H[24, :, 1] = H[24, :, 0]
    H[27, :, 2] = 0
    labels, llrs = both(detector, y, H, noise_var)
    assert labels.max() < 16
    assert np.isfinite(llrs).all()
    assert not llrs[0:24:3].any()
    assert abs(llrs[27, 2]).max() < 1e-4
    others = np.setdiff1d(np.arange(40), np.arange(0, 30, 3))
    assert_same((labels[others], llrs[others]), (clean[0][others], clean[1][others]))


@every_detector
@given(
    values=arrays(np.float32, (5, 3, 8), elements=st.floats(width=32) | st.sampled_from([0, 1])),
    noise_var=st.floats(min_value=0) | st.just(np.nan),
)
def test_any_floats_give_valid_results(name, values, noise_var):
    numbers = values.view(np.complex64)
    labels, llrs = both(mimo.Detector(name, "qpsk"), numbers[..., 3], numbers[..., :3], noise_var)
    assert labels.max() < 4
    assert np.isfinite(llrs).all()


def test_any_dtype_and_layout():
    _, (y, H, noise_var) = problems(6, 30, 3, 2, "qpsk", 10)
    detector = mimo.Detector("sphere", "qpsk")
    expected = both(detector, y, H, noise_var)
    strided = np.repeat(y, 2, axis=1)[:, ::2].astype(">c16")
    assert_same(both(detector, strided, np.asfortranarray(H), [noise_var] * 30), expected)
    real = both(detector, y.real.tolist(), H.real.astype(float), noise_var)
    assert_same(real, both(detector, y.real + 0j, H.real + 0j, noise_var))


def test_threads_may_share_a_detector():
    batches = [problems(seed, 3000, 2 + seed % 3, 2, "16qam", 15)[1] for seed in range(12)]
    detector = mimo.Detector("sphere", "16qam")
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda batch: detector.detect(*batch), batches))
    assert_same(results, [detector.detect(*batch) for batch in batches])


@pytest.mark.parametrize("name", ["mmse", "alr", "sphere", "k-best"])
@pytest.mark.parametrize(("channels", "vectors"), [(3001, 1), (1, 3001), (5, 400)])
def test_threads_give_identical_results(name, channels, vectors):
    rng = np.random.default_rng(10)
    H, y = reference.gaussian(rng, channels, 3, 3), reference.gaussian(rng, channels, vectors, 3)
    problem = y, H, rng.uniform(0.05, 0.2, channels)
    assert_same(
        both(mimo.Detector(name, "16qam", threads=3), *problem),
        both(mimo.Detector(name, "16qam"), *problem),
    )


def test_a_search_that_is_cut_short_is_counted_and_gives_its_best_so_far():
    _, (y, H, noise_var) = problems(7, 200, 8, 8, "16qam", 10)
    distances = []
    for max_nodes in (1, 300, None):
        detector = mimo.Detector("sphere", "16qam", max_nodes=max_nodes, llr_clip=None)
        distances.append(reference.distance(y, H, detector.detect(y, H, noise_var), "16qam"))
        assert (0 < detector.limit_hits <= 200) if max_nodes else detector.limit_hits == 0
        if max_nodes:
            assert abs(detector.llr(y, H, noise_var)).max() < 1e3
    assert np.all(np.diff(distances, axis=0) <= 1e-4)
    assert distances[0].sum() > distances[1].sum() > distances[2].sum()


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("spere", "qpsk"), {}, "detector='spere'.*sphere"),
        (("zf", "32qam"), {}, "modulation='32qam'.*16qam"),
        (("zf", "qpsk"), {"regularize": True}, "no option 'regularize'"),
        (("lll-sic", "qpsk"), {"delta": 1.5}, "delta=1.5.*below 1"),
        (("lll-sic", "qpsk"), {"delta": 0.4, "domain": "complex"}, "above 0.5"),
        (("lll-sic", "qpsk"), {"delta": [1]}, "delta"),
        (("lll-sic", "qpsk"), {"regularize": "yes"}, "True or False"),
        (("alr", "qpsk"), {"variant": "v3"}, "v1, v2, list"),
        (("k-best", "qpsk"), {"k": 0}, "k=0.*1 to 4096"),
        (("k-best", "qpsk"), {"k": 2.5}, "whole number"),
        (("quantized", "qpsk"), {"bits": 99}, "bits=99"),
        (("trellis", "qpsk"), {"cosets": None}, "cosets"),
        (("sphere", "qpsk"), {"max_nodes": 0}, "max_nodes=0.*None"),
    ],
)
def test_wrong_options_are_named(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        mimo.Detector(*arguments, **options)


@pytest.mark.parametrize(
    ("y", "H", "noise_var", "message"),
    [
        ((5, 2), (2,), 1, r"H has shape \(2,\)"),
        ((5, 3), (5, 2, 2), 1, r"y has shape \(5, 3\)"),
        ((4, 2), (5, 2, 2), 1, r"y has shape \(4, 2\)"),
        ((5, 2), (5, 2, 2), [1, 2], "noise_var has shape"),
        ((5, 2), (5, 2, 2), -1, "negative"),
        ((5, 2), (5, 2, 2), 1j, "real numbers"),
        ((5, 2), (5, 2, 3), 1, "'sphere'"),
        ((5, 33), (5, 33, 33), 1, "n_tx=33.*32"),
        ((5, 2), (5, 2, 0), 1, "n_tx=0"),
    ],
)
def test_wrong_shapes_are_named(y, H, noise_var, message):
    with pytest.raises(ValueError, match=message):
        mimo.Detector("zf", "qpsk").detect(np.ones(y), np.ones(H), noise_var)


@pytest.mark.parametrize(
    ("name", "n", "message"),
    [("ml", 16, r"2\^64.*'sphere'"), ("quantized", 7, r"2\^28.*'sphere'"), ("hnf", 9, "'zf'")],
)
def test_a_search_that_would_never_end_is_refused(name, n, message):
    with pytest.raises(ValueError, match=message):
        mimo.Detector(name, "16qam").detect(np.ones((1, n)), np.ones((1, n, n)), 1)


@pytest.mark.parametrize("name", ["ml", "quantized", "dual"])
def test_the_other_searches_count_their_limit_too(name):
    detector = mimo.Detector(name, "qpsk", max_nodes=5)
    assert np.isfinite(detector.llr(*problems(8, 21, 3, 3, "qpsk", 10)[1])).all()
    assert detector.limit_hits == 21


@every_detector
def test_every_detector_can_clip_its_llrs(name):
    llrs = mimo.Detector(name, "qpsk", llr_clip=2).llr(*problems(9, 30, 2, 2, "qpsk", 20)[1])
    assert abs(llrs).max() == 2
