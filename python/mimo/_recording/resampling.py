"""Any stretch of a recording at another rate, equal to that stretch of the whole resampled."""

import functools
from collections.abc import Callable
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from .._offline import Samples

LARGEST_RATIO = 1000
# A ratio is met to 15 ppm at worst, which is less than radios' clocks differ by.
LARGEST_TERM = 1 << 15
# On each side, at the lower rate. The filter is then flat to 0.44 of it, and 70 dB down from 0.56.
REACH = 20


def ratio_of(old_rate: float, new_rate: float) -> Fraction:
    if not 1 / LARGEST_RATIO <= new_rate / old_rate <= LARGEST_RATIO:
        raise ValueError(
            f"cannot resample from {old_rate:g} to {new_rate:g} samples a second: "
            f"the rates may differ by a factor of up to {LARGEST_RATIO}"
        )
    below_one = Fraction(min(old_rate, new_rate) / max(old_rate, new_rate))
    below_one = below_one.limit_denominator(LARGEST_TERM)
    return below_one if new_rate < old_rate else 1 / below_one


@functools.lru_cache(maxsize=2)
def low_pass(term: int) -> NDArray[np.float32]:
    from scipy.signal import firwin

    return np.asarray(firwin(2 * REACH * term + 1, 1 / term, window=("kaiser", 7)), np.float32)


def resampled(
    read: Callable[[int, int], Samples], ratio: Fraction, first: int, count: int
) -> Samples:
    """`read` takes a first sample and a count, as this does, and gives fewer at the end."""
    if ratio == 1:
        return read(first, count)
    from scipy.signal import resample_poly

    # In blocks of `down` samples in and `up` out, at whose starts the two grids meet.
    up, down = ratio.numerator, ratio.denominator
    margin = -(-REACH // min(up, down))
    since, until = max(first // up - margin, 0), -(-(first + count) // up) + margin
    samples = read(since * down, (until - since) * down)
    if samples.size == 0:
        return samples
    # As real numbers, since SciPy would otherwise make the filter complex too.
    parts = np.stack([samples.real, samples.imag])
    parts = resample_poly(parts, up, down, axis=2, window=low_pass(max(up, down)))
    parts = parts[..., first - since * up :][..., :count]
    out = np.empty(parts.shape[1:], np.complex64)
    out.real, out.imag = parts
    return out
