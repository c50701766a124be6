"""Plain NumPy versions of the algorithms, short enough to check by eye."""

import itertools

import numpy as np

BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}


def points(modulation):
    if modulation == "bpsk":
        return np.array([-1, 1], complex)
    levels = np.arange(2 ** (BITS[modulation] // 2))
    axis = np.empty(len(levels))
    axis[levels ^ (levels >> 1)] = levels - levels.mean()
    grid = (axis[:, None] + 1j * axis).ravel()
    return grid / np.sqrt(np.mean(abs(grid) ** 2))


def bits_of(labels, modulation):
    return (np.asarray(labels)[..., None] >> np.arange(BITS[modulation])[::-1]) & 1


def gaussian(rng, *shape):
    return (rng.standard_normal((*shape, 2), np.float32) * np.float32(0.5**0.5)).view(np.complex64)[
        ..., 0
    ]


def problems(seed, count, n_rx, n_tx, modulation, snr_db, correlation=0):
    """Sent labels, and the y, H and noise_var that a detector takes."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(2 ** BITS[modulation], size=(count, n_tx))
    H = gaussian(rng, count, n_rx, n_tx)
    if correlation:
        rx, tx = (
            np.linalg.cholesky(correlation ** abs(np.arange(n) - np.arange(n)[:, None]))
            for n in (n_rx, n_tx)
        )
        H = (rx @ H @ tx.T).astype(np.complex64)
    return labels, received(rng, labels, H, modulation, snr_db)


def received(rng, labels, H, modulation, snr_db):
    noise_var = H.shape[2] / 10 ** (snr_db / 10)
    y = np.einsum("brt,bt->br", H, points(modulation)[labels])
    return (y + noise_var**0.5 * gaussian(rng, *y.shape)).astype(np.complex64), H, noise_var


def linear(name, y, H, noise_var):
    """Unbiased estimates, and the variance of each one's error."""
    H = H.astype(complex)
    Hh = H.conj().swapaxes(1, 2)
    ridge = noise_var if name == "mmse" else 0
    inverse = np.linalg.inv(Hh @ H + ridge * np.eye(H.shape[2]))
    gain = np.einsum("bii->bi", inverse @ Hh @ H).real
    estimates = (inverse @ Hh @ y[..., None])[..., 0] / gain
    return estimates, noise_var * np.einsum("bii->bi", inverse).real / gain


def max_log(distances, bits):
    """LLRs from distances (..., candidates) and the candidates' bits (candidates, n_bits)."""
    gaps = [distances[..., b == 0].min(-1) - distances[..., b == 1].min(-1) for b in bits.T]
    return np.stack(gaps, axis=-1)


def linear_llrs(name, y, H, noise_var, modulation):
    estimates, variance = linear(name, y, H, noise_var)
    grid = points(modulation)
    distances = abs(estimates[..., None] - grid) ** 2 / variance[..., None]
    return max_log(distances, bits_of(np.arange(len(grid)), modulation))


def distances_to_all(y, H, modulation):
    """Every vector of labels, and |y - H x|^2 for each."""
    grid = points(modulation)
    labels = np.array(list(itertools.product(range(len(grid)), repeat=H.shape[2])))
    vectors = grid[labels].T
    return labels, np.array(
        [np.sum(abs(v[:, None] - h @ vectors) ** 2, 0) for v, h in zip(y, H, strict=True)]
    )


def distance(y, H, labels, modulation):
    return np.sum(abs(y - np.einsum("brt,bt->br", H, points(modulation)[labels])) ** 2, axis=1)


def exact_llrs(y, H, noise_var, modulation, prior=None):
    """Max-log LLRs; extrinsic, if there is a prior."""
    labels, distances = distances_to_all(y, H, modulation)
    bits = bits_of(labels, modulation).reshape(len(labels), -1)
    known = np.zeros((len(y), bits.shape[1])) if prior is None else prior.reshape(len(y), -1)
    posterior = max_log(distances / noise_var - known @ bits.T, bits)
    return (posterior - known).reshape(len(y), H.shape[2], -1)


def moments(costs, values):
    """The mean and variance of `values`, whose probabilities go as exp(-costs)."""
    weights = np.exp(costs.min(-1, keepdims=True) - costs)
    weights /= weights.sum(-1, keepdims=True)
    mean = weights @ values
    return mean, np.sum(weights * abs(values - mean[..., None]) ** 2, -1)


def mmse_pic(y, H, noise_var, modulation, prior):
    """For each stream: cancel the others' means, and filter against their variances. QAM only."""
    grid = points(modulation)
    bits = bits_of(np.arange(len(grid)), modulation)
    mean, variance = moments(-prior @ bits.T, grid)
    llrs = np.empty(prior.shape)
    for k in range(H.shape[2]):
        h, others = H[..., k], H * (np.arange(H.shape[2]) != k)
        rest = y - np.einsum("brt,bt->br", others, mean)
        S = others * variance[:, None] @ others.conj().swapaxes(1, 2) + noise_var * np.eye(
            y.shape[1]
        )
        w = np.linalg.solve(S, h[..., None])[..., 0].conj()
        gain = np.sum(w * h, 1, keepdims=True).real
        estimate = np.sum(w * rest, 1, keepdims=True) / gain
        llrs[:, k] = max_log(gain * abs(estimate - grid) ** 2, bits)
    return llrs


def expectation_propagation(y, H, noise_var, modulation, prior):
    """Four damped rounds on the real model, and extrinsic LLRs at 0.75 of their word. QAM only."""
    width = BITS[modulation] // 2
    axis = points(modulation)[:: 2**width].real
    bits = (np.arange(2**width)[:, None] >> np.arange(width)[::-1]) & 1
    A = np.kron(H.real, np.eye(2)) + np.kron(H.imag, [[0, -1], [1, 0]])
    gram = A.swapaxes(1, 2) @ A * 2 / noise_var
    matched = np.einsum("brt,br->bt", A, y.view(np.float32)) * 2 / noise_var
    penalty = -prior.reshape(len(y), -1, width) @ bits.T
    mean, variance = moments(penalty, axis)
    site = np.array([1 / variance, mean / variance])
    for _ in range(5):
        covariance = np.linalg.inv(gram + site[0][:, None] * np.eye(A.shape[2]))
        mean = np.einsum("bij,bj->bi", covariance, matched + site[1])
        cavity = np.array([np.ones_like(mean), mean]) / np.einsum("bii->bi", covariance) - site
        costs = cavity[0][..., None] * axis**2 / 2 - cavity[1][..., None] * axis
        mean, variance = moments(costs + penalty, axis)
        variance = np.maximum(variance, 0.005 * np.diff(np.sort(axis))[0] ** 2)
        wanted = np.array([1 / variance, mean / variance]) - cavity
        site += 0.2 * (wanted - site) * (wanted[0] > 0)
    return max_log(0.75 * costs + penalty, bits).reshape(prior.shape) - prior


def v_blast(y, H, ridge, modulation):
    grid, left, labels = points(modulation), list(range(H.shape[1])), np.zeros(H.shape[1], int)
    while left:
        G = H[:, left].astype(complex)
        inverse = np.linalg.inv(G.conj().T @ G + ridge * np.eye(len(left)))
        best = np.argmin(inverse.diagonal().real)
        w = inverse[best] @ G.conj().T
        stream = left.pop(best)
        labels[stream] = np.argmin(abs(w @ y / (w @ H[:, stream]) - grid))
        y = y - H[:, stream] * grid[labels[stream]]
    return labels


def k_best(y, H, noise_var, modulation, k, lean):
    """The best of k paths through the sorted, regularized real model. `lean` breaks ties."""
    axis = np.unique(points(modulation).real)
    A = np.kron(H.real, np.eye(2)) + np.kron(H.imag, [[0, -1], [1, 0]])
    b, n = np.column_stack([y.real, y.imag]).ravel(), A.shape[1]
    stacked = np.vstack([A, np.sqrt(noise_var) * np.eye(n)])
    order, rest = [], stacked
    for _ in range(n):
        lengths = np.linalg.norm(rest, axis=0) + 1e-9 * np.kron(lean, [1, -1])
        lengths[order] = np.inf
        order.append(np.argmin(lengths))
        q = rest[:, order[-1]] / np.linalg.norm(rest[:, order[-1]])
        rest = rest - np.outer(q, q @ rest)
    Q, R = np.linalg.qr(stacked[:, order])
    z, paths = Q[: len(b)].T @ b, np.empty((1, 0))
    for level in reversed(range(n)):
        paths = np.array([[value, *path] for path in paths for value in axis])
        costs = np.sum((z[level:] - paths @ R[level:, level:].T) ** 2, axis=1)
        paths = paths[np.argsort(costs)[:k]]
    paths = paths[:, np.argsort(order)]
    return paths[np.argmin(np.sum((b - paths @ A.T) ** 2, axis=1))] @ np.kron(
        np.eye(n // 2), [[1], [1j]]
    )


def convolutional_code(bits):
    """The terminated K=7 code with generators 133 and 171."""
    taps = [[int(digit) for digit in f"{generator:07b}"] for generator in (0o133, 0o171)]
    return np.stack([np.convolve(bits, t) % 2 for t in taps], axis=1).ravel()


def viterbi(llrs):
    """Decodes a batch (B, coded bits) of convolutional_code in floating point."""
    register = np.arange(128)  # the newest bit is the highest
    sent = np.array([[bin(r & g).count("1") % 2 for r in register] for g in (0o133, 0o171)])
    score = np.full((len(llrs), 64), -np.inf)
    score[:, 0] = 0
    choices = []
    for pair in llrs.reshape(len(llrs), -1, 2).swapaxes(0, 1):
        paths = (score[:, register & 63] + pair @ sent).reshape(-1, 64, 2)
        choices.append(paths[..., 1] > paths[..., 0])
        score = np.maximum(paths[..., 0], paths[..., 1])
    state = np.zeros(len(llrs), int)
    bits = []
    for choice in reversed(choices):
        bits.append(state >> 5)
        state = (2 * state + choice[np.arange(len(llrs)), state]) & 63
    return np.array(bits[:5:-1]).T


def jakes(rng, paths, length, doppler):
    """Gaussian processes whose spectrum is Jakes's, by shaping noise in frequency."""
    edges = (np.fft.fftfreq(length) + np.array([[-0.5], [0.5]]) / length) / doppler
    power = np.diff(np.arcsin(edges.clip(-1, 1)), axis=0) / np.pi
    return np.fft.fft(gaussian(rng, paths, length) * np.sqrt(power))


def differential_scores(correlations, generator, size):
    """The likelihood metric of every label, for correlations (blocks, n_tx)."""
    elements = np.exp(2j * np.pi * (np.outer(generator, np.arange(size)) % size) / size)
    return np.hstack([correlations.real, correlations.imag]) @ np.vstack(
        [elements.real, elements.imag]
    )


def information(llrs, sent, modulation):
    """What a coded bit carries, for a decoder that takes the LLRs at their word."""
    return 1 - np.logaddexp(0, (1 - 2 * bits_of(sent, modulation)) * llrs).mean() / np.log(2)


def priors(sent, modulation, spread=2.0):
    """LLRs as a decoder gives them: mostly right, and as sure as they should be."""
    signs = 2 * bits_of(sent, modulation) - 1
    return signs * spread**2 / 2 + spread * np.random.default_rng(0).standard_normal(signs.shape)
