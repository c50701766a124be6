import os

import numpy as np

from .._offline import Samples
from .captures import open_captures


class Recording:
    """Whatever `gr_mimo rx --source` reads."""

    def __init__(self, source: str | os.PathLike[str], format: str | None = None) -> None:
        self._captures = open_captures(os.fspath(source), format)

    def samples(self) -> Samples:
        """All of them, as (n_rx, N)."""
        length = max(capture.length for capture in self._captures)
        return np.vstack([capture.read(0, length) for capture in self._captures])
