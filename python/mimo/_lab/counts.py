from dataclasses import astuple, dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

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

    def rates(self) -> dict[str, float]:
        """ser, ber and per, each with the ends of its 95 % interval."""
        rates = {}
        for name, errors, total, squares in [
            ("ser", self.symbol_errors, self.symbols, self.symbol_error_squares),
            ("ber", self.bit_errors, self.bits, self.bit_error_squares),
            ("per", self.packet_errors, self.packets, self.packet_error_squares),
        ]:
            rates[name] = errors / max(total, 1)
            rates[f"{name}_low"], rates[f"{name}_high"] = self._interval(errors, total, squares)
        return rates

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
