import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, real_number, text, whole_number, whole_numbers
from ._kernel_holder import KernelHolder

MAX_ORDER = 64


class DifferentialCode(KernelHolder):
    """Diagonal cyclic differential modulation, which needs no channel knowledge.

    Label l multiplies antenna m's last value by exp(2 pi j generator[m] l / size), where size is
    2^(rate * n_tx), up to 2^24. The antennas take turns, one in each slot. See Ling, Mow, Li and
    Kot, "Multiple-antenna differential lattice decoding", 2005.

    The table has generators for 2 to 8 antennas at rates 1 to 3. One's own must be odd numbers.
    """

    def __init__(
        self, n_tx: int = 2, rate: int = 1, generator: Iterable[int] | None = None
    ) -> None:
        self.n_tx = whole_number("n_tx", n_tx)
        self.rate = whole_number("rate", rate)
        entries: Any = [] if generator is None else np.ravel(list(generator))
        self.generator: tuple[int, ...] = tuple(whole_numbers("generator", entries))
        if generator is not None and not self.generator:
            raise ValueError("generator is empty: use one odd number for each antenna")
        self.generator = tuple(self._kernel.generator)  # the table's, if none was given
        self.size: int = 1 << (self.rate * self.n_tx)
        self.limit_hits = 0  # how many searches the node limit has cut short

    def _make_kernel(self) -> Any:
        return _native.CyclicGroup(self.n_tx, self.rate, self.generator)

    @classmethod
    def search(
        cls, n_tx: int, rate: int, trials: int | None = None, seed: int = 0
    ) -> "DifferentialCode":
        """The best diversity product among all generators or, if there are more, `trials` of them.

        The default takes a few seconds.
        """
        n_tx = whole_number("n_tx", n_tx)
        size = cls(n_tx, rate, [1] * min(max(n_tx, 1), 99)).size
        trials = min(50_000, 2**33 // size) if trials is None else whole_number("trials", trials)
        if not isinstance(seed, np.random.Generator | np.random.SeedSequence | None):
            seed = whole_number("seed", seed, bits=256)
        if trials < 1:
            raise ValueError(f"trials={trials} does not work: use 1 or more")
        # The first entry may be 1, and neither signs nor order matter.
        odd = range(1, max(size // 2, 2), 2)
        best, best_product = [1] * n_tx, 0.0

        def random_rests() -> Iterator[list[int]]:
            """Every other trial keeps all but one entry of the best so far."""
            rng = np.random.default_rng(seed)
            for trial in range(trials):
                drawn = 2 * rng.integers(len(odd), size=n_tx - 1) + 1
                yield sorted([*rng.permutation(best[1:])[1:], drawn[0]] if trial % 2 else drawn)

        rests: Iterable[Sequence[int]] = random_rests()
        if math.comb(len(odd) + n_tx - 2, n_tx - 1) <= trials:
            rests = itertools.combinations_with_replacement(odd, n_tx - 1)
        for rest in rests:
            product = _least_product([1, *rest], size, give_up_at=best_product)
            if product > best_product:
                best, best_product = [1, *rest], product
        return cls(n_tx, rate, best)

    @property
    def diversity_product(self) -> float:
        """The least, over labels l > 0, of the geometric mean of |sin(pi generator l / size)|."""
        return float(_least_product(self.generator, self.size) ** (1 / self.n_tx))

    def encode(self, labels: ArrayLike) -> NDArray[np.complex64]:
        """(N,) labels to (n_tx, (N + 1) * n_tx) samples, with the reference block first."""
        values = numeric_array("labels", labels, np.float64)
        if values.ndim != 1 or not np.all((values >= 0) & (values < self.size) & (values % 1 == 0)):
            raise ValueError(f"labels must be one row of whole numbers from 0 to {self.size - 1}")
        return self._kernel.encode(np.append(0, values))  # type: ignore[no-any-return]

    def decode(
        self,
        y: ArrayLike,
        method: str = "augmented",
        order: int = 1,
        doppler: float | None = None,
        snr_db: float | None = None,
        taps: ArrayLike | None = None,
    ) -> NDArray[np.int64]:
        """(n_rx, (N + 1) * n_tx) samples to (N,) labels.

        `method` is "ml", "lll-zf", "lll-sic", "exact" or "augmented", which is maximum likelihood
        too. For decision feedback, give `order`, `doppler` and `snr_db`, or else `taps`.
        """
        samples = numeric_array("y", y, np.complex64)
        if samples.ndim != 2 or samples.shape[1] == 0 or samples.shape[1] % self.n_tx != 0:
            raise ValueError(f"y has shape {samples.shape}: use (n_rx, (N + 1) * {self.n_tx})")
        if taps is None:
            taps = self.predictor_taps(order, doppler, snr_db)
        method = text("method", method, _native.differential_methods)
        labels, hits = self._kernel.decode(samples, method, tap_list(taps))
        self.limit_hits += hits
        return np.asarray(labels, np.int64)

    def predictor_taps(
        self, order: int, doppler: float | None, snr_db: float | None
    ) -> NDArray[np.float64]:
        """The best linear predictor in Jakes fading, with `doppler` in cycles a sample."""
        if (order := _order(order)) == 1:
            return np.ones(1)
        if doppler is None or snr_db is None:
            raise ValueError(f"order={order} needs doppler and snr_db, or else taps")
        return self._predictor(order, doppler, snr_db)[0]

    def union_bound(
        self, snr_db: float, n_rx: int = 1, doppler: float = 0.0, order: int = 1
    ) -> float:
        """A bound on maximum likelihood's rate of wrong labels, in Rayleigh fading.

        It is the sum of the exact pairwise error rates, which is tight at high SNR and passes 1 at
        low SNR. With decision feedback, it takes the decisions fed back to be right.
        """
        from scipy.special import roots_legendre

        if not 1 <= (n_rx := whole_number("n_rx", n_rx)) <= 1024:
            raise ValueError(f"n_rx={n_rx} is out of range: use 1 to 1024")
        # Given its prediction, a block is a coherent one with this SNR.
        predicted = self._predictor(_order(order), doppler, snr_db)[1]
        snr = predicted / (1 - predicted)
        # Craig's form of the Gaussian tail, as a Gauss-Legendre sum over a quarter turn.
        nodes, weights = roots_legendre(32)
        gains = snr / np.sin(np.pi / 4 * (nodes + 1)) ** 2
        total, half, chunk = 0.0, self.size // 2, 1024
        for start in range(1, half + 1, chunk):
            labels = np.arange(start, min(start + chunk, half + 1))
            distances = np.sin(np.pi * np.outer(self.generator, labels) / self.size) ** 2
            tails = (1 / (1 + distances[..., None] * gains).prod(axis=0)) ** n_rx
            # Labels l and -l are equally far from 0.
            total += np.where(labels == half, 1, 2) @ tails @ weights / 4
        return float(total)

    def _predictor(
        self, order: int, doppler: float, snr_db: float
    ) -> tuple[NDArray[np.float64], float]:
        """The taps, and the share of a received sample's power that they predict."""
        doppler, snr_db = real_number("doppler", doppler), real_number("snr_db", snr_db)
        if not (0 <= doppler <= 0.5 and snr_db > -200):
            raise ValueError(f"doppler={doppler}, snr_db={snr_db}: use 0 to 0.5, and above -200")
        from scipy.linalg import toeplitz
        from scipy.special import j0

        correlation = j0(2 * np.pi * doppler * self.n_tx * np.arange(order + 1))
        noise = 10 ** (-min(snr_db, 120) / 10)
        taps = np.linalg.solve(toeplitz(correlation[:-1]) + noise * np.eye(order), correlation[1:])
        return taps, float(taps @ correlation[1:] / (1 + noise))


def _order(order: int) -> int:
    if not 1 <= (order := whole_number("order", order)) <= MAX_ORDER:
        raise ValueError(f"order={order} is out of range: use 1 to {MAX_ORDER}")
    return order


def tap_list(taps: ArrayLike) -> Any:
    values = numeric_array("taps", taps, np.float64)
    if values.ndim != 1:
        raise ValueError(f"taps has shape {values.shape}: use one row of numbers")
    return values.tolist()


def _least_product(generator: Sequence[int], size: int, give_up_at: float = -1) -> float:
    """Most generators are poor, and a few labels show it."""
    u, least, start, chunk = np.array(generator, np.uint32)[:, None], 1.0, 1, 256
    while start <= size // 2 and least > give_up_at:
        labels = np.arange(start, min(start + chunk, size // 2 + 1), dtype=np.uint32)
        steps = (u * labels) & np.uint32(size - 1)
        angles = np.minimum(steps, size - steps).astype(np.float32) * np.float32(np.pi / size)
        least = min(least, float(np.sin(angles).prod(axis=0).min()))
        start, chunk = start + chunk, min(4 * chunk, 1 << 14)
    return least
