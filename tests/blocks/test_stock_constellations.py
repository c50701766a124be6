"""gr-digital's constellation objects, where a modulation is asked for."""

import numpy as np
import pytest
from gnuradio import digital, mimo

from graphs import channel_tag, run

NAMES = ["bpsk", "qpsk", "16qam", "64qam", "256qam"]
TAKERS = [
    mimo.constellation,
    mimo.qam_mapper,
    lambda stock: mimo.LinkConfig(modulation=stock),
    lambda stock: mimo.Detector("mmse", stock),
    lambda stock: mimo.flat_detector(2, 2, stock, "mmse"),
    lambda stock: mimo.space_time_decoder("alamouti", 2, 1, stock),
]


def unscaled(points, code=()):
    keep = digital.constellation.NO_NORMALIZATION
    return digital.constellation_calcdist(list(points), list(code), 4, 1, keep).base()


@pytest.mark.parametrize("name", NAMES)
def test_a_stock_mapper_and_our_detector_share_one_object(name):
    stock = mimo.constellation(name).to_gnuradio()
    assert mimo.LinkConfig(modulation=stock) == mimo.LinkConfig(modulation=name)
    labels = np.arange(stock.arity())
    [points] = run([digital.constellation_encoder_bc(stock)], [labels]).streams
    detector = mimo.flat_detector(1, 1, stock, "zf")
    [bits] = run([detector], [points], [channel_tag(0, np.ones(1, complex))]).streams
    weights = 2 ** np.arange(stock.bits_per_symbol())[::-1]
    assert (bits.reshape(len(labels), -1) @ weights).tolist() == labels.tolist()


@pytest.mark.parametrize("take", TAKERS)
def test_our_points_are_taken_and_others_are_told_how_to_get_ours(take):
    ours = mimo.constellation("16qam").points
    assert take(digital.constellation_bpsk())
    assert take(unscaled(ours.round(4)))
    for stock, fault in [
        (unscaled(3 * ours), "points are not those of our 16qam"),
        (unscaled(ours[::-1]), "labels are not those of our 16qam"),
        (unscaled(ours, range(15, -1, -1)), "labels are not those of our 16qam"),
        (digital.constellation_16qam(), "not those of our 16qam"),
        (digital.constellation_8psk(), "not those of our 8psk"),
        (unscaled(range(32)), "32 points"),
    ]:
        with pytest.raises(ValueError, match=rf"{fault}.*mimo\.constellation\(.*to_gnuradio\(\)"):
            take(stock)
