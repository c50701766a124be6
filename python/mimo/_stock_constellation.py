"""Recognizes our constellations in gr-digital's objects."""

from typing import Any

import numpy as np

from . import _native

NAMES = [*_native.modulations, "8psk"]
# Points that were typed in by hand have three or four digits.
TOLERANCE = 1e-3


def named_if_stock(modulation: Any) -> Any:
    """Our name for a gr-digital constellation object. Anything else is returned as it is."""
    if not hasattr(modulation, "pre_diff_code"):
        return modulation
    points = np.array(modulation.points())
    if modulation.apply_pre_diff_code() and len(modulation.pre_diff_code()) == len(points):
        points = points[modulation.pre_diff_code()]
    for name in NAMES:
        ours = np.array(_native.points(name))
        if len(ours) == len(points):
            if np.allclose(points, ours, rtol=0, atol=TOLERANCE):
                return name
            apart = abs(points[:, None] - ours).min(axis=0).max()
            raise ValueError(
                f"this constellation object's {'labels' if apart <= TOLERANCE else 'points'} are "
                f"not those of our {name}, which has Gray labels and a mean energy of 1: use "
                f"{name!r}, and give stock blocks mimo.constellation({name!r}).to_gnuradio()"
            )
    raise ValueError(
        f"a constellation object of {len(points)} points does not work: use one of "
        f"{', '.join(NAMES)}, and give stock blocks "
        "mimo.constellation(name).to_gnuradio()"
    )
