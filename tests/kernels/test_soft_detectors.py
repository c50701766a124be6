"""lord, ep and mmse-pic, and priors."""

import itertools

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._native import detectors

import reference
from reference import information, priors, problems

TAKE_PRIORS = ["auto", "lord", "ep", "mmse-pic", "sphere", "ml"]


def assert_close(llrs, expected):
    np.testing.assert_allclose(llrs, expected, rtol=2e-3, atol=5e-3)


@pytest.mark.parametrize("modulation", reference.BITS)
@pytest.mark.parametrize(("n_rx", "n_tx"), [(1, 1), (1, 2), (2, 2), (5, 2)])
def test_lord_is_exact_up_to_two_streams(n_rx, n_tx, modulation, simd_target):
    sent, problem = problems(1, 19, n_rx, n_tx, modulation, 3 * reference.BITS[modulation])
    detector, prior = mimo.Detector("lord", modulation), priors(sent, modulation)
    exact = reference.exact_llrs(*problem, modulation)
    assert_close(detector.llr(*problem), exact)
    np.testing.assert_array_equal(
        reference.bits_of(detector.detect(*problem), modulation), exact > 0
    )
    assert_close(detector.llr(*problem, prior), reference.exact_llrs(*problem, modulation, prior))


@pytest.mark.parametrize(("name", "clip"), [("ml", None), ("sphere", None), ("sphere", 3)])
@pytest.mark.parametrize("spread", [2, 8])
@pytest.mark.parametrize(
    "shape", [(3, 3, "16qam"), (2, 4, "qpsk"), (4, 5, "bpsk"), (2, 2, "64qam")]
)
def test_the_searches_are_exact_with_priors(name, clip, spread, shape):
    sent, problem = problems(2, 60, *shape, 12)
    prior = priors(sent, shape[2], spread)
    prior[::3] *= -1
    expected = reference.exact_llrs(*problem, shape[2], prior)
    llrs = mimo.Detector(name, shape[2], llr_clip=clip).llr(*problem, prior=prior)
    assert_close(llrs, expected.clip(-clip, clip) if clip else expected)


@pytest.mark.parametrize(
    ("name", "plain"), [("mmse-pic", reference.mmse_pic), ("ep", reference.expectation_propagation)]
)
@pytest.mark.parametrize(
    "shape", [(4, 4, "16qam"), (3, 2, "64qam"), (2, 3, "qpsk"), (64, 32, "16qam")]
)
def test_the_cancellers_match_numpy(name, plain, shape, simd_target):
    sent, problem = problems(3, 9 if shape[0] > 4 else 50, *shape, 12)
    detector, prior = mimo.Detector(name, shape[2]), priors(sent, shape[2])
    assert_close(detector.llr(*problem), plain(*problem, shape[2], 0 * prior))
    assert_close(detector.llr(*problem, prior), plain(*problem, shape[2], prior))


@pytest.mark.parametrize(
    ("n", "modulation", "correlation", "snr_db", "figures"),
    [
        (2, "16qam", 0, 17, (0.823, 0.853, 0.884)),
        (2, "64qam", 0, 23, (0.841, 0.855, 0.883)),
        (3, "16qam", 0, 17, (0.791, 0.848, 0.895)),
        (4, "16qam", 0, 17, (0.768, 0.847, 0.905)),
        (4, "16qam", 0.7, 21, (0.656, 0.751, 0.893)),
        (4, "16qam", 0.9, 28, (0.578, 0.670, 0.905)),
        (4, "64qam", 0, 23, (0.763, 0.807, 0.873)),
        (8, "16qam", 0, 17, (0.730, 0.860, 0.936)),
    ],
)
def test_information_per_bit(n, modulation, correlation, snr_db, figures):
    sent, problem = problems(4, 120_000 // n, n, n, modulation, snr_db, correlation)
    found = np.array(
        [
            information(mimo.Detector(name, modulation).llr(*problem), sent, modulation)
            for name in ("mmse", "mmse-pic", "ep", "lord")
        ]
    )
    # The figures come from other draws. MMSE has nothing to tune, so it shows how kind these are.
    luck = found[0] - figures[0]
    assert abs(luck) < 0.008
    assert np.all(found[1:] - luck > np.array(figures) - 0.005)


@pytest.mark.parametrize("name", ["lord", "ep", "mmse-pic"])
@pytest.mark.parametrize(("modulation", "snr_db"), [("bpsk", 0), ("16qam", 13), ("64qam", 19)])
def test_better_priors_give_better_llrs(name, modulation, snr_db):
    sent, problem = problems(5, 4000, 4, 4, modulation, snr_db)
    detector = mimo.Detector(name, modulation)
    gains = [
        information(detector.llr(*problem, priors(sent, modulation, spread)), sent, modulation)
        for spread in (0, 2, 6)
    ]
    assert np.all(np.diff(gains) > 0.01)
    # No detector can do better than one that is told the other streams.
    y, H, noise_var = problem
    others = np.einsum("brt,bt->br", H[..., 1:], reference.points(modulation)[sent[:, 1:]])
    told = reference.exact_llrs(
        y - others, H[..., :1], noise_var, modulation, priors(sent, modulation, 6)[:, :1]
    )
    assert gains[-1] == pytest.approx(information(told, sent[:, :1], modulation), abs=0.025)


@pytest.mark.parametrize("name", TAKE_PRIORS)
@pytest.mark.parametrize("n", [2, 3])
def test_priors_that_are_not_finite_count_as_unknown(name, n, simd_target):
    sent, problem = problems(6, 21, n, n, "16qam", 12)
    detector, prior = mimo.Detector(name, "16qam"), priors(sent, "16qam")
    assert_close(detector.llr(*problem, np.nan * prior), detector.llr(*problem))
    assert np.isfinite(detector.llr(*problem, 1e37 * np.sign(prior))).all()
    prior[:, 0, :3] = 0
    expected = detector.llr(*problem, prior)
    prior[:, 0, :3] = np.nan, np.inf, -np.inf
    np.testing.assert_array_equal(detector.llr(*problem, prior), expected)


@pytest.mark.parametrize("name", TAKE_PRIORS)
@pytest.mark.parametrize(("channels", "vectors"), [(1, 801), (3, 7), (35, 23)])
def test_priors_follow_their_vectors(name, channels, vectors):
    rng = np.random.default_rng(7)
    H, y = reference.gaussian(rng, channels, 3, 3), reference.gaussian(rng, channels, vectors, 3)
    prior = rng.normal(0, 3, (channels, vectors, 3, 2))
    shared = mimo.Detector(name, "qpsk", threads=3).llr(y, H, 0.3, prior)
    repeated = y.reshape(-1, 3), H.repeat(vectors, 0), 0.3, prior.reshape(-1, 3, 2)
    np.testing.assert_array_equal(
        shared.reshape(-1, 3, 2), mimo.Detector(name, "qpsk").llr(*repeated)
    )


@pytest.mark.parametrize(
    ("code", "name"), [("alamouti", "lord"), ("dast", "lord"), ("golden", "sphere")]
)
def test_space_time_codes_pass_priors_on(code, name):
    code, rng = mimo.SpaceTimeCode(code, 2), np.random.default_rng(8)
    Y, H = reference.gaussian(rng, 2, 300, 2, 2)
    prior = rng.normal(0, 3, (300, code.n_symbols, 2))
    labels = np.array(list(itertools.product(range(4), repeat=code.n_symbols)))
    bits = reference.bits_of(labels, "qpsk").reshape(len(labels), -1)
    codewords = code.encode(reference.points("qpsk")[labels])
    costs = np.sum(abs(Y[:, None] - H[:, None] @ codewords) ** 2, axis=(2, 3))
    posterior = reference.max_log(costs - prior.reshape(300, -1) @ bits.T, bits)
    llrs = code.llr(Y, H, 1, mimo.Detector(name, "qpsk", llr_clip=None), prior)
    assert_close(llrs + prior, posterior.reshape(prior.shape))


@pytest.mark.parametrize("name", sorted(set(detectors) - set(TAKE_PRIORS)))
def test_the_others_name_a_detector_that_takes_priors(name):
    _, problem = problems(9, 3, 2, 2, "qpsk", 10)
    with pytest.raises(ValueError, match=f"'{name}' has no use for a prior.*'lord'"):
        mimo.Detector(name, "qpsk").llr(*problem, prior=np.zeros((3, 2, 2)))


def test_a_prior_of_the_wrong_shape_is_named():
    _, problem = problems(9, 3, 2, 2, "qpsk", 10)
    with pytest.raises(ValueError, match=r"prior has shape \(3, 4\).*\(3, 2, 2\)"):
        mimo.Detector("lord", "qpsk").llr(*problem, prior=np.zeros((3, 4)))
