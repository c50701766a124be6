"""Detectors beside their peers. A case that does not say has a new channel for each vector."""

from functools import cache, partial

import numpy as np
from gnuradio import mimo

from peers import ROUNDS, Array, cpu_seconds, each_target, gaussian, itpp_sphere, numpy_mmse

PEERS = {"IT++": itpp_sphere, "NumPy": numpy_mmse}
VECTORS = 210_000
PEER_VECTORS = 30_000

# Detector, method, antennas, modulation, SNR, peer, vectors a channel
CASES = [
    ("mmse", "detect", 4, "16qam", 20, "NumPy", 1),
    ("lll-sic", "detect", 4, "16qam", 20, "IT++", 1),
    ("sphere", "detect", 2, "16qam", 20, "IT++", 1),
    ("sphere", "detect", 4, "16qam", 20, "IT++", 1),
    ("sphere", "detect", 4, "64qam", 28, "IT++", 1),
    ("sphere", "detect", 8, "16qam", 22, "IT++", 1),
    ("alr", "detect", 4, "16qam", 20, "IT++", 1),
    ("k-best", "llr", 4, "16qam", 20, "IT++", 1),
    ("sphere", "llr", 4, "16qam", 20, "IT++", 1),
    ("lord", "llr", 2, "16qam", 20, "IT++", 30),
    ("lord", "llr", 4, "16qam", 20, "IT++", 30),
    ("lord", "llr", 8, "16qam", 22, "IT++", 30),
    ("auto", "llr", 4, "16qam", 20, "IT++", 30),
]


@cache
def problems(
    n: int, modulation: str, snr_db: float, sharing: int = 1
) -> tuple[Array, Array, Array, float]:
    rng = np.random.default_rng(1)
    x = rng.choice(mimo.constellation(modulation).points, (VECTORS, n))
    H = gaussian(rng, VECTORS // sharing, n, n).repeat(sharing, axis=0)
    noise_var = n / 10 ** (snr_db / 10)
    return (
        x,
        np.einsum("brt,bt->br", H, x) + noise_var**0.5 * gaussian(rng, VECTORS, n),
        H,
        noise_var,
    )


def run_peer(
    peer: str, n: int, modulation: str, snr_db: float, sharing: int
) -> tuple[float, Array]:
    _, y, H, noise_var = problems(n, modulation, snr_db, sharing)
    n_points = len(mimo.constellation(modulation).points)
    return PEERS[peer](y[:PEER_VECTORS], H[:PEER_VECTORS], noise_var, n_points)


def error_rate(sent: Array, decided: Array) -> float:
    return float(np.mean(abs(sent[:PEER_VECTORS] - decided[:PEER_VECTORS]) > 0.01))


def table() -> None:
    print("| Detector | Case | Vectors/s | SER | Peer | Its vectors/s | Its SER | Ratio |")
    print("|---|---|---|---|---|---|---|---|")
    for name, method, n, modulation, snr_db, peer, sharing in CASES:
        sent, y, H, noise_var = problems(n, modulation, snr_db, sharing)
        y, H = y.reshape(-1, sharing, n), H[::sharing].copy()
        detector = mimo.Detector(name, modulation)
        work = partial(getattr(detector, method), y, H, noise_var)
        rate = peer_rate = 0.0
        for _ in range(ROUNDS):
            this_round, peer_points = run_peer(peer, n, modulation, snr_db, sharing)
            peer_rate = max(peer_rate, this_round)
            rate = max(rate, VECTORS / cpu_seconds(work, 3))
        points = detector.constellation.points[detector.detect(y, H, noise_var).reshape(-1, n)]
        print(
            f"| `{name}`{' LLRs' * (method == 'llr')} | {n}x{n} {modulation}, {snr_db} dB"
            f"{f', {sharing} vectors a channel' * (sharing > 1)} "
            f"| {rate / 1e6:.2f} M | {error_rate(sent, points):.4f} | {peer} "
            f"| {peer_rate / 1e6:.3f} M | {error_rate(sent, peer_points):.4f} "
            f"| {rate / peer_rate:.1f} |",
            flush=True,
        )


def report() -> None:
    for _ in each_target():
        table()
