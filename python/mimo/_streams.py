"""The link as a pipe for bytes."""

from typing import Any

from gnuradio import gr

from . import _native
from ._config import LinkConfig
from ._receiver import receiver
from ._transmitter import transmitter
from ._wiring import antennas, connect_antennas


class stream_transmitter(gr.hier_block2):
    """One stream of bytes in, and reports on "feedback". A stream of frames out for each antenna.

    It cuts the bytes into packets of `packet_size`, and takes them no faster than the frames leave.
    A shorter packet goes when the input ends, or when a byte has waited `flush_after` seconds.
    The other arguments are the transmitter's.
    """

    def __init__(
        self,
        config: LinkConfig,
        packet_size: int = 1000,
        flush_after: float = 0.05,
        padding: int = 0,
        amplitude: float = 0.2,
        tail: int = 0,
        radio: Any = None,
    ) -> None:
        link = self._transmitter = transmitter(config, padding, amplitude, tail, radio)
        cutter = _native.stream_cutter(link._encoder, packet_size, flush_after)
        super().__init__("mimo_stream_transmitter", gr.io_signature(1, 1, 1), antennas(config.n_tx))
        self.connect(self, cutter)
        self.msg_connect(cutter, "pdus", link, "pdus")
        connect_antennas(self, link, self, config.n_tx)
        _native.expose_port(self._impl, link._impl, "feedback", inward=True)

    def set_config(self, config: LinkConfig) -> None:
        """Changes scheme, spreading, modulation, fec and code, from the next frame encoded."""
        self._transmitter.set_config(config)

    def sent(self) -> int:
        """How many packets have been encoded."""
        return self._transmitter.sent()


class stream_receiver(gr.hier_block2):
    """One stream in for each antenna. The bytes of the good packets out, as one stream.

    The first byte after lost packets has a "gap" tag, which counts them. While the output is not
    read, neither is the input. The arguments and the message ports are the receiver's.
    """

    def __init__(self, config: LinkConfig, passes: int = 3, **options: Any) -> None:
        link = self._receiver = receiver(config, passes, **options)
        self._joiner = _native.stream_joiner()
        super().__init__("mimo_stream_receiver", antennas(config.n_rx), gr.io_signature(1, 1, 1))
        connect_antennas(self, self, link, config.n_rx)
        self.connect(self, _native.stream_brake(self._joiner))
        self.msg_connect(link, "pdus", self._joiner, "pdus")
        self.connect(self._joiner, self)
        for port in ("stats", "symbols", "channel", "feedback"):
            _native.expose_port(self._impl, link._impl, port, inward=False)

    def set_detector(self, detector: Any, **options: Any) -> None:
        """Takes effect from the next frame."""
        self._receiver.set_detector(detector, **options)

    def lost(self) -> int:
        """How many packets the gaps so far have held."""
        return int(self._joiner.lost())
