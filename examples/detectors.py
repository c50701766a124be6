"""Detectors side by side on NumPy arrays: 4x4 16-QAM at 20 dB."""

import numpy as np
from gnuradio import mimo

rng = np.random.default_rng(0)
count, n, noise_var = 20_000, 4, 4 / 100
sent = rng.integers(16, size=(count, n))
H = rng.standard_normal((count, n, n, 2)) @ [1, 1j] / np.sqrt(2)
noise = rng.standard_normal((count, n, 2)) @ [1, 1j] * np.sqrt(noise_var / 2)
y = np.einsum("brt,bt->br", H, mimo.constellation("16qam").points[sent]) + noise

for name in ["zf", "mmse", "osic", "lll-sic", "alr", "k-best", "sphere"]:
    labels = mimo.Detector(name, "16qam").detect(y, H, noise_var)
    print(f"{name:8} symbol error rate {np.mean(labels != sent):.3f}")
