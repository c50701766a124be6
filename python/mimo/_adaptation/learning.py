"""What a transmitter learns: how the reported SNRs move, and how far they can be believed."""

import numpy as np

from .modes import Reals

# Of the averages that compete: the last report, a few, and the long run.
GAINS = np.array([1.0, 0.3, 0.05])[:, None, None]
ERROR_GAIN = 0.08
# One step must not pass for lasting unrest.
LARGEST_ERROR_DB = 5.0
# A step this large, and well beyond the usual, starts the averages anew.
STEP_DB = 6.0

# The prediction's error in dB, and the share of frames that other causes spare
BIASES_DB = np.arange(-24.0, 4.1, 0.5)
SPARED = np.array([1.0, 0.9, 0.7, 0.5])[:, None]
# For each frame, the chance that what was learnt no longer holds.
FORGETTING = 0.002
# And that the bias moves a step up, or down: it depends on the channel.
DRIFT = 0.02
# A hopeful choice takes a bias at this quantile, or at 0 if that is lower.
HOPE = 0.8


def _prior() -> Reals:
    bell, tails = np.exp(-0.5 * (BIASES_DB / 0.7) ** 2), np.exp(-abs(BIASES_DB) / 3)
    biases = 0.96 * bell / bell.sum() + 0.04 * tails / tails.sum()
    return np.asarray(np.array([0.97, 0.01, 0.01, 0.01])[:, None] * biases)


PRIOR = _prior()


def arrival_chances(margins_db: Reals, variances: Reals) -> Reals:
    """For each of BIASES_DB, on a new last axis. The logistic curve stands in for the normal."""
    spreads = np.sqrt(variances)[..., None]
    return np.asarray(0.5 + 0.5 * np.tanh(0.85 * (margins_db[..., None] + BIASES_DB) / spreads))


class Forecast:
    """Of the next frame's effective SNRs. Each follows the average that has foreseen it best."""

    def __init__(self, snrs_db: Reals) -> None:
        self.averages = np.stack([snrs_db] * len(GAINS))
        self._errors = np.zeros(self.averages.shape)
        self._n_reports, self._n_errors = 1, 0

    def learn(self, snrs_db: Reals, averages_then: Reals | None) -> None:
        """`averages_then` is what they were when the measured frame was sent."""
        self._n_reports += 1
        jumps = snrs_db - self.averages
        has_stepped = abs(jumps) > np.maximum(STEP_DB, 4 * np.sqrt(self._errors))
        gains = np.where(has_stepped, 1, np.maximum(GAINS, 1 / self._n_reports))
        # A new array, since frames on their way hold the old one.
        self.averages = self.averages + gains * jumps
        if averages_then is not None:
            self._n_errors += 1
            errors = np.minimum((snrs_db - averages_then) ** 2, LARGEST_ERROR_DB**2)
            self._errors += max(ERROR_GAIN, 1 / self._n_errors) * (errors - self._errors)

    def best(self) -> tuple[Reals, Reals]:
        """The SNRs and their variances."""
        chosen = self._errors.argmin(0)[None]
        return np.take_along_axis(self.averages, chosen, 0)[0], self._errors.min(0)


class Belief:
    """For each shape, the odds of each bias and of each share that is spared.

    The second keeps losses that no mode escapes, such as another's bursts, from slowing the link.
    """

    def __init__(self, n_shapes: int) -> None:
        self._odds = np.stack([PRIOR] * n_shapes)

    def learn(self, shape: int, margin_db: float, variance: float, arrived: bool) -> None:
        self._odds += FORGETTING * (PRIOR - self._odds)
        flow = DRIFT * np.diff(self._odds[shape])
        self._odds[shape, :, :-1] += flow
        self._odds[shape, :, 1:] -= flow
        chances = SPARED * arrival_chances(np.array(margin_db), np.array(variance))
        # No prediction is so sure that one frame cannot belie it.
        odds = self._odds[shape] * ((chances if arrived else 1 - chances) + 1e-3)
        self._odds[shape] = odds / odds.sum()

    def chances(self, margins_db: Reals, variances: Reals, hopeful: bool) -> Reals:
        """That a packet survives the noise, for (shapes, modulations, rates).

        A mode that was dropped after a loss is never tried again, unless some frames are hopeful.
        """
        weights, each = self._odds.sum(1), arrival_chances(margins_db, variances)
        chances = (each @ weights[:, None, :, None])[..., 0]
        for shape in range(len(weights) * hopeful):
            bias = min(
                np.searchsorted(weights[shape].cumsum(), HOPE), np.searchsorted(BIASES_DB, 0)
            )
            chances[shape] = np.maximum(chances[shape], each[shape, ..., bias])
        return np.asarray(chances)
