from collections.abc import Iterable
from functools import partial
from typing import Any

from gnuradio import gr

from .. import _native
from .._arguments import real_number, text, truth, whole_number
from .._offline import Samples
from .._transmitter import offer, packet_bytes
from .._wiring import antennas, chain, post_end

# The short interframe space, in samples.
SIFS = 320


def _mode(
    format: str,
    mcs: int,
    ldpc: bool,
    short_gi: bool,
    stbc: int,
    aggregate: bool,
    smoothing: bool = True,
) -> Any:
    return _native.WifiMode(
        text("format", format, ["legacy", "ht"]),
        whole_number("mcs", mcs),
        truth("ldpc", ldpc),
        truth("short_gi", short_gi),
        whole_number("stbc", int(stbc) if isinstance(stbc, bool) else stbc),
        aggregate,
        truth("smoothing", smoothing),
    )


def transmit(
    mpdus: Iterable[bytes],
    format: str = "ht",
    mcs: int = 12,
    ldpc: bool = False,
    short_gi: bool = False,
    stbc: int = 0,
    *,
    aggregate: bool = False,
    seed: int = 93,
    smoothing: bool = True,
    amplitude: float = 0.2,
) -> Samples:
    """One frame, as (n_tx, N) samples at 20 MS/s, with an antenna for each space-time stream.

    mpdus: each with its FCS, which is sent as it is. Several make an A-MPDU, and with `aggregate`
        so does one.
    format: "ht", with `mcs` 0 to 31, or "legacy", whose rates count from 0 to 7.
    stbc: how many of the streams go out in Alamouti's code, on one more antenna each.
    seed: the scrambler's, 1 to 127, with the register's x7 as the highest bit.
    smoothing: False forbids a receiver to smooth its estimate; set it so if you add beamforming.
    amplitude: each antenna's RMS value.
    """
    if isinstance(mpdus, bytes | bytearray | str) or not isinstance(mpdus, Iterable):
        raise ValueError(f"mpdus is of type {type(mpdus).__name__}: use a list of bytes objects")
    packets = [packet_bytes(mpdu, f"mpdus[{i}]") for i, mpdu in enumerate(mpdus)]
    if not packets:
        raise ValueError("mpdus is empty: give one or more")
    aggregate = truth("aggregate", aggregate) or len(packets) > 1
    mode = _mode(format, mcs, ldpc, short_gi, stbc, aggregate, smoothing)
    samples: Samples = _native.wifi_frame(
        mode, packets, whole_number("seed", seed), real_number("amplitude", amplitude)
    )
    return samples


class transmitter(gr.hier_block2):
    """MPDUs in on "pdus". A stream of frames out for each space-time stream, at 20 MS/s.

    It does not listen before it sends. The first five arguments are as for transmit().

    aggregate: up to so many MPDUs that are waiting share a frame, 1 to 64. With 1 there is no
        A-MPDU.
    add_fcs: for PDUs that come without one.
    padding, amplitude, tail, radio: as for mimo.transmitter.
    """

    def __init__(
        self,
        format: str = "ht",
        mcs: int = 12,
        ldpc: bool = False,
        short_gi: bool = False,
        stbc: int = 0,
        *,
        aggregate: int = 1,
        add_fcs: bool = False,
        padding: int = 0,
        amplitude: float = 0.2,
        tail: int = SIFS,
        radio: Any = None,
    ) -> None:
        most_mpdus = whole_number("aggregate", aggregate)
        self._mode_for = partial(
            _mode, format, ldpc=ldpc, short_gi=short_gi, stbc=stbc, aggregate=most_mpdus > 1
        )
        self._block = _native.wifi_transmitter(
            self._mode_for(mcs),
            most_mpdus,
            truth("add_fcs", add_fcs),
            whole_number("padding", padding),
            real_number("amplitude", amplitude),
            whole_number("tail", tail),
            radio,
        )
        n_tx = self._block.output_signature().max_streams()
        super().__init__("mimo_wifi_transmitter", antennas(0), antennas(n_tx))
        _native.expose_port(self._impl, self._block, "pdus", inward=True)
        chain(self, [self._block, self])

    def set_mcs(self, mcs: int) -> None:
        """From the next frame. It must have as many streams as the last."""
        self._block.set_mode(self._mode_for(mcs))

    def send(self, mpdu: bytes, tx_time: float | None = None) -> None:
        """Queues an MPDU from a script, as mimo.transmitter does a packet."""
        offer(self._block, mpdu, tx_time)

    def finish(self) -> None:
        """Ends the output, and so the running graph, once all queued MPDUs are sent."""
        post_end(self._block)

    def sent(self) -> int:
        """How many MPDUs have gone into frames."""
        return int(self._block.sent())

    def dropped(self) -> int:
        """How many PDUs were malformed or of a size that the mode cannot carry, or found the queue
        full or the radio unfit to send."""
        return int(self._block.dropped())
