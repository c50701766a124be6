from dataclasses import dataclass

from . import _native
from ._arguments import text, whole_number


@dataclass(frozen=True)
class LinkConfig:
    """The packet link's settings. An impossible link is a ValueError that says what would work.

    Both ends must agree on n_tx, fft_len and cp_len. The receiver reads scheme, spreading,
    modulation and fec from each frame's header.
    """

    n_tx: int = 2
    n_rx: int = 2
    scheme: str = "multiplex"
    spreading: int = 1
    modulation: str = "qpsk"
    fec: str = "1/2"
    detector: str = "k-best"
    precoder: str | None = None
    fft_len: int = 64
    cp_len: int = 16

    def __post_init__(self) -> None:
        for name in ("n_tx", "n_rx", "spreading", "fft_len", "cp_len"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        for name, choices in CHOICES.items():
            text(name, getattr(self, name), choices)
        if self.precoder is not None:
            raise ValueError(f"precoder={self.precoder!r} is not available: use None")
        _native.check_link(self)


CHOICES: dict[str, list[str]] = {
    "scheme": _native.schemes,
    "modulation": _native.modulations,
    "fec": _native.code_rates,
    "detector": _native.detectors,
}
