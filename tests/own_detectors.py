"""Detectors as a user would write them."""

import numpy as np


def distances(y, H, constellation):
    estimates = y @ np.linalg.pinv(H.astype(complex)).swapaxes(1, 2)
    return abs(estimates[..., None] - constellation.points) ** 2


def zero_forcing(y, H, noise_var, constellation):
    return distances(y, H, constellation).argmin(axis=-1)


def soft_zero_forcing(y, H, noise_var, constellation):
    variance = noise_var[:, None] * np.sum(abs(np.linalg.pinv(H.astype(complex))) ** 2, axis=2)
    costs = distances(y, H, constellation) / variance[:, None, :, None]
    labels = np.arange(len(constellation.points))
    ones = [labels >> bit & 1 == 1 for bit in reversed(range(constellation.bits_per_symbol))]
    return np.stack([costs[..., ~one].min(-1) - costs[..., one].min(-1) for one in ones], axis=-1)
