import itertools

import numpy as np
import pytest
from gnuradio.mimo import lattice
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.optimize import minimize

from reference import gaussian


def random_bases(seed, count, rows, columns, is_complex):
    B = gaussian(np.random.default_rng(seed), count, rows, columns).astype(complex)
    return B if is_complex else B.real


def integer_box(n, reach, is_complex):
    axis = np.arange(-reach, reach + 1)
    values = (axis[:, None] + 1j * axis).ravel() if is_complex else axis
    return np.array(list(itertools.product(values, repeat=n))).T


def determinant(matrix):
    """Exact, by Bareiss's elimination."""
    M, sign, previous = [[int(v) for v in row] for row in matrix], 1, 1
    for k in range(len(M)):
        pivot = next((i for i in range(k, len(M)) if M[i][k]), None)
        if pivot is None:
            return 0
        M[k], M[pivot], sign = M[pivot], M[k], sign if pivot == k else -sign
        for i in range(k + 1, len(M)):
            M[i] = [
                (M[k][k] * a - M[i][k] * b) // previous for a, b in zip(M[i], M[k], strict=True)
            ]
        previous = M[k][k]
    return sign * previous


def test_a_textbook_reduction():
    reduced, U = lattice.lll([[1, -1, 3], [1, 0, 5], [1, 2, 6]])
    assert sorted(np.sum(reduced**2, axis=0)) == [1, 2, 5]
    assert abs(determinant(U)) == 1


@pytest.mark.parametrize("size", [1e3, 1e7, 1e11])
def test_lll_finds_an_integer_relation_beyond_single_precision(size):
    root = 2 ** (1 / 3) + 1  # x^3 - 3 x^2 + 3 x - 3
    basis = np.vstack([np.eye(4), size * root ** np.arange(4)])
    reduced, U = lattice.lll(basis, 0.99)
    assert abs(determinant(U)) == 1
    assert lattice.orthogonality_defect(reduced) < 2
    if size > 1e3:
        assert (U[:, 0] * np.sign(U[3, 0])).tolist() == [-3, 3, -3, 1]


def test_effective_lll_has_the_same_gram_schmidt_lengths():
    B = random_bases(1, 20, 8, 8, False)
    lengths = [np.diagonal(lattice.qr(lattice.lll(B, effective=e)[0])[1], 0, 1, 2) for e in (0, 1)]
    np.testing.assert_allclose(*lengths, rtol=1e-3)


@pytest.mark.parametrize(("n", "is_complex"), [(1, False), (4, False), (2, True)])
def test_closest_and_shortest_vectors_equal_brute_force(n, is_complex, simd_target):
    B = random_bases(2, 40, n + 1, n, is_complex)
    targets = random_bases(3, 40, n + 1, 1, is_complex) * 1e4
    z = lattice.closest_vector(B, targets[..., 0])[..., None]
    steps = lattice.lll(B)[0] @ integer_box(n, 3, is_complex)
    distances = np.sum(abs(B @ z + steps - targets) ** 2, axis=1)
    assert np.all(distances[:, distances.shape[1] // 2] <= distances.min(axis=1) + 1e-4)
    lengths = np.sort(np.linalg.norm(steps, axis=1))[:, 1]
    shortest = B @ lattice.shortest_vector(B)[..., None]
    np.testing.assert_allclose(np.linalg.norm(shortest, axis=(1, 2)), lengths, rtol=1e-5)


def test_one_basis_takes_many_targets_and_warns_at_its_limit():
    assert lattice.closest_vector(2 * np.eye(2), [[3.1, -0.9], [0, 7.2]]).tolist() == [
        [2, 0],
        [0, 4],
    ]
    with pytest.warns(RuntimeWarning, match="max_nodes"):
        lattice.closest_vector(random_bases(4, 1, 20, 20, False), np.full(20, 0.37), max_nodes=25)


@pytest.mark.parametrize("is_complex", [False, True])
def test_the_dual_basis(is_complex):
    B = random_bases(5, 3, 5, 3, is_complex)
    np.testing.assert_allclose(lattice.dual(B).conj().swapaxes(1, 2), np.linalg.pinv(B), atol=1e-9)


shapes = st.tuples(st.integers(1, 6), st.integers(1, 6))


@given(arrays(np.int64, shapes, elements=st.integers(-3, 3) | st.integers(-(2**62), 2**62)))
def test_the_hermite_form_is_canonical(matrix):
    form, U = lattice.hermite_normal_form(matrix)
    assert abs(determinant(U)) == 1
    assert (matrix.astype(object) @ U == form).all()
    pivots = [np.flatnonzero(c)[0] if c.any() else len(form) + j for j, c in enumerate(form.T != 0)]
    assert all(a < b for a, b in itertools.pairwise(pivots))
    for column, row in enumerate(pivots):
        if row < len(form):
            assert all(0 <= entry < form[row, column] for entry in [0, *form[row, :column]])
    assert (lattice.hermite_normal_form(matrix[:, ::-1])[0] == form).all()


square_matrices = st.integers(1, 5).flatmap(
    lambda n: arrays(np.int64, (n, n), elements=st.integers(-6, 6), fill=st.nothing())
)


@given(square_matrices, st.sampled_from([1, 6, 2**40]))
def test_modular_equations_hold_the_lattice_and_no_more(basis, factor):
    basis = basis.astype(object) * factor
    assume(volume := abs(determinant(basis)))
    forms, moduli = lattice.modular_equations(basis)
    assert not (forms @ basis % moduli[:, None]).any()
    assert moduli.prod() == volume
    assert all(1 < a <= b and b % a == 0 for a, b in itertools.pairwise(moduli))
    # The equations take every combination of values, so only 1 in `volume` vectors solves them.
    if len(moduli):
        values = lattice.hermite_normal_form(np.hstack([forms, np.diag(moduli)]))[0]
        assert (values.diagonal() == 1).all()


def test_the_checkerboard_lattice_is_that_of_even_sums():
    forms, moduli = lattice.modular_equations([[1, 1, 0], [1, -1, 1], [0, 0, -1]])
    assert (forms.tolist(), moduli.tolist()) == ([[1, 1, 1]], [2])


@given(square_matrices)
def test_a_cyclic_neighbour_needs_one_equation_and_nears_the_basis(basis):
    basis = 2 * basis.astype(object)
    assume(determinant(basis))
    assert len(lattice.modular_equations(basis)[1]) == len(basis)
    near, nearer = (lattice.cyclic_neighbour(basis, scale) for scale in (1000, 10**30))
    assert len(lattice.modular_equations(near)[1]) == len(lattice.modular_equations(nearer)[1]) == 1
    assert (near - 1000 * basis == nearer - 10**30 * basis).all()
    assert abs(near - 1000 * basis).max() < 100 * abs(basis).max()


def test_the_orthogonality_defect():
    assert lattice.orthogonality_defect([[2, 0], [0, 5]]) == pytest.approx(1)
    assert lattice.orthogonality_defect([[1, 1], [0, 1j]]) == pytest.approx(2**0.5)


@pytest.mark.parametrize("snr_db", [-10, 5, 30])
def test_capacity(snr_db):
    H, snr = random_bases(6, 1, 3, 4, True)[0], 10 ** (snr_db / 10)
    even = np.linalg.slogdet(np.eye(3) + snr / 4 * H @ H.conj().T)[1] / np.log(2)
    assert lattice.capacity(H, snr_db) == pytest.approx(even)
    gains = snr * np.linalg.eigvalsh(H @ H.conj().T)
    total = {"type": "eq", "fun": lambda p: p.sum() - 1}
    best = minimize(
        lambda p: -np.log2(1 + p * gains).sum(), [1 / 3] * 3, bounds=[(0, 1)] * 3, constraints=total
    )
    assert lattice.capacity(H, snr_db, water_filling=True) == pytest.approx(-best.fun, rel=1e-4)
    assert lattice.capacity(0 * H, snr_db, water_filling=True) == 0


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (lattice.lll, [[[1, 2], [2, 4]]], "singular"),
        (lattice.lll, [[[1, np.nan], [0, 1]]], "NaN"),
        (lattice.lll, [np.eye(2), 1.0], "delta"),
        (lattice.lll, [np.eye(65)], "64 columns"),
        (lattice.dual, [np.ones((2, 3))], "shape"),
        (lattice.closest_vector, [np.eye(2), [1, 2, 3]], "target has shape"),
        (lattice.hermite_normal_form, [[[1.5]]], "integers"),
        (lattice.modular_equations, [[[1, 2], [2, 4]]], "singular"),
        (lattice.modular_equations, [[[1, 2, 3], [2, 4, 5]]], "square"),
        (lattice.cyclic_neighbour, [np.eye(2), 0], "scale=0"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
