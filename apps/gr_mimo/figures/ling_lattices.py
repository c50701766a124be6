"""The lattices that Ling, Mow, Li and Kot measure their decoders against.

Figure 4 has one with an axis for each pair of antennas, and Table I has searches of an unreduced
basis. `DifferentialCode` offers neither, so they are put together here from the lattice kernels.
"""

import functools
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import mimo
from gnuradio.mimo import _native
from gnuradio.mimo._lab.counts import Counts
from gnuradio.mimo._lab.experiment import Experiment
from gnuradio.mimo._lab.media import FADE, noise

from .drawing import new_panels
from .figure import Claim, Curves, Effort, Figure

DOPPLER = 0.0025
BATCH = 4096


def received(
    code: Any, n_rx: int, snr_db: float, count: int, rng: np.random.Generator
) -> tuple[Any, Any, Any]:
    """Labels, samples as (count + 1, n_rx * n_tx), and their products y[t] conj(y[t - 1]).

    Only neighbouring blocks matter, so a first-order filter stands for fading and noise together.
    """
    from scipy.signal import lfilter
    from scipy.special import j0

    likeness = j0(2 * np.pi * DOPPLER * code.n_tx) / (1 + 10 ** (-snr_db / 10))
    news = noise(rng, (count + 1, n_rx * code.n_tx), 1)
    news[1:] *= (1 - likeness**2) ** 0.5
    labels = rng.integers(code.size, size=count)
    sent = np.tile(code.encode(labels).sum(axis=0).reshape(-1, code.n_tx), n_rx)
    y = (lfilter([1], [1, -likeness], news, axis=0) * sent).astype(np.complex64)
    return labels, y, y[1:] * y[:-1].conj()


def unweighted_basis(code: Any, dimensions: int) -> Any:
    """The basis under equation (5), with every A = 1. Its first coefficient is the label."""
    basis = code.size * np.eye(dimensions, dtype=np.int64)
    basis[:, 0] = np.resize(code.generator, dimensions)
    return basis


def weighted(basis: Any, size: int, correlations: Any) -> tuple[Any, Any]:
    """Each block's basis and target, in turns."""
    weights = np.sqrt(abs(correlations)).astype(np.float32)
    targets = weights * np.angle(correlations).astype(np.float32) / np.float32(2 * np.pi)
    return weights[..., None] * (basis / size).astype(np.float32), targets[..., None]


def round_and_cancel(code: Any, correlations: Any) -> tuple[Any, Any]:
    """The labels of LLL-ZF and LLL-SIC, in a lattice with an axis for each correlation."""
    n = correlations.shape[1]
    # From a reduced start, single precision is enough.
    start, first_step = mimo.lattice.lll(unweighted_basis(code, n), 0.99)
    bases, targets = weighted(start, code.size, correlations)
    step = _native.lll(bases, 0.99)
    Q, R = _native.qr(bases @ step)
    zf = (Q * targets).sum(axis=1)
    sic = zf.copy()
    for k in reversed(range(n)):
        for z in (zf, sic):
            z[:, k] = (z[:, k] - (R[:, k, k + 1 :] * z[:, k + 1 :]).sum(axis=1)) / R[:, k, k]
        sic[:, k] = sic[:, k].round()
    labels = first_step[0] @ step.astype(np.int64)
    by_zf, by_sic = ((labels * z.round().astype(int)).sum(axis=1) % code.size for z in (zf, sic))
    return by_zf, by_sic


def error_rates(figure: Figure, effort: Effort) -> Curves:
    """Figure 4's curves in 16 dimensions."""
    code, rng = mimo.DifferentialCode(4, 2), np.random.default_rng(0)
    curves: Curves = {"LLL-ZF (16-D)": [], "LLL-SIC (16-D)": []}
    most = effort.trials(figure.symbols)
    for snr_db in figure.snr_db:
        wanted = [not points or figure.goes_on(points[-1], effort) for points in curves.values()]
        counts = [Counts()] * 2
        while any(
            w and c.symbol_errors < effort.errors and c.symbols < most
            for w, c in zip(wanted, counts, strict=True)
        ):
            sent, _, correlations = received(code, 4, snr_db, min(BATCH, most), rng)
            for i, decided in enumerate(round_and_cancel(code, correlations)):
                counts[i] += Counts.of((sent ^ decided)[:, None], 8, per_trial=FADE)
        for points, is_wanted, found in zip(curves.values(), wanted, counts, strict=True):
            if is_wanted:
                rates = found.rates(Experiment(scheme="differential"))
                points.append({"snr_db": snr_db, **rates, "symbols": found.symbols})
    return curves


def v_blast_order(bases: Any) -> Any:
    """Each column is the one furthest from the span of those before it. Searches start last."""
    B = bases.astype(float)
    inverse, blocks = np.linalg.inv(B.swapaxes(1, 2) @ B), np.arange(len(B))
    order, taken = np.empty(B.shape[:2], int), np.zeros(B.shape[:2], bool)
    for k in reversed(range(B.shape[2])):
        order[:, k] = np.where(taken, np.inf, inverse.diagonal(axis1=1, axis2=2)).argmin(axis=1)
        taken[blocks, order[:, k]] = True
        row = inverse[blocks, order[:, k]]
        inverse -= row[:, None] * row[..., None] / row[blocks, order[:, k], None, None]
    return order


ORDERS: dict[str, Callable[[Any], Any]] = {
    "unreduced": lambda bases: np.broadcast_to(np.arange(bases.shape[2]), bases.shape[:2]),
    "unreduced, by norm": lambda bases: np.linalg.norm(bases, axis=1).argsort(axis=1),
    "unreduced, V-BLAST": v_blast_order,
}
REDUCED = {"lll-zf": "LLL-ZF", "lll-sic": "LLL-SIC", "exact": "exact", "augmented": "augmented"}


def microseconds(work: Callable[[], object], count: int) -> float:
    """The least of three runs, so that other programs count for little."""
    seconds = []
    for _ in range(3):
        start = time.thread_time()
        work()
        seconds.append(time.thread_time() - start)
    return 1e6 * min(seconds) / count


def times(_: Figure, effort: Effort) -> Curves:
    """Table I, in time for each block. The unreduced searches' ordering is not timed."""
    curves: Curves = {}
    rng, count = np.random.default_rng(0), effort.trials(20_000)
    for rate in (1, 2, 3):
        for n in range(2, 7):
            code = mimo.DifferentialCode(n, rate)
            _labels, y, correlations = received(code, 1, 20, count, rng)
            y = y.reshape(1, -1)
            few = min(count, effort.trials(2**28 / code.size))  # for what grows with the size
            found = {
                "ML": microseconds(functools.partial(code.decode, y[:, : (few + 1) * n], "ml"), few)
            }
            for method, name in REDUCED.items():
                found[name] = microseconds(functools.partial(code.decode, y, method), count)
            bases, targets = weighted(unweighted_basis(code, n), code.size, correlations[:few])
            for name, order in ORDERS.items():
                ordered = np.take_along_axis(bases, order(bases)[:, None], axis=2)
                search = functools.partial(_native.search_lattices, ordered, targets, 10**6)
                found[name] = microseconds(search, few)
            for name, value in found.items():
                point = {"n_tx": n, "rate": rate, "labels": code.size, "microseconds": value}
                curves.setdefault(name, []).append(point)
    return curves


def draw_times(figure: Figure, curves: Curves) -> Any:
    picture, panels = new_panels(figure.title, 1, 3, (11, 4.4))
    for rate, axes in enumerate(panels, 1):
        axes.sharey(panels[0])
        for name, points in curves.items():
            x, y = np.array([(p["n_tx"], p["microseconds"]) for p in points if p["rate"] == rate]).T
            axes.semilogy(x, y, "s:" if name in ORDERS else "o-", markersize=4, label=name)
        axes.set(title=f"Rate {rate}", xlabel="Transmit antennas", xticks=range(2, 7))
        axes.grid(which="both", alpha=0.25)
    panels[0].set_ylabel("Microseconds for each block")
    panels[0].legend(fontsize=8)
    return picture


def ratios(curves: Curves, slow: str, fast: str) -> list[tuple[int, float]]:
    """Each code's number of labels, and its ratio of times."""
    pairs = zip(curves[slow], curves[fast], strict=True)
    return [(a["labels"], a["microseconds"] / b["microseconds"]) for a, b in pairs]


def overtakes(slow: str, *fast: str) -> Callable[[Curves], str]:
    def read(curves: Curves) -> str:
        found = [pair for name in fast for pair in ratios(curves, slow, name)]
        behind = max((size for size, ratio in found if ratio <= 1), default=0)
        sizes = [size for size, _ in found if size > behind]
        return f"{min(sizes):,} labels" if sizes else "no size here"

    return read


def at_largest(slow: str, fast: str, claimed: str) -> Claim:
    return Claim(
        f"cost of {slow} over {fast}, 262,144 labels",
        claimed,
        lambda curves: f"{max(ratios(curves, slow, fast))[1]:,.0f} times",
    )


TABLE = Figure(
    "Ling et al., table I: the cost of decoding, one receive antenna, 20 dB",
    computed=times,
    draw=draw_times,
    claims=[
        Claim("all four decoders beat ML from", "64 labels", overtakes("ML", *REDUCED.values())),
        Claim(
            "cost of augmented over LLL-ZF, at most",
            "under 2 times",
            lambda curves: f"{max(r for _, r in ratios(curves, 'augmented', 'LLL-ZF')):.1f} times",
        ),
        Claim(
            "exact beats the unreduced search from", "1,024 labels", overtakes("unreduced", "exact")
        ),
        at_largest("ML", "augmented", "1,200 times"),
        at_largest("unreduced", "exact", "17 times"),
        at_largest("unreduced, V-BLAST", "exact", "15 times"),
    ],
)
