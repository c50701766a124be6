"""The receiver as one block."""

from typing import Any

from gnuradio import gr

from . import _native
from ._config import LinkConfig
from ._wiring import antennas, chain


class receiver(gr.hier_block2):
    """One stream in for each antenna. Good packets out on "pdus"; each frame's figures on "stats".

    With a precoder configured, reports go out on "feedback". `options` go to the detector.
    """

    def __init__(self, config: LinkConfig, **options: Any) -> None:
        self._detector = _native.ofdm_detector(config, "llrs", **options)
        decoder = _native.packet_decoder(config)
        estimator = _native.channel_estimator(config)
        self._blocks = [_native.frame_synchronizer(config), estimator, self._detector, decoder]
        super().__init__("mimo_receiver", antennas(config.n_rx), antennas(0))
        chain(self, [self, *self._blocks])
        for port in ("pdus", "stats"):
            _native.expose_port(self._impl, decoder, port, inward=False)
        if config.precoder is None:
            self.message_port_register_hier_out("feedback")
            return
        groups = _native.report_groups(config)
        reporter = _native.channel_reporter(
            config.n_tx, config.n_rx, config.report_bits, config.report_every, groups
        )
        self.connect(estimator, reporter)
        _native.expose_port(self._impl, reporter, "feedback", inward=False)

    def set_detector(self, detector: str, **options: Any) -> None:
        """Takes effect from the next frame."""
        self._detector.set_detector(detector, **options)

    def dropped(self) -> int:
        """How many frames were found but could not be decoded with this configuration."""
        return sum(block.dropped() for block in self._blocks)

    def overflows(self) -> int:
        """How many gaps a radio's `rx_time` tags have shown."""
        return int(self._blocks[0].overflows())

    def lost_samples(self) -> int:
        """How many samples those gaps held."""
        return int(self._blocks[0].lost_samples())

    def limit_hits(self) -> int:
        """How many of the detector's searches or reductions a limit has cut short."""
        return int(self._detector.limit_hits())
