"""Transmit diversity to one antenna at 15 dB, with channel knowledge and without."""

import numpy as np
from gnuradio import mimo

rng = np.random.default_rng(0)
count, noise_var = 20_000, 10**-1.5


def gaussian(*shape: int) -> np.ndarray:
    return rng.standard_normal((*shape, 2)) @ [1, 1j] / np.sqrt(2)


dast, detector = mimo.SpaceTimeCode("dast", n_tx=4), mimo.Detector("sphere", "qpsk")
sent, H = rng.integers(4, size=(count, 4)), gaussian(count, 1, 4)
Y = H @ dast.encode(detector.constellation.points[sent]) + noise_var**0.5 * gaussian(count, 1, 4)
print(f"DAST          error rate {np.mean(dast.decode(Y, H, noise_var, detector) != sent):.4f}")

differential = mimo.DifferentialCode(n_tx=4, rate=2)
sent = rng.integers(differential.size, size=count)
y = gaussian(1, 4) @ differential.encode(sent)
y += noise_var**0.5 * gaussian(*y.shape)
print(f"differential  error rate {np.mean(differential.decode(y) != sent):.4f}")
