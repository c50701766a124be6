"""A Python function as a detector, on arrays."""

import copy
import gc
import pickle
import weakref

import numpy as np
import pytest
from gnuradio import mimo

import reference
from own_detectors import soft_zero_forcing, zero_forcing


@pytest.mark.parametrize(
    "modulation", ["bpsk", "16qam", "8psk", np.arange(6) * np.exp(1j * np.arange(6))]
)
def test_labels_and_llrs_equal_those_of_zf(modulation):
    rng = np.random.default_rng(1)
    problem = reference.gaussian(rng, 40, 5, 3), reference.gaussian(rng, 40, 3, 2), 0.3
    zf, hard, soft = (mimo.Detector(d, modulation) for d in ("zf", zero_forcing, soft_zero_forcing))
    np.testing.assert_array_equal(hard.detect(*problem), zf.detect(*problem))
    np.testing.assert_array_equal(soft.detect(*problem), zf.detect(*problem))
    np.testing.assert_allclose(soft.llr(*problem), zf.llr(*problem), rtol=1e-3, atol=1e-3)
    np.testing.assert_array_equal(hard.llr(*problem), 4 * np.sign(zf.llr(*problem)))
    assert abs(mimo.Detector(soft_zero_forcing, modulation, llr_clip=2).llr(*problem)).max() == 2


@pytest.mark.parametrize("modulation", ["bpsk", "16qam"])
@pytest.mark.parametrize(("name", "n_tx"), [("alamouti", 2), ("g4", 4), ("dast", 3), ("golden", 2)])
def test_every_code_gives_it_one_complex_problem_with_white_noise(name, n_tx, modulation):
    rng, code, calls = np.random.default_rng(2), mimo.SpaceTimeCode(name, n_tx), []
    points = mimo.constellation(modulation).points
    sent = rng.integers(len(points), size=(2000, code.n_symbols))
    H = reference.gaussian(rng, 2000, 2, n_tx)
    Y = H @ code.encode(points[sent]) + 0.1 * reference.gaussian(rng, 2000, 2, code.n_slots)

    def mine(y, H, noise_var, constellation):
        calls.append(y[:, 0] - np.einsum("brt,bt->br", H, constellation.points[sent]))
        np.testing.assert_allclose(noise_var, np.full(2000, 0.01), rtol=1e-5)
        return zero_forcing(y, H, noise_var, constellation)

    labels = code.decode(Y, H, 0.01, mimo.Detector(mine, modulation))
    [noise] = calls
    np.testing.assert_allclose(np.cov(noise.T), 0.01 * np.eye(noise.shape[1]), atol=1e-3)
    assert np.mean(labels != code.decode(Y, H, 0.01, mimo.Detector("zf", modulation))) < 1e-3


def test_bad_input_never_reaches_it():
    _, (y, H, noise_var) = reference.problems(3, 6, 2, 2, "qpsk", 10)
    detector = mimo.Detector(soft_zero_forcing)
    expected = detector.llr(y, H, noise_var)
    H[0], H[1, 0, 0], y[2, 1], expected[:3] = 0, np.nan, np.inf, 0
    np.testing.assert_array_equal(detector.llr(y, H, noise_var), expected)
    assert not detector.detect(y, 0 * H, noise_var).any()


def test_its_own_exception_reaches_the_caller_and_spoils_nothing():
    failures = [KeyError("mine")]

    def mine(*problem):
        if failures:
            raise failures.pop()
        return zero_forcing(*problem)

    sent, problem = reference.problems(4, 9, 3, 2, "qpsk", 40)
    detector = mimo.Detector(mine)
    with pytest.raises(KeyError, match="mine"):
        detector.detect(*problem)
    np.testing.assert_array_equal(detector.detect(*problem), sent)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (np.zeros((5, 2), int), r"int64 of shape \(5, 2\).*\(5, 1, 2\).*\(5, 1, 2, 2\)"),
        (np.zeros((5, 1, 2), complex), r"complex128 of shape \(5, 1, 2\).*integer labels"),
        (np.zeros((5, 1, 2)), "float64 of shape"),
        (np.zeros((5, 1, 2, 2), int), "float LLRs"),
        (None, r"NoneType of shape \(\)"),
        ((np.zeros(2), np.zeros(3)), "tuple"),
        (np.full((5, 1, 2), 4), "labels from 4 to 4: use 0 to 3"),
    ],
)
def test_a_wrong_result_is_described(result, message):
    with pytest.raises(ValueError, match=message):
        mimo.Detector(lambda *_: result).detect(np.ones((5, 2)), np.ones((5, 2, 2)), 1)


def test_what_cannot_work_is_refused_with_the_reason():
    with pytest.raises(ValueError, match=r"takes \(y, H\).*noise_var, constellation"):
        mimo.Detector(lambda y, H: y)
    with pytest.raises(ValueError, match="'zero_forcing' has no option 'k'"):
        mimo.Detector(zero_forcing, k=3)
    with pytest.raises(ValueError, match="no use for a prior"):
        mimo.Detector(zero_forcing).llr([1], [[1]], 1, prior=[[0, 0]])
    with pytest.raises(ValueError, match=r"differential.*y = H x \+ n"):
        mimo.LinkConfig(scheme="differential", detector=zero_forcing)
    with pytest.raises(ValueError, match=r"differential.*y = H x \+ n"):
        mimo.sweep(zero_forcing, 10, scheme="differential")


def test_it_is_copied_with_its_owner_and_freed_with_it():
    sent, problem = reference.problems(5, 9, 3, 2, "qpsk", 40)
    config = mimo.LinkConfig(detector=zero_forcing)
    samples = mimo.transmit(config, [b"copied"])
    for clone in (copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))):
        np.testing.assert_array_equal(clone(mimo.Detector(zero_forcing)).detect(*problem), sent)
        assert clone(config) == config
        assert mimo.receive(clone(config), samples) == [b"copied"]

    def mine(*problem):
        return zero_forcing(*problem)

    watch = weakref.ref(mine)
    assert mimo.receive(mimo.LinkConfig(detector=mine), samples) == [b"copied"]
    del mine
    gc.collect()
    assert watch() is None
