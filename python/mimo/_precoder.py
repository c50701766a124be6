import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, real_number, text, whole_number


def _count(name: str, value: int | None, least: int) -> int | None:
    if value is not None and not least <= (value := whole_number(name, value)) <= 16:
        raise ValueError(f"{name}={value} is out of range: use {least} to 16, or None")
    return value


class Precoder:
    """Closed-loop precoding: the receiver makes a report, and the transmitter a matrix from it.

    "ldl": Algorithm 7.1 of Monteiro, "Lattices in MIMO Spatial Multiplexing", 2012.
    "svd": the channel's eigenmodes, with equal power or `water_filling`.
    "gmd": the geometric mean decomposition, which gives every stream the same gain. Use this one.

    `bits` is for each real coefficient of a report: 2 to 16, or None for float32. `streams` may be
    fewer than the antennas, of which there may be 16 on each side.
    """

    def __init__(
        self,
        name: str,
        bits: int | None = 8,
        streams: int | None = None,
        water_filling: bool = False,
    ) -> None:
        self.name = text("precoder", name, _native.precoders)
        self.bits, self.streams = _count("bits", bits, 2), _count("streams", streams, 1)
        if water_filling and name != "svd":
            raise ValueError(f"water_filling needs precoder='svd', not {name!r}")
        self.water_filling = bool(water_filling)

    def report(self, H: ArrayLike, noise_var: float = 1.0, sequence: int = 0) -> bytes:
        """The report on one (n_rx, n_tx) channel, or on (groups, n_rx, n_tx) for OFDM.

        Only water-filling needs `noise_var`, which is for a power of 1 on each antenna.
        """
        channel = numeric_array("H", H, np.complex64)
        if channel.ndim not in (2, 3):
            raise ValueError(
                f"H has shape {channel.shape}: use (n_rx, n_tx) or (groups, n_rx, n_tx)"
            )
        if not (noise_var := real_number("noise_var", noise_var)) >= 0:
            raise ValueError(f"noise_var={noise_var} does not work: use 0 or more")
        groups = channel if channel.ndim == 3 else channel[None]
        number = whole_number("sequence", sequence, bits=63) % 512
        return bytes(_native.make_report(groups, noise_var, self.bits or 0, number))

    def matrix(self, report: bytes) -> NDArray[np.complex64]:
        """P, as (n_tx, streams), after a first axis if the report has several groups.

        Its columns are orthonormal; with water-filling, orthogonal and of mean energy 1.
        """
        if not isinstance(report, bytes | bytearray | memoryview):
            raise ValueError(f"report is of type {type(report).__name__}: use bytes")
        streams = self.streams or 0
        P = _native.precoder_matrices(bytes(report), self.name, streams, self.water_filling)
        return P[0] if len(P) == 1 else P  # type: ignore[no-any-return]

    def receive_filter(self, H: ArrayLike, report: bytes) -> NDArray[np.complex64]:
        """For "ldl": the thesis's filter F, (n_tx, n_rx), with F @ H @ P = D^(1/2).

        It colours the noise. Any detector on H @ P does at least as well.
        """
        channel, P = numeric_array("H", H, np.complex64), self.matrix(report)
        if self.name != "ldl" or P.shape != (len(P), len(P)):
            raise ValueError("receive_filter is for 'ldl', with one group and all streams")
        if channel.ndim != 2 or not len(channel) >= channel.shape[1] == len(P):
            raise ValueError(f"H has shape {channel.shape}: use (n_rx, {len(P)}), n_rx >= {len(P)}")
        return _native.ldl_receive_filter(channel, P)  # type: ignore[no-any-return]
