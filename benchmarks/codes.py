"""Space-time decoders beside exhaustive search and IT++."""

from functools import partial

import numpy as np
from gnuradio import mimo

from peers import cpu_seconds, gaussian, itpp_real


def differential() -> tuple[float, float]:
    rng, code, count = np.random.default_rng(1), mimo.DifferentialCode(8, 2), 20
    labels = rng.integers(code.size, size=(count, 200))
    # A new channel for each run of blocks, at 20 dB.
    y = np.hstack([gaussian(rng, 1, 8) @ code.encode(run) for run in labels])
    y += 0.1 * gaussian(rng, *y.shape)
    ours, peer = (cpu_seconds(partial(code.decode, y, m), 2) for m in ("augmented", "ml"))
    return y.size / 8 / ours, y.size / 8 / peer


def dast() -> tuple[float, float]:
    rng, code, count = np.random.default_rng(2), mimo.SpaceTimeCode("dast", 32), 2000
    noise_var, detector = 10**-1.5, mimo.Detector("sphere", "qpsk")
    H = gaussian(rng, count, 1, 32)
    Y = H @ code.encode(rng.choice(detector.constellation.points, (count, 32)))
    Y += noise_var**0.5 * gaussian(rng, *Y.shape)
    ours = count / cpu_seconds(partial(code.decode, Y, H, noise_var, detector))

    # The same two real problems, which IT++ is given ready-made.
    effective = np.einsum("bt,kts->bsk", H[:, 0], code.encode(np.eye(32)))
    turn = np.exp(-1j * np.angle(effective[..., :1]))
    A, y = (effective * turn).real / 2**0.5, Y[:, 0] * turn[..., 0]
    peer, points = itpp_real(np.vstack([y.real, y.imag]), np.vstack([A, A]), 16 * noise_var, 2)
    decided = detector.constellation.points[code.decode(Y, H, noise_var, detector)]
    assert np.allclose(points, np.vstack([decided.real, decided.imag]) * 2**0.5, atol=1e-3)
    return ours, peer / 2


def report() -> None:
    print("| Decoder | Case | Blocks/s | Peer | Its blocks/s | Ratio |")
    print("|---|---|---|---|---|---|")
    for name, case, peer_name, measure in [
        ("`augmented`", "differential, 8x1, rate 2, 20 dB", "`ml`", differential),
        ("`sphere`", "DAST, 32x1, QPSK, 15 dB", "IT++", dast),
    ]:
        ours, peer = measure()
        print(f"| {name} | {case} | {ours:,.0f} | {peer_name} | {peer:,.0f} | {ours / peer:.1f} |")
