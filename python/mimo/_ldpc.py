from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, text, whole_number
from ._kernel_holder import KernelHolder


class LdpcCode(KernelHolder):
    """One of the twelve low-density parity-check codes of IEEE 802.11n.

    A codeword has n = 648, 1296 or 1944 bits, of which the first k are the message. The rate k / n
    is "1/2", "2/3", "3/4" or "5/6". docs/codes.md describes the decoder.
    """

    def __init__(self, n: int, rate: str) -> None:
        self.n = whole_number("n", n)
        self.rate = text("rate", rate, [name for name in _native.code_rates if name != "none"])
        self.k = int(self._kernel.k)

    def __repr__(self) -> str:
        return f"LdpcCode({self.n}, {self.rate!r})"

    def _make_kernel(self) -> Any:
        return _native.LdpcCode(self.n, self.rate)

    def encode(self, bits: ArrayLike) -> NDArray[np.uint8]:
        """Messages (B, k) of zeros and ones to codewords (B, n), or (k,) to (n,)."""
        values = _rows("bits", numeric_array("bits", bits, np.float64), self.k)
        messages = values == 1
        if (wrong := ~messages & (values != 0)).any():
            raise ValueError(f"bits has the value {values[wrong][0]:g}: use 0 and 1")
        words: NDArray[np.uint8] = self._kernel.encode(np.atleast_2d(messages).view(np.uint8))
        return words if values.ndim == 2 else words[0]

    def decode(self, llrs: ArrayLike) -> NDArray[np.uint8]:
        """LLRs (B, n) to messages (B, k), or (n,) to (k,).

        An LLR is ln P(1)/P(0), and its scale matters. NaN and infinity count as unknown. A word
        that cannot be decoded gives the decoder's last guess.
        """
        values = _rows("llrs", numeric_array("llrs", llrs, np.float32), self.n)
        messages: NDArray[np.uint8] = self._kernel.decode(np.atleast_2d(values))
        return messages if values.ndim == 2 else messages[0]


def _rows(name: str, array: NDArray[Any], length: int) -> NDArray[Any]:
    if array.ndim not in (1, 2) or array.shape[-1] != length:
        raise ValueError(f"{name} has shape {array.shape}: use (B, {length}) or ({length},)")
    return array
