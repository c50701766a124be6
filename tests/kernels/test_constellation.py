import numpy as np
import pytest
from gnuradio import mimo

import reference


@pytest.mark.parametrize("name", reference.BITS)
def test_points_have_unit_energy_and_gray_labels(name):
    qam = mimo.constellation(name)
    assert qam.bits_per_symbol == reference.BITS[name]
    np.testing.assert_allclose(qam.points, reference.points(name), atol=1e-6)
    distances = abs(qam.points[:, None] - qam.points)
    a, b = np.nonzero(np.isclose(distances, distances[distances > 0].min(), rtol=1e-3))
    assert np.all(reference.bits_of(a ^ b, name).sum(axis=1) == 1)


@pytest.mark.parametrize("name", reference.BITS)
def test_gnuradio_decides_our_labels(name):
    qam = mimo.constellation(name)
    stock = qam.to_gnuradio()
    np.testing.assert_allclose(stock.points(), qam.points, atol=1e-6)
    assert [stock.decision_maker_v([p]) for p in qam.points] == list(range(len(qam.points)))
