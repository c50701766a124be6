"""Turns messages into streams, for GNU Radio's plots.

The probes are native, because a graph does not keep a Python block alive.
"""

from collections.abc import Sequence

from . import _native
from ._native import channel_probe

__all__ = ["channel_probe", "stats_probe"]


class stats_probe(_native.stats_probe):
    """Dictionaries in on "stats". One float out on each port for each, from the entry `keys` names.

    True counts as 1, and a missing entry as NaN. The newest 4,096 wait to be read.
    """

    def __init__(self, keys: Sequence[str] = ("snr_db",)) -> None:
        if isinstance(keys, str) or not keys or not all(isinstance(key, str) for key in keys):
            raise ValueError(f"keys={keys!r} does not work: use a list of names, such as ['ber']")
        self._keys = list(keys)
        super().__init__(self._keys)
