import numpy as np
import pytest
from gnuradio.mimo import _native
from hypothesis import given
from hypothesis import strategies as st

from reference import gaussian

pytestmark = [
    pytest.mark.usefixtures("simd_target"),
    pytest.mark.parametrize("is_complex", [False, True]),
]
bases = {"seed": st.integers(0, 2**32), "n": st.integers(1, 12), "extra": st.integers(0, 3)}


def draw(seed, n, extra, is_complex):
    A = gaussian(np.random.default_rng(seed), 19, n + extra, n)
    return A if is_complex else A.real.copy()


@given(**bases)
def test_qr_equals_numpy(is_complex, seed, n, extra):
    A = draw(seed, n, extra, is_complex)
    Q, R = _native.qr(A)
    expected = np.linalg.qr(A.astype(complex), mode="r")
    expected *= np.sign(np.einsum("bii->bi", expected).real)[..., None]
    np.testing.assert_allclose(R, expected, atol=1e-3)
    np.testing.assert_allclose(Q @ R, A, atol=1e-5)


@given(**bases, delta=st.floats(0.6, 0.99))
def test_lll_gives_a_reduced_basis_of_the_same_lattice(is_complex, seed, n, extra, delta):
    A = draw(seed, n, extra, is_complex)
    U = _native.lll(A, delta).astype(complex)
    np.testing.assert_array_equal(U, U.round())
    np.testing.assert_allclose(abs(np.linalg.det(U)), 1, rtol=1e-6)
    R = np.linalg.qr(A @ U, mode="r")
    diagonal = np.einsum("bii->bi", R)
    mu = np.triu(R / diagonal[..., None], 1)
    assert max(abs(mu.real).max(), abs(mu.imag).max()) <= 0.505
    energy = abs(diagonal) ** 2
    swapped = energy[:, 1:] + abs(np.diagonal(R, 1, 1, 2)) ** 2
    assert np.all(swapped >= (delta - 0.005) * energy[:, :-1])
