import itertools

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._native import detectors

import reference
from rates import assert_rate_matches

SMALL_CODES = [
    ("dast", 2),
    ("dast", 3),
    ("dast", 4, "complex"),
    ("alamouti",),
    ("g4",),
    ("golden",),
]


def send(code, count, n_rx, modulation, snr_db, seed=1):
    rng = np.random.default_rng(seed)
    grid = reference.points(modulation)
    labels = rng.integers(len(grid), size=(count, code.n_symbols))
    H, noise_var = reference.gaussian(rng, count, n_rx, code.n_tx), 10 ** (-snr_db / 10)
    noise = noise_var**0.5 * reference.gaussian(rng, count, n_rx, code.n_slots)
    return labels, (np.einsum("brt,bts->brs", H, code.encode(grid[labels])) + noise, H, noise_var)


@pytest.mark.parametrize(
    ("code", "n_rx", "modulation", "figures"),
    [
        (("dast", 2), 1, "qpsk", {10: 5.08e-2, 15: 8.88e-3, 20: 1.11e-3}),
        (("dast", 3), 1, "qpsk", {10: 4.16e-2, 15: 4.36e-3, 20: 2.60e-4}),
        (("dast", 4), 1, "qpsk", {10: 3.49e-2, 15: 2.67e-3, 20: 8.8e-5}),
        (("dast", 8, "paper"), 1, "qpsk", {10: 2.06e-2, 15: 3.69e-4}),
        (("dast", 32), 1, "qpsk", {10: 5.2e-3}),
        (("dast", 4), 1, "16qam", {15: 0.138, 20: 1.82e-2}),
        (("alamouti",), 1, "qpsk", {10: 3.24e-2, 15: 4.71e-3, 20: 5.40e-4}),
        (("g4",), 1, "16qam", {10: 0.114, 15: 1.09e-2, 20: 3.35e-4}),
        (("golden",), 2, "qpsk", {12: 0.016}),
    ],
)
def test_error_rates(code, n_rx, modulation, figures):
    code, detector = mimo.SpaceTimeCode(*code), mimo.Detector("sphere", modulation)
    for snr_db, figure in figures.items():
        sent, problem = send(code, max(10_000, int(80 / figure)), n_rx, modulation, snr_db)
        assert_rate_matches(code.decode(*problem, detector) != sent, figure)


@pytest.mark.parametrize(
    ("code", "distance"),
    [
        (("dast", 2), 5**-0.5),
        (("dast", 3), 1 / 7),
        (("dast", 4), 1 / 40),
        (("dast", 5), 1 / 121),
        (("dast", 6), 13**-2.5),
        (("dast", 8), 4.94e-5),
        (("dast", 8, "paper"), 2.158e-5),
        (("dast", 16), 2**0.5 / 32**8),
        (("dast", 32), 2**0.5 / 64**16),
        (("dast", 4, "complex"), 1 / 16),
        (("alamouti",), 1 / 2),
        (("g4",), 1 / 4),
        (("golden",), 5**-0.5 / 2),
    ],
)
def test_diversity_and_product_distance(code, distance):
    code = mimo.SpaceTimeCode(*code)
    assert code.diversity == code.n_tx
    assert code.min_product_distance / distance == pytest.approx(1, abs=2e-3)
    assert code.coding_gain == pytest.approx(distance ** (2 / code.n_tx), rel=2e-3)


@pytest.mark.parametrize(("n", "reach"), [(2, 15), (3, 15), (4, 7), (5, 3), (6, 3), (8, 1)])
def test_larger_constellations_keep_the_product_distance(n, reach):
    code = mimo.SpaceTimeCode("dast", n)
    steps = np.array([s for s in itertools.product(range(-reach, reach + 1), repeat=n) if any(s)])
    products = abs(np.linalg.det(code.encode(steps).astype(complex)))
    assert products.min() == pytest.approx(code.min_product_distance, rel=0.02)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk"])
@pytest.mark.parametrize("n_rx", [1, 3])
@pytest.mark.parametrize("code", SMALL_CODES)
def test_decoding_equals_brute_force_over_the_codewords(code, n_rx, modulation):
    code = mimo.SpaceTimeCode(*code)
    _, (Y, H, noise_var) = send(code, 300, n_rx, modulation, 3)
    grid = reference.points(modulation)
    labels = np.array(list(itertools.product(range(len(grid)), repeat=code.n_symbols)))
    codewords = code.encode(grid[labels])
    assert np.mean(abs(codewords) ** 2) * code.n_tx == pytest.approx(1, abs=1e-5)
    distances = np.sum(abs(Y[:, None] - H[:, None] @ codewords) ** 2, axis=(2, 3)) / noise_var
    expected = reference.max_log(
        distances, reference.bits_of(labels, modulation).reshape(len(labels), -1)
    )
    detector = mimo.Detector("sphere", modulation, llr_clip=None)
    np.testing.assert_array_equal(
        code.decode(Y, H, noise_var, detector), labels[distances.argmin(1)]
    )
    np.testing.assert_allclose(
        code.llr(Y, H, noise_var, detector).reshape(300, -1), expected, atol=2e-3
    )


@pytest.mark.parametrize("name", detectors)
@pytest.mark.parametrize("code", SMALL_CODES)
def test_every_detector_decodes_every_code(code, name):
    code, detector = mimo.SpaceTimeCode(*code), mimo.Detector(name, "16qam")
    sent, problem = send(code, 20, 4, "16qam", 45)
    np.testing.assert_array_equal(code.decode(*problem, detector), sent)
    np.testing.assert_array_equal(
        code.llr(*problem, detector) > 0, reference.bits_of(sent, "16qam")
    )


@pytest.mark.parametrize("code", SMALL_CODES)
def test_bad_samples_cost_only_their_codeword(code):
    code, detector = mimo.SpaceTimeCode(*code), mimo.Detector("sphere", "qpsk")
    sent, (Y, H, noise_var) = send(code, 10, 2, "qpsk", 30)
    Y[0], H[1], H[2, 0, 0] = np.nan, 0, np.inf
    assert not code.llr(Y, H, noise_var, detector)[:3].any()
    np.testing.assert_array_equal(code.decode(Y, H, noise_var, detector)[3:], sent[3:])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("dast", 7), "n_tx=7.*2, 4, 8, 16 or 32"),
        (("dast", 1), "n_tx=1"),
        (("dast", 3, "complex"), "rotation='real'"),
        (("alamouti", 4), "n_tx=2"),
        (("g4", 4, "complex"), "'dast' alone"),
        (("silver",), "golden"),
    ],
)
def test_an_impossible_code_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        mimo.SpaceTimeCode(*arguments)
