"""Comparisons of error rates that allow for chance."""

import numpy as np

# The published figures are themselves simulated, and good to about this share.
FIGURE_TOLERANCE = 0.06
SIGMAS = 3.5


def rate_and_margin(wrong):
    """`wrong` is (trials, symbols). Errors bunch, so only whole trials are independent."""
    per_trial = np.reshape(wrong, (len(wrong), -1)).mean(axis=1)
    return per_trial.mean(), SIGMAS * per_trial.std() / np.sqrt(len(per_trial))


def assert_rate_meets(wrong, figure):
    rate, margin = rate_and_margin(wrong)
    assert margin < 0.5 * figure, "too few trials to tell"
    assert rate <= figure * (1 + FIGURE_TOLERANCE) + margin


def assert_rate_matches(wrong, figure):
    assert_rate_meets(wrong, figure)
    rate, margin = rate_and_margin(wrong)
    assert rate >= figure * (1 - FIGURE_TOLERANCE) - margin
