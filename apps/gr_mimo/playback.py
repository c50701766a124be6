"""A recording as the source of `rx`."""

import argparse
import itertools
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import mimo
from gnuradio.mimo._offline import Samples
from gnuradio.mimo._output_file import check_distinct
from gnuradio.mimo._recording import diagnosis
from gnuradio.mimo._recording.blocks import CaptureSource
from gnuradio.mimo._recording.sources import RAW_FORMATS

from . import flags, spelling
from .streams import STANDARD

FLAGS = ("format", "capture_rate", "swap_iq", "ignore_checksum")
RADIO_FLAGS = ("frequency", "gain", "antenna", "clock_source", "time_source")
# Enough samples to hold a frame or two.
PROBE = 1 << 18
# So many of those hold the longest padding and the longest frame that tx writes.
PROBES_TO_A_FRAME = 24


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("recording").add_argument
    kinds = "cf32, cf64, cs32, cs16, cs8 or cu8"
    add("--format", metavar="TYPE", help=f"of raw files whose names do not tell: {kinds}")
    add(
        "--capture-rate",
        type=spelling.sample_rate,
        metavar="HZ",
        help="its own rate, where it states none; it is resampled to --rate",
    )
    add("--swap-iq", action="store_true", help="for a capture whose spectrum is mirrored")
    add("--ignore-checksum", action="store_true", help="read it though it was changed or cut short")


def open_recording(arguments: argparse.Namespace, **outputs: str | Path | None) -> Any:
    """`outputs` are the files, by their flags, that must be none of the recording's."""
    recording = mimo.Recording(
        arguments.source,
        arguments.format,
        n_rx=arguments.n_rx,
        sample_rate=arguments.capture_rate,
        verify=not arguments.ignore_checksum,
    )
    for flag, output in outputs.items():
        if output not in (None, STANDARD):
            check_distinct(f"--{flag}", output, recording._sources.files)
    return recording


def describe(recording: Any, new_rate: float | None) -> str:
    length = "" if recording.length is None else f" of {recording.length} samples"
    rate = f" at {recording.sample_rate:.9g} a second" if recording.sample_rate else ""
    resampled = f", resampled to {new_rate:.9g}" if new_rate else ""
    return f"{recording.n_rx} channel{'s' * (recording.n_rx > 1)}{length}{rate}{resampled}"


class Playback:
    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments, self._excerpt = arguments, diagnosis.Excerpt()
        self._recording = recording = open_recording(
            arguments, output=arguments.output, frames=arguments.frames
        )
        self._recorded_link = recording._sources.captures[0].config
        self.config = self._link()
        flags.warn_of_idle(arguments, RADIO_FLAGS, "the source is a recording, not a radio")
        self._rate = self._link_rate()
        pieces = map(self._unswapped, recording.pieces(rate=self._rate))
        self.source = CaptureSource(recording.n_rx, self._excerpt.watch(pieces))

    def __str__(self) -> str:
        return describe(self._recording, self._rate)

    def _unswapped(self, samples: Samples) -> Samples:
        # A swap is a conjugate and a quarter turn, and the channel estimate takes up the turn.
        return samples.conj() if self._arguments.swap_iq else samples

    def _link(self) -> Any:
        fields = {**self._recorded_link, **flags.given_fields(self._arguments)}
        found = self._recording.n_rx
        # Fewer channels than the streams need is more likely a forgotten file than a choice.
        usual = mimo.LinkConfig(**{**fields, "detector": "sphere"})
        streams = usual.streams or usual.n_tx if usual.scheme == "multiplex" else 1
        if found > 8 or (not self._arguments.n_rx and found < min(streams, usual.n_rx)):
            raise ValueError(
                f"the source has {found} channel{'s' * (found > 1)}, but the link has {usual.n_rx} "
                "receive antennas: give a channel for each, or set --rx (1 to 8)"
                + ", which also says how many a raw file interleaves"
                * self._recording._sources.has_raw
            )
        return flags.link_config(self._arguments, **{**self._recorded_link, "n_rx": found})

    def _link_rate(self) -> float | None:
        """What to resample to, if anything."""
        own, rate = self._recording.sample_rate, self._arguments.rate
        if rate is None:
            flags.warn_of_idle(self._arguments, ["capture_rate"], "give the link's --rate too")
            return None
        if own is None:
            reason = "the source states no rate to resample from, which --capture-rate would give"
            flags.warn_of_idle(self._arguments, ["rate"], reason)
            return None
        if math.isclose(own, rate, rel_tol=1e-6):
            return None
        # What tx wrote has the link's own samples, whichever rate it was labelled with.
        if (
            self._recorded_link
            and not self._arguments.capture_rate
            and self._decodes_as_it_is(own, rate)
        ):
            warnings.warn(
                f"--rate {rate:.9g} has no effect: the recording is at its link's rate, {own:.9g}",
                stacklevel=2,
            )
            return None
        return float(rate)

    def _decodes_as_it_is(self, own: float, rate: float) -> bool:
        """Whether its start has a frame, and gives no more packets when it is resampled."""
        recording, config = self._recording, self.config
        start = itertools.islice(recording.pieces(PROBE), PROBES_TO_A_FRAME)
        if not diagnosis.has_frame(config, recording.n_rx, map(self._unswapped, start)):
            return False
        if not 0.9 < rate / own < 1.1:  # No header decodes that far from its rate.
            return True
        as_it_is, resampled = (
            len(mimo.receive(config, self._unswapped(recording.samples(0, PROBE, at))))
            for at in (None, rate)
        )
        return as_it_is >= resampled

    def cause_of_loss(self, found_frames: bool) -> Any:
        own, samples = self._recording.sample_rate, self._excerpt.samples()
        if found_frames:
            return diagnosis.clipping(samples)
        rate = self._rate or own
        return diagnosis.why_no_frame(self.config, samples, own, rate, self._rereadings())

    def _rereadings(self) -> Iterator[tuple[str, Samples]]:
        """The start of raw files, as other types and with other numbers of antennas in each."""
        sources, arguments = self._recording._sources, self._arguments
        if not sources.has_raw or sources.has_pipe:
            return
        kinds = {number: name for name, number in reversed(RAW_FORMATS.items())}.values()
        counts = range(len(sources.captures), 9, len(sources.captures))
        for advice, kind, n_rx in [
            *((f"--rx {n}", arguments.format, n) for n in counts if n != self.config.n_rx),
            *((f"--format {kind}", kind, arguments.n_rx) for kind in kinds),
        ]:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                try:
                    rate = self._recording.sample_rate
                    other = mimo.Recording(arguments.source, kind, n_rx=n_rx, sample_rate=rate)
                except ValueError:  # where only some of the files are raw
                    continue
            yield advice, self._unswapped(other.samples(0, PROBE, self._rate))
