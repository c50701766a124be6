import itertools

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._native import differential_methods
from scipy.special import betainc, j0

import reference
from rates import assert_rate_matches, assert_rate_meets


def send(code, count, n_rx, doppler, snr_db, seed=1):
    rng = np.random.default_rng(seed)
    labels = rng.integers(code.size, size=count - 1)
    # One antenna sends at a time, so a path is seen once in each block.
    sent = code.encode(labels).sum(axis=0).reshape(count, code.n_tx)
    paths = reference.jakes(rng, n_rx * code.n_tx, count, doppler * code.n_tx)
    y = (paths.reshape(n_rx, code.n_tx, count).swapaxes(1, 2) * sent).reshape(n_rx, -1)
    return labels, (y + 10 ** (-snr_db / 20) * reference.gaussian(rng, *y.shape)).astype(
        np.complex64
    )


def in_runs(wrong):
    """Fading makes neighbouring errors depend on each other."""
    return np.append(wrong, False).reshape(-1, 256)


def correlations(y, n_tx):
    blocks = y.astype(complex).reshape(len(y), -1, n_tx)
    return np.sum(blocks[:, 1:] * blocks[:, :-1].conj(), axis=0)


def test_the_encoder_multiplies_diagonal_matrices():
    code, labels = mimo.DifferentialCode(3, 2), [5, 63, 0, 17]
    powers = np.outer(np.cumsum([0, *labels]), [1, 11, 27])
    expected = np.hstack([np.diag(np.exp(2j * np.pi * p / 64)) for p in powers])
    np.testing.assert_allclose(code.encode(labels), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("n_tx", "products"),
    [
        (2, [0.7071, 0.3827, 0.1985]),
        (3, [0.5134, 0.2765, 0.1352]),
        (4, [0.5453, 0.2208, 0.1056]),
        (5, [0.4096, 0.1999, 0.0826]),
        (6, [0.3792, 0.1654, 0.0667]),
    ],
)
def test_the_tables_diversity_products(n_tx, products):
    found = [mimo.DifferentialCode(n_tx, rate).diversity_product for rate in (1, 2, 3)]
    assert found == pytest.approx(products, abs=1e-4)


def test_the_search_finds_the_best_small_generators_and_good_large_ones():
    assert mimo.DifferentialCode.search(3, 2).diversity_product == pytest.approx(0.2765, abs=1e-4)
    assert mimo.DifferentialCode.search(4, 1).diversity_product == pytest.approx(0.5453, abs=1e-4)
    assert mimo.DifferentialCode.search(8, 2).diversity_product > 0.1061  # the paper's


@pytest.mark.parametrize(("n_tx", "rate"), list(itertools.product(range(2, 9), (1, 2, 3))))
def test_every_group_and_method_on_a_clean_channel(n_tx, rate):
    code = mimo.DifferentialCode(n_tx, rate)
    labels = np.random.default_rng(2).integers(code.size, size=5)
    y = reference.gaussian(np.random.default_rng(3), 2, n_tx) @ code.encode(labels)
    for method in differential_methods:
        np.testing.assert_array_equal(code.decode(y, method), labels)


@pytest.mark.parametrize(
    ("snr_db", "figures"),
    [
        (10, [0.321, 0.324, 0.332, 0.356]),
        (15, [5.84e-2, 6.06e-2, 6.39e-2, 7.49e-2]),
        (20, [5.08e-3, 5.47e-3, 5.87e-3, 7.46e-3]),
        (25, [3.1e-4, 3.4e-4, 3.7e-4, 5.1e-4]),
    ],
)
def test_error_rates(snr_db, figures):
    code = mimo.DifferentialCode(4, 2)
    sent, y = send(code, 2**20 if snr_db > 20 else 2**18, 1, 0.0025, snr_db)
    for method, figure in zip(["augmented", "exact", "lll-sic", "lll-zf"], figures, strict=True):
        assert_rate_matches(in_runs(code.decode(y, method) != sent), figure)


@pytest.mark.parametrize(("snr_db", "n_rx", "doppler"), [(5, 1, 0), (20, 1, 0.02), (8, 3, 0.01)])
def test_the_union_bound_sums_closed_forms(snr_db, n_rx, doppler):
    # With equal entries in the generator, a pair of labels is BPSK with 2 n_rx branches.
    likeness = j0(4 * np.pi * doppler) / (1 + 10 ** (-snr_db / 10))
    snrs = likeness**2 / (1 - likeness**2) * np.sin(np.pi * np.arange(1, 4) / 4) ** 2
    one_branch = (1 - np.sqrt(snrs / (1 + snrs))) / 2
    pairs = betainc(2 * n_rx, 2 * n_rx, one_branch)
    bound = mimo.DifferentialCode(2, 1).union_bound(snr_db, n_rx, doppler)
    assert bound == pytest.approx(pairs.sum(), rel=1e-6)


def test_the_union_bound_lies_just_above_simulated_rates():
    assert 1 < mimo.DifferentialCode(4, 2).union_bound(25, doppler=0.0025) / 3.1e-4 < 1.5
    code = mimo.DifferentialCode(5, 2)
    assert 0.5 < code.union_bound(30, doppler=0.01, order=3) / 3.4e-5 < 1.5
    assert code.union_bound(30, doppler=0.01) > 0.028


@pytest.mark.parametrize("snr_db", range(-5, 30, 5))
def test_augmented_equals_brute_force_on_a_million_blocks(snr_db):
    # 7 SNRs of 147,000 blocks each
    for n_tx, rate, n_rx, count in [
        (4, 2, 1, 100_000),
        (2, 3, 2, 30_000),
        (5, 2, 1, 17_000),
        (8, 2, 1, 200),
    ]:
        code = mimo.DifferentialCode(n_tx, rate)
        _, y = send(code, count, n_rx, 0.0025, snr_db)
        scores = reference.differential_scores(correlations(y, n_tx), code.generator, code.size)
        np.testing.assert_array_equal(code.decode(y, "augmented"), scores.argmax(axis=1))
        np.testing.assert_array_equal(code.decode(y, "ml"), scores.argmax(axis=1))
        assert code.limit_hits == 0


def test_a_users_generator_and_silent_antennas(simd_target):
    code = mimo.DifferentialCode(4, 2, generator=[-3, 75, 291, 321])
    _, y = send(code, 2000, 1, 0.0025, 15)
    y[:, 1::4] = 0
    y[:, 2::4] *= 1e-3
    scores = reference.differential_scores(correlations(y, 4), code.generator, code.size)
    np.testing.assert_array_equal(code.decode(y), scores.argmax(axis=1))


def test_predictor_taps():
    taps = mimo.DifferentialCode(5, 2).predictor_taps(3, 0.01, 20)
    np.testing.assert_allclose(taps, [1.20885, 0.24545, -0.53656], atol=1e-5)


@pytest.mark.parametrize(
    ("snr_db", "plain", "fed_back"),
    [(15, 0.151, 0.121), (20, 0.0577, 1.25e-2), (25, 0.0345, 7.2e-4)],
)
def test_decision_feedback_lowers_the_floor(snr_db, plain, fed_back):
    code = mimo.DifferentialCode(5, 2)
    sent, y = send(code, 2**19 if snr_db > 20 else 2**16, 1, 0.01, snr_db)
    assert_rate_matches(in_runs(code.decode(y) != sent), plain)
    assert_rate_meets(
        in_runs(code.decode(y, order=3, doppler=0.01, snr_db=snr_db) != sent), fed_back
    )


def test_decision_feedback_equals_a_serial_loop():
    code, taps = mimo.DifferentialCode(3, 2), [1.2, 0.2, -0.5]
    _, y = send(code, 5000, 2, 0.02, 10)
    blocks, past, expected = y.astype(complex).reshape(2, -1, 3).swapaxes(0, 1), [], []
    for before, block in itertools.pairwise(blocks):
        past = [before, *past[:2]]
        prediction = np.tensordot(taps, past, 1) if len(past) == 3 else before
        c = np.sum(block * prediction.conj(), axis=0)[None]
        expected.append(reference.differential_scores(c, code.generator, 64).argmax())
        past = [p * np.exp(2j * np.pi * np.array(code.generator) * expected[-1] / 64) for p in past]
    np.testing.assert_array_equal(code.decode(y, taps=taps), expected)


@pytest.mark.parametrize("method", differential_methods)
@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("damage", [0, np.nan, np.inf])
def test_a_bad_block_costs_only_the_two_labels_that_touch_it(method, order, damage):
    code = mimo.DifferentialCode(4, 2)
    sent, y = send(code, 4096, 2, 0.001, 40)
    y[:, 400:404] = damage
    labels = code.decode(y, method, order, 0.001, 40)
    assert np.flatnonzero(labels != sent).tolist() == [99, 100]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mimo.DifferentialCode(9, 1), "2 to 8"),
        (lambda: mimo.DifferentialCode(8, 4), "24 bits.*1 to 3"),
        (lambda: mimo.DifferentialCode(2, 4), "search"),
        (lambda: mimo.DifferentialCode(2, 2, [1, 6]), "6.*loses diversity.*odd"),
        (lambda: mimo.DifferentialCode(2, 2, [1]), "each of the 2"),
        (lambda: mimo.DifferentialCode(2, 1).encode([4]), "0 to 3"),
        (lambda: mimo.DifferentialCode(2, 1).decode(np.ones((1, 5))), "shape"),
        (lambda: mimo.DifferentialCode(2, 1).decode(np.ones((1, 4)), order=2), "doppler"),
        (lambda: mimo.DifferentialCode(2, 1).decode(np.ones((1, 4)), "fast"), "augmented"),
    ],
)
def test_refusals_say_what_would_work(call, message):
    with pytest.raises(ValueError, match=message):
        call()
