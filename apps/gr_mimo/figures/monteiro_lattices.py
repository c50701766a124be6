"""The thesis's experiments on the lattices themselves (Monteiro, 2012, chapters 6 and 7)."""

from typing import Any

import numpy as np
from gnuradio import mimo

from .claims import gain
from .drawing import new_panels
from .figure import Claim, Curves, Effort, Figure, square

# Figures 6.11 to 6.16: antennas, and the limit on cosets.
LIMITS = [(2, 50), (2, 100), (3, 200), (4, 100), (4, 500), (6, 10_000)]
CONVERGENTS = 16


def real_model(H: Any) -> Any:
    return np.block([[H.real, -H.imag], [H.imag, H.real]])


def real_channels(n: int, count: int) -> Any:
    parts = np.random.default_rng(n).normal(scale=0.5**0.5, size=(2, count, n, n))
    return real_model(parts[0] + 1j * parts[1])


def convergents(values: Any) -> tuple[Any, Any]:
    """Continued fractions by nearest integers: numerators and errors, on a new first axis."""
    fractions, rest = [np.array([0.0, 1.0]), np.array([1.0, 0.0])], values[..., None]
    for _ in range(CONVERGENTS):
        whole = rest.round()
        fractions.append(whole * fractions[-1] + fractions[-2])
        rest = 1 / np.where(rest == whole, 1e-9, rest - whole)
    numerators, denominators = np.moveaxis(abs(np.array(fractions[2:])), -1, 0)
    # A numerator of 0 would make the basis singular.
    return numerators, np.where(numerators > 0, abs(numerators / denominators - values), np.inf)


def coset_counts(bases: Any, limit: int) -> Any:
    """Algorithm 6.1 as printed, with section 6.5's 1,000 steps of 0.001 in the tolerance."""
    duals = mimo.lattice.lll(mimo.lattice.dual(bases))[0]
    by_length = np.linalg.norm(duals, axis=1).argsort(axis=1)
    triangles = np.linalg.qr(np.take_along_axis(duals, by_length[:, None], axis=2))[1]
    numerators, errors = convergents(abs(triangles.diagonal(axis1=1, axis2=2)))
    diagonals = np.take_along_axis(numerators, (errors < 1e-6).argmax(axis=0)[None], axis=0)[0]
    for step in range(1, 1001):
        over = np.flatnonzero(diagonals.prod(axis=1) >= limit)
        largest = diagonals[over].argmax(axis=1)
        coarsest = (errors[:, over, largest] < step / 1000).argmax(axis=0)
        diagonals[over, largest] = numerators[coarsest, over, largest]
    return diagonals.prod(axis=1).astype(np.int64)


def limit_name(n: int, limit: int) -> str:
    return f"{n}x{n}, limit {limit:,}"


def coset_shares(_: Figure, effort: Effort) -> Curves:
    curves: Curves = {}
    for n, limit in LIMITS:
        counts = coset_counts(real_channels(n, effort.trials(10_000)), limit)
        curves[limit_name(n, limit)] = [
            {"limit": limit, "cosets": value, "share": times / len(counts)}
            for value, times in zip(*np.unique(counts, return_counts=True), strict=True)
        ]
    return curves


def draw_cosets(figure: Figure, curves: Curves) -> Any:
    picture, panels = new_panels(figure.title, 2, 3, (12, 6.4))
    for axes, (name, points) in zip(panels.flat, curves.items(), strict=True):
        limit = points[0]["limit"]
        within = [(p["cosets"], p["share"]) for p in points if p["cosets"] < limit]
        beyond = sum(p["share"] for p in points if p["cosets"] >= limit)
        axes.vlines([x for x, _ in within], 0, [share for _, share in within])
        axes.vlines(limit, 0, beyond, color="tab:red", linewidth=3, label="limit not met")
        axes.set(title=name, xlabel="Cosets", ylabel="Share of channels", xlim=0, ylim=0)
    panels[0, 0].legend(fontsize=8)
    return picture


def mean_cosets(n: int, limit: int, claimed: str) -> Claim:
    def read(curves: Curves) -> str:
        within = np.array(
            [(p["cosets"], p["share"]) for p in curves[limit_name(n, limit)] if p["cosets"] < limit]
        ).reshape(-1, 2)
        met = within[:, 1].sum()
        return (
            f"{within.prod(axis=1).sum() / (met or 1):,.0f}, and {100 * abs(1 - met):.1f} % miss it"
        )

    return Claim(f"mean cosets, {limit_name(n, limit)}", claimed, read)


COSETS = Figure(
    "Monteiro, figures 6.11 to 6.16: how many cosets algorithm 6.1 ends with",
    computed=coset_shares,
    draw=draw_cosets,
    claims=[
        mean_cosets(2, 50, "about half the limit"),
        mean_cosets(3, 200, "106"),
        mean_cosets(4, 100, "38"),
        mean_cosets(4, 500, "about half the limit"),
        mean_cosets(6, 10_000, "about half the limit"),
    ],
)


def fixed_lattice(n: int) -> Any:
    """A reduced basis of D4 or E8. Its simple roots form a chain, with one more on a side."""
    gram = 2 * np.eye(n)
    for i, j in [*((k, k + 1) for k in range(n - 2)), ({4: 1, 8: 2}[n], n - 1)]:
        gram[i, j] = gram[j, i] = -1
    return mimo.lattice.lll(np.linalg.cholesky(gram).T, 0.99)[0]


def focused(y: Any, H: Any, noise_var: Any, constellation: Any) -> Any:
    """Section 6.8: maps the channel's lattice on to D4 or E8, and takes the closest point there."""
    lattice, levels = fixed_lattice(2 * H.shape[2]), np.unique(constellation.points.real)
    spacing, estimates = levels[1] - levels[0], np.linalg.solve(H, y.swapaxes(1, 2)).swapaxes(1, 2)
    steps = (np.concatenate([estimates.real, estimates.imag], axis=-1) - levels[0]) / spacing
    closest = mimo.lattice.closest_vector(lattice, steps @ lattice.T) * spacing + levels[0]
    real, imaginary = np.split(closest[..., None], 2, axis=-2)
    return abs(real + 1j * imaginary - constellation.points).argmin(axis=-1)


FIXED_LATTICES = Figure(
    "Monteiro, section 6.8: focusing on to a fixed lattice, 16qam",
    range(10, 44, 4),
    [
        (
            {"zf": f"ZF ({n}x{n})", focused: f"{name} ({n}x{n})", "sphere": f"ML ({n}x{n})"},
            square(n, "16qam"),
        )
        for n, name in [(2, "D4"), (4, "E8")]
    ],
    floor=1e-3,
    symbols=5e5,
    claims=[
        gain("D4 (2x2)", "ZF (2x2)", 1e-2, "no gain"),
        gain("E8 (4x4)", "ZF (4x4)", 1e-2, "no gain"),
    ],
)


def gram_errors(_: Figure, effort: Effort) -> Curves:
    """Equation (7.16), as the share of channels in each quarter of a decade."""
    curves: Curves = {}
    for n in (2, 3, 4):
        H = real_channels(n, effort.trials(5000))
        grams = H @ H.swapaxes(1, 2)
        bases = np.array([mimo.lattice.generator_from_gram(gram) for gram in grams])
        errors = np.sum((grams - bases.swapaxes(1, 2) @ bases) ** 2, axis=(1, 2))
        bins, times = np.unique(np.round(4 * np.log10(errors)), return_counts=True)
        curves[f"{2 * n} real dimensions"] = [
            {"squared_error": 10 ** (place / 4), "share": count / len(errors)}
            for place, count in zip(bins, times, strict=True)
        ]
    return curves


def draw_gram_errors(figure: Figure, curves: Curves) -> Any:
    picture, axes = new_panels(figure.title, 1, 1, (7, 4.8))
    for name, points in curves.items():
        x, y = ([point[column] for point in points] for column in ("squared_error", "share"))
        axes.semilogx(x, y, drawstyle="steps-mid", label=name)
    axes.set(xlabel="Squared Frobenius norm of the error", ylabel="Share of channels", ylim=0)
    axes.legend(fontsize=8)
    return picture


def typical_error(curves: Curves) -> str:
    points = curves["8 real dimensions"]
    middle = np.searchsorted(np.cumsum([point["share"] for point in points]), 0.5)
    return f"median {points[middle]['squared_error']:.0e}, most {points[-1]['squared_error']:.0e}"


GRAM_ERRORS = Figure(
    "Monteiro, figure 7.4: a Gram matrix's error after four squares of 12 bits",
    computed=gram_errors,
    draw=draw_gram_errors,
    claims=[Claim("squared error, 8 real dimensions", "negligible", typical_error)],
)
