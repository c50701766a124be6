from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._cost import Cost
from .experiment import Experiment

_BITS_SET = np.array([value.bit_count() for value in range(256)], np.uint8)


@dataclass(frozen=True)
class Counts:
    """Errors come in bunches, so intervals rest on trials: stretches that are independent."""

    symbols: int = 0
    symbol_errors: int = 0
    bits: int = 0
    bit_errors: int = 0
    packets: int = 0
    packet_errors: int = 0
    trials: int = 0
    symbol_error_squares: int = 0
    bit_error_squares: int = 0
    packet_error_squares: int = 0
    decoded_bits: int = 0
    decoded_bit_errors: int = 0
    decoded_bit_error_squares: int = 0
    # What the LLRs of `bits` lack of one bit of information each.
    information_loss: float = 0.0
    information_loss_squares: float = 0.0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @classmethod
    def of(
        cls,
        differences: NDArray[Any],
        bits: int,
        lost: NDArray[np.bool_] | None = None,
        per_trial: int = 1,
    ) -> "Counts":
        """From sent ^ decided labels, as (packets, symbols). A packet is `lost` if one is wrong."""
        # At low error rates nearly all rows are clean, so only the others are looked at.
        rows = np.unique(np.flatnonzero(differences) // differences.shape[1])
        wrong = np.ascontiguousarray(differences[rows])
        losses = rows if lost is None else np.flatnonzero(lost)
        by_trial = [
            np.bincount(rows // per_trial, np.count_nonzero(wrong, axis=1)),
            np.bincount(rows // per_trial, _BITS_SET[wrong.view(np.uint8)].sum(axis=1)),
            np.bincount(losses // per_trial),
        ]
        symbols, bit_errors, packets = (int(errors.sum()) for errors in by_trial)
        n_packets = len(differences if lost is None else lost)
        squares = (int(np.sum(errors**2)) for errors in by_trial)
        size = differences.size
        return cls(
            size,
            symbols,
            size * bits,
            bit_errors,
            n_packets,
            packets,
            -(-n_packets // per_trial),
            *squares,
        )

    @classmethod
    def of_decoded(cls, differences: NDArray[np.uint8], per_trial: int) -> "Counts":
        """From sent ^ decoded bytes, as (packets, bytes). It adds to of(), as the next does."""
        errors = _by_trial(_BITS_SET[differences].sum(axis=1), per_trial)
        return cls(
            decoded_bits=8 * differences.size,
            decoded_bit_errors=int(errors.sum()),
            decoded_bit_error_squares=int(np.sum(errors**2)),
        )

    @classmethod
    def of_llrs(cls, llrs: NDArray[Any], sent: NDArray[Any], per_trial: int = 1) -> "Counts":
        """From LLRs and their bits, with packets first, for a decoder that trusts the LLRs."""
        against = np.where(sent, -llrs, llrs).reshape(len(llrs), -1)
        nats = np.maximum(against, 0) + np.log1p(np.exp(-abs(against)))
        loss = _by_trial(nats.sum(axis=1, dtype=float) / np.log(2), per_trial)
        return cls(
            information_loss=float(loss.sum()), information_loss_squares=float(np.sum(loss**2))
        )

    def rates(self, experiment: Experiment) -> dict[str, float]:
        """Each with the ends of its 95 % interval."""
        kinds = [
            ("ser", self.symbol_errors, self.symbols, self.symbol_error_squares),
            ("ber", self.bit_errors, self.bits, self.bit_error_squares),
            ("per", self.packet_errors, self.packets, self.packet_error_squares),
        ]
        if experiment.coded:
            decoded = self.decoded_bit_errors, self.decoded_bits, self.decoded_bit_error_squares
            kinds.append(("decoded_ber", *decoded))
        rates = {}
        for name, errors, total, squares in kinds:
            rates[name] = errors / max(total, 1)
            rates[f"{name}_low"], rates[f"{name}_high"] = self._interval(errors, total, squares)
        return rates | (self._information() if experiment.information else {})

    def _information(self) -> dict[str, float]:
        bits, loss = max(self.bits, 1), self.information_loss
        mean = (self.bits - loss) / bits
        margin = 1.96 * max(self.information_loss_squares - loss**2 / self.trials, 0) ** 0.5 / bits
        return {
            "information": mean,
            "information_low": mean - margin,
            "information_high": min(mean + margin, 1),
        }

    def _interval(self, errors: int, total: int, squares: int) -> tuple[float, float]:
        """Clopper and Pearson's, on as many independent draws as would give the variance seen."""
        from scipy.special import betaincinv

        rate, draws = errors / max(total, 1), float(max(min(self.trials, total), 1))
        if 0 < rate < 1:
            variance = max(squares - errors**2 / self.trials, 1e-9) / total**2
            draws = min(rate * (1 - rate) / variance, total)
        hits = rate * draws
        low = betaincinv(hits, draws - hits + 1, 0.025) if errors else 0.0
        return float(low), float(betaincinv(hits + 1, draws - hits, 0.975) if rate < 1 else 1.0)


class Outcome(NamedTuple):
    counts: Counts
    cost: Cost


def counted_in(counts: Counts, experiment: Experiment) -> dict[str, Any]:
    """The fields that the experiment has."""
    absent = ("decoded",) * (not experiment.coded) + ("information",) * (not experiment.information)
    return {name: value for name, value in vars(counts).items() if not name.startswith(absent)}


def _by_trial(values: NDArray[Any], per_trial: int) -> NDArray[Any]:
    return np.bincount(np.arange(len(values)) // per_trial, values)
