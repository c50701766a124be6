"""The standards' delay profiles."""

import math

import numpy as np
from numpy.typing import NDArray

from ._arguments import real_number

# fmt: off
# IEEE 802.11-03/940r4, appendix C: delays in ns, and each cluster's first tap and powers in dB.
_TGN: dict[str, tuple[list[int], dict[int, list[float]]]] = {
    "tgn-b": (
        [0, 10, 20, 30, 40, 50, 60, 70, 80],
        {0: [0, -5.4, -10.8, -16.2, -21.7],
         2: [-3.2, -6.3, -9.4, -12.5, -15.6, -18.7, -21.8]},
    ),
    "tgn-d": (
        [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 110, 140, 170, 200, 240, 290, 340, 390],
        {0: [0, -0.9, -1.7, -2.6, -3.5, -4.3, -5.2, -6.1, -6.9, -7.8, -9.0, -11.1, -13.7, -16.3,
             -19.3, -23.2],
         10: [-6.6, -9.5, -12.1, -14.7, -17.4, -21.9, -25.5],
         14: [-18.8, -23.2, -25.2, -26.7]},
    ),
    "tgn-e": (
        [0, 10, 20, 30, 50, 80, 110, 140, 180, 230, 280, 330, 380, 430, 490, 560, 640, 730],
        {0: [-2.6, -3.0, -3.5, -3.9, -4.5, -5.6, -6.9, -8.2, -9.8, -11.7, -13.9, -16.1, -18.3,
             -20.5, -22.9],
         4: [-1.8, -3.2, -4.5, -5.8, -7.1, -9.9, -10.3, -14.3, -14.7, -18.7, -19.9, -22.4],
         8: [-7.9, -9.6, -14.2, -13.8, -18.6, -18.1, -22.8],
         14: [-20.6, -20.5, -20.7, -24.6]},
    ),
}
# 3GPP TR 38.901, tables 7.7.2-1 and 7.7.2-3: delays in RMS delay spreads, and powers in dB.
_TDL: dict[str, tuple[list[float], list[float]]] = {
    "tdl-a": (
        [0, 0.3819, 0.4025, 0.5868, 0.4610, 0.5375, 0.6708, 0.5750, 0.7618, 1.5375, 1.8978, 2.2242,
         2.1718, 2.4942, 2.5119, 3.0582, 4.0810, 4.4579, 4.5695, 4.7966, 5.0066, 5.3043, 9.6586],
        [-13.4, 0, -2.2, -4.0, -6.0, -8.2, -9.9, -10.5, -7.5, -15.9, -6.6, -16.7,
         -12.4, -15.2, -10.8, -11.3, -12.7, -16.2, -18.3, -18.9, -16.6, -19.9, -29.7],
    ),
    "tdl-c": (
        [0, 0.2099, 0.2219, 0.2329, 0.2176, 0.6366, 0.6448, 0.6560, 0.6584, 0.7935, 0.8213, 0.9336,
         1.2285, 1.3083, 2.1704, 2.7105, 4.2589, 4.6003, 5.4902, 5.6077, 6.3065, 6.6374, 7.0427,
         8.6523],
        [-4.4, -1.2, -3.5, -5.2, -2.5, 0, -2.2, -3.9, -7.4, -7.1, -10.7, -11.1,
         -5.1, -6.8, -8.7, -13.2, -13.9, -13.9, -15.8, -17.1, -16.0, -15.7, -21.6,
         -22.8],
    ),
}
# fmt: on
STANDARD_PROFILES = [*_TGN, *_TDL]
SCALED_PROFILES = list(_TDL)
_LONGEST_DELAY = 4000  # in samples


def standard_paths(
    name: str, sample_rate: float | None, delay_spread: float | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each path's delay in samples, and its mean power."""
    rate = _needed(name, "sample_rate", sample_rate, "in samples a second, such as 20e6")
    if name in _TDL:
        spread = _needed(name, "delay_spread", delay_spread, "in seconds, such as 100e-9")
        seconds, powers = np.array(_TDL[name][0]) * spread, 10 ** (np.array(_TDL[name][1]) / 10)
    else:
        nanoseconds, clusters = _TGN[name]
        seconds, powers = np.array(nanoseconds) * 1e-9, np.zeros(len(nanoseconds))
        for first, levels in clusters.items():
            powers[first : first + len(levels)] += 10 ** (np.array(levels) / 10)
    if seconds.max() * rate > _LONGEST_DELAY:
        raise ValueError(
            f"profile={name!r} lasts {seconds.max():g} seconds, which is more than "
            f"{_LONGEST_DELAY} samples: use a lower sample_rate"
            + (" or delay_spread, which is in seconds" if name in _TDL else "")
        )
    return seconds * rate, powers


def _needed(profile: str, name: str, value: float | None, unit: str) -> float:
    if value is None or not 0 < real_number(name, value) < math.inf:
        raise ValueError(f"profile={profile!r} needs a {name} {unit}, not {name}={value!r}")
    return float(value)
