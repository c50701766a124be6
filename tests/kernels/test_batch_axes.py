import numpy as np
import pytest
from gnuradio import mimo

import reference

SHAPES = [
    ((), ()),
    ((), (5,)),
    ((), (2, 5)),
    ((2, 3), (2, 3)),
    ((2, 3), (2, 3, 4)),
    ((1, 3), (2, 3)),
]


def each_alone(channels, received, *arrays):
    """For each place in `received`, the items of arrays that have the axes `channels`."""
    for place in np.ndindex(received):
        own = tuple(min(i, size - 1) for i, size in zip(place, channels, strict=False))
        yield place, *(array[own][None] for array in arrays)


@pytest.mark.parametrize(("channels", "received"), SHAPES)
def test_a_detector_takes_any_batch_axes(channels, received):
    rng, detector = np.random.default_rng(1), mimo.Detector("lord", "16qam")
    H, y = reference.gaussian(rng, *channels, 3, 2), reference.gaussian(rng, *received, 3)
    noise_var, prior = rng.uniform(0.1, 1, channels), rng.normal(size=(*received, 2, 4))
    S = noise_var[..., None, None] * (np.eye(3) + 0.5)
    labels, llrs = detector.detect(y, H, noise_cov=S), detector.llr(y, H, noise_var, prior)
    assert (labels.shape, llrs.shape) == ((*received, 2), prior.shape)
    for at, h, variance, s in each_alone(channels, received, H, noise_var, S):
        np.testing.assert_array_equal(labels[at], detector.detect([y[at]], h, noise_cov=s)[0])
        np.testing.assert_array_equal(llrs[at], detector.llr([y[at]], h, variance, [prior[at]])[0])


@pytest.mark.parametrize(("channels", "received"), SHAPES)
def test_a_code_takes_any_batch_axes(channels, received):
    rng, code, detector = np.random.default_rng(2), mimo.SpaceTimeCode("golden"), mimo.Detector()
    H, Y = reference.gaussian(rng, *channels, 3, 2), reference.gaussian(rng, *received, 3, 2)
    noise_var, points = rng.uniform(0.1, 1, channels), reference.gaussian(rng, *received, 4)
    X, llrs = code.encode(points), code.llr(Y, H, noise_var, detector)
    assert code.decode(Y, H, noise_var, detector).shape == points.shape
    for at, h, variance in each_alone(channels, received, H, noise_var):
        np.testing.assert_array_equal(X[at], code.encode([points[at]])[0])
        np.testing.assert_array_equal(llrs[at], code.llr([Y[at]], h, variance, detector)[0])
