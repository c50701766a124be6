"""The receiver as one block."""

from typing import Any

from gnuradio import gr

from . import _native
from ._adaptation.adviser import advise
from ._arguments import whole_number
from ._config import LinkConfig
from ._detector_function import DetectorFunction
from ._wiring import antennas, chain


class receiver(gr.hier_block2):
    """One stream in for each antenna. Good packets out on "pdus"; each frame's figures on "stats".

    With a precoder or `adapt`, reports go out on "feedback". For plots, "symbols" has a PDU of each
    frame's first equalized symbols, and "channel" one of its responses. Neither costs anything
    unless it is connected.

    A frame whose CRC fails gets up to `passes` passes in all, 1 to 16, in which the decoder helps
    the detector and the channel estimate. The option `threads` shares whole frames between so many
    threads, with the same results in the same order. Other `options` go to the detector.
    """

    def __init__(self, config: LinkConfig, passes: int = 3, **options: Any) -> None:
        self._decoder = _native.frame_decoder(config, whole_number("passes", passes), **options)
        self._synchronizer = _native.frame_synchronizer(config)
        if config.adapt:
            advise(self._decoder, config)
        super().__init__("mimo_receiver", antennas(config.n_rx), antennas(0))
        chain(self, [self, self._synchronizer, self._decoder])
        for port in ("pdus", "stats", "feedback", "symbols", "channel"):
            _native.expose_port(self._impl, self._decoder, port, inward=False)

    def set_detector(self, detector: str | DetectorFunction, **options: Any) -> None:
        """Takes effect from the next frame."""
        self._decoder.set_detector(detector, **options)

    def dropped(self) -> int:
        """How many frames were found but could not be decoded with this configuration."""
        return int(self._synchronizer.dropped() + self._decoder.dropped())

    def overflows(self) -> int:
        """How many gaps a radio's `rx_time` tags have shown."""
        return int(self._synchronizer.overflows())

    def lost_samples(self) -> int:
        """How many samples those gaps held."""
        return int(self._synchronizer.lost_samples())

    def limit_hits(self) -> int:
        """How many of the detector's searches or reductions a limit has cut short."""
        return int(self._decoder.limit_hits())
