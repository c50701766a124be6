import hashlib
import pickle
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import _native

from ldpc_reference import CODES, base_matrix, parity_checks, sum_product, through_noise


def noisy(code, count, seed):
    rng = np.random.default_rng(seed)
    messages = rng.integers(2, size=(count, code.k))
    return messages, code.encode(messages), rng.standard_normal((count, code.n), np.float32)


def test_the_matrices_are_the_standards():
    """The digest is of IEEE 802.11n's tables, a signed byte for each block, with -1 for zeros."""
    tables = b"".join(base_matrix(mimo.LdpcCode(*c)).astype(np.int8).tobytes() for c in CODES)
    digest = "6295949a32c7ca8dbee1c538262eaa462dac4b58a19ae78096f19449ee15f371"
    assert hashlib.sha256(tables).hexdigest() == digest


@pytest.mark.parametrize(("n", "rate"), CODES)
def test_every_codeword_satisfies_the_parity_checks(n, rate):
    code = mimo.LdpcCode(n, rate)
    assert (code.n, code.k) == (n, n * Fraction(rate))
    messages = np.vstack([np.eye(code.k), noisy(code, 50, 1)[0]])
    words = code.encode(messages)
    np.testing.assert_array_equal(words[:, : code.k], messages)
    assert not (parity_checks(code) @ words.T % 2).any()


@pytest.mark.parametrize(("n", "rate"), CODES)
def test_every_instruction_set_decodes_alike(simd_target, n, rate):
    code = mimo.LdpcCode(n, rate)
    messages, words, noise = noisy(code, 12, 2)
    llrs = np.vstack([through_noise(words, rate, db, noise) for db in (1, 5)])
    decoded = code.decode(llrs)
    np.testing.assert_array_equal(decoded[12:], messages)
    _native.force_simd_target(_native.simd_targets()[0])
    np.testing.assert_array_equal(decoded, code.decode(llrs))


@pytest.mark.parametrize(
    ("n", "rate", "db"),
    [(648, "1/2", 1.2), (648, "5/6", 3.1), (1296, "2/3", 1.8), (1944, "3/4", 2.3)],
)
def test_the_decoder_is_within_a_fifth_of_a_decibel_of_sum_product(n, rate, db):
    code = mimo.LdpcCode(n, rate)
    messages, words, noise = noisy(code, 200, 3)
    ideal = sum_product(code, through_noise(words, rate, db, noise))[:, : code.k] > 0
    ours = code.decode(through_noise(words, rate, db + 0.2, noise))
    lost, ideal_lost = ((bits != messages).any(axis=1).sum() for bits in (ours, ideal))
    assert 0 < lost <= ideal_lost < 100


@pytest.mark.parametrize(("rate", "db"), [("1/2", 3), ("2/3", 4), ("3/4", 4.5), ("5/6", 5)])
def test_saturation_makes_no_error_floor(rate, db):
    code = mimo.LdpcCode(1944, rate)
    messages, words, noise = noisy(code, 2000, 4)
    np.testing.assert_array_equal(code.decode(through_noise(words, rate, db, noise)), messages)


def test_llrs_three_times_too_large_cost_few_words():
    """Where a check's reply cannot outweigh an input, one word in ten is lost here."""
    code = mimo.LdpcCode(1944, "1/2")
    messages, words, noise = noisy(code, 2000, 4)
    decoded = code.decode(3 * through_noise(words, "1/2", 3.1, noise))
    assert (decoded != messages).any(axis=1).mean() < 0.005


@pytest.mark.parametrize("unknown", [np.nan, np.inf, -np.inf])
def test_nan_and_infinity_count_as_unknown(simd_target, unknown):
    code = mimo.LdpcCode(648, "1/2")
    messages, words, noise = noisy(code, 5, 5)
    llrs = np.where(noise > 0.6, unknown, 1e30 * (2.0 * words - 1))
    np.testing.assert_array_equal(code.decode(llrs), messages)


def test_one_word_no_words_and_a_pickled_code():
    code = pickle.loads(pickle.dumps(mimo.LdpcCode(648, "2/3")))
    message = [True, False] * 216
    assert code.decode(8.0 * code.encode(message) - 4).tolist() == message
    assert code.decode(code.encode(np.zeros((0, 432)))).shape == (0, 432)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: mimo.LdpcCode(1000, "1/2"), "n=1000 is not one of: 648, 1296, 1944"),
        (lambda: mimo.LdpcCode("648", "1/2"), "whole number"),
        (lambda: mimo.LdpcCode(648, "none"), "rate='none' is not one of: 1/2, 2/3, 3/4, 5/6"),
        (lambda: mimo.LdpcCode(648, 0.5), "rate=0.5"),
        (lambda: mimo.LdpcCode(648, "1/2").encode(np.zeros((2, 648))), r"use \(B, 324\)"),
        (lambda: mimo.LdpcCode(648, "1/2").encode(np.full(324, 256)), "value 256"),
        (lambda: mimo.LdpcCode(648, "1/2").encode(np.full(324, np.nan)), "value nan"),
        (lambda: mimo.LdpcCode(648, "1/2").decode(np.zeros((1, 1, 648))), r"use \(B, 648\)"),
        (lambda: mimo.LdpcCode(648, "1/2").decode(np.zeros(648, complex)), "real numbers"),
    ],
)
def test_wrong_calls_say_what_would_work(call, error):
    with pytest.raises(ValueError, match=error):
        call()
