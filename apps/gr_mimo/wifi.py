import argparse
import math
import os
import sys
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, BinaryIO

from gnuradio import filter as filters
from gnuradio import gr, mimo
from gnuradio.mimo._lab.experiment import parse_detector
from gnuradio.mimo._output_file import OutputFile, check_distinct, naming
from gnuradio.mimo._recording import diagnosis, resampling
from gnuradio.mimo._recording.blocks import CaptureSource
from gnuradio.mimo._wifi import example, pcap
from gnuradio.mimo._wifi.csi_file import CsiFile
from gnuradio.mimo._wifi.receiving import RATE, is_wifi_rate, observe
from gnuradio.mimo._wiring import connect_antennas

from . import flags, playback, radio, simulated, wifi_report
from .running import running
from .streams import STANDARD, standard_output


def add_arguments(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group(required=True).add_argument
    either(
        "--source",
        metavar="FILE | A,B | uhd:ARGS | zmq:ADDRESS",
        help="as for rx, at 20 MS/s or more",
    )
    either("--generate", type=Path, metavar="NAME.sigmf-meta", help="write a recording to try")
    add = parser.add_argument
    add("--pcap", metavar="FILE", help="for the good MPDUs; - is standard output, for Wireshark")
    add("--csi", type=Path, metavar="FILE.npz", help="for each frame's channel matrices")
    add("--quiet", action="store_true", help="print only the totals")
    add("--duration", type=float, default=math.inf, metavar="SECONDS", help="stop after this")
    add("--rx", dest="n_rx", type=int, metavar="N", help="antennas, 1 to 8 (a radio's default: 1)")
    flags.add_detector_flag(parser)
    playback.add_flags(parser)
    radio.add_flags(parser, usual_rate="20M")
    simulated.add_virtual_flags(parser)


def generate(path: Path) -> int:
    if path.suffix not in (".sigmf-meta", ".sigmf-data"):
        raise ValueError(f"--generate {str(path)!r} does not work: use NAME.sigmf-meta")
    seconds, meta = example.write_example(path), path.with_suffix(".sigmf-meta")
    print(f"Wrote     {meta}, {seconds * 1e3:.0f} ms on {example.N_RX} antennas")
    return 0


class Played:
    """A recording at 20 MS/s. Its times count from its start."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        recording = playback.open_recording(arguments, pcap=arguments.pcap, csi=arguments.csi)
        idle = [flag for flag in playback.RADIO_FLAGS if flag != "frequency"]
        flags.warn_of_idle(arguments, idle, "the source is a recording, not a radio")
        simulated.warn_of_flags(arguments)
        if recording.sample_rate is None:
            recording.sample_rate = arguments.rate or RATE
        else:
            flags.warn_of_idle(arguments, ["rate"], "--capture-rate overrides a recording's rate")
        rate = None if is_wifi_rate("the recording's rate", recording.sample_rate) else RATE
        self.n_rx, self.epoch = recording.n_rx, 0
        self.description = playback.describe(recording, rate)
        self.excerpt = diagnosis.Excerpt()
        pieces = (p.conj() if arguments.swap_iq else p for p in recording.pieces(rate=rate))
        self.source = CaptureSource(self.n_rx, self.excerpt.watch(pieces))

    def connect(self, graph: Any, rx: Any) -> None:
        connect_antennas(graph, self.source, rx, self.n_rx)


class Live:
    """A radio at 20 MS/s. Its times count from the computer's clock when it was opened."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        flags.warn_of_idle(arguments, playback.FLAGS, "the source is a radio, not a recording")
        self._arguments, self.n_rx = arguments, 1 if arguments.n_rx is None else arguments.n_rx
        arguments.rate = arguments.rate or RATE
        self.is_resampled = not is_wifi_rate("--rate", arguments.rate)
        self._blocks: list[Any] = []
        self.epoch = 0

    def connect(self, graph: Any, rx: Any) -> None:
        self._blocks = [source := radio.open_source(self._arguments, self.n_rx)]
        self.epoch = time.time_ns()
        if not self.is_resampled:
            connect_antennas(graph, source, rx, self.n_rx)
            return
        ratio = resampling.ratio_of(self._arguments.rate, RATE)
        taps = (resampling.low_pass(ratio.denominator) * ratio.numerator).tolist()
        for port in range(self.n_rx):
            resampler = filters.rational_resampler_ccf(ratio.numerator, ratio.denominator, taps)
            # The radio's tags state its own rate, by which the receiver would see gaps.
            resampler.set_tag_propagation_policy(gr.TPP_DONT)
            graph.connect((source, port), resampler, (rx, port))
            self._blocks.append(resampler)


class PcapFile:
    """A regular file is replaced at the end. A pipe gets each frame as it comes."""

    def __init__(self, stack: ExitStack, name: str) -> None:
        path, is_printed = Path(name), name in (STANDARD, "/dev/stdout")
        self._name = "standard output" if is_printed else name
        self._stream: BinaryIO | None = stack.enter_context(standard_output(is_printed))
        if not self._stream and (path.is_fifo() or path.is_char_device()):
            self._stream = stack.enter_context(path.open("wb"))
        self._file = None if self._stream else stack.enter_context(closing(OutputFile(path)))
        self._size = 0
        self.write(pcap.FILE_HEADER)

    def write(self, data: bytes) -> None:
        self._size += len(data)
        if self._file:
            self._file.write(self._size - len(data), data)
        # Past the stream's buffer, which would try again as it closes.
        while self._stream and data:
            with naming(self._name):
                data = data[os.write(self._stream.fileno(), data) :]

    def keep(self) -> object:
        return self._file.keep(True, self._size) if self._file else self._name


class Outputs:
    """take() runs in the receiver's thread, so the caller raises `error`."""

    def __init__(self, stack: ExitStack, arguments: argparse.Namespace, air: Played | Live) -> None:
        self._arguments, self._air = arguments, air
        self.pcap = PcapFile(stack, arguments.pcap) if arguments.pcap else None
        self.csi = CsiFile(stack, arguments.csi, air.n_rx) if arguments.csi else None
        self.totals = wifi_report.Totals()
        self.error: OSError | None = None

    def take(self, frame: Any) -> None:
        whole, fraction = frame.stats.get("rx_time", (0, frame.stats["sample_offset"] / RATE))
        since = max(whole * 10**9 + round(fraction * 1e9), 0)
        self.totals.add(frame.stats)
        try:
            if self.csi is not None:
                self.csi.add(frame, since / 1e9)
            if self.pcap:
                when, frequency = self._air.epoch + since, self._arguments.frequency
                self.pcap.write(b"".join(pcap.records(frame, self.totals.frames, when, frequency)))
            if not self._arguments.quiet:
                heading = f"{wifi_report.HEADING}\n" * (self.totals.frames == 1)
                print(heading + wifi_report.line_for(frame, since / 1e9))
        except OSError as error:
            self.error = self.error or error


def run(arguments: argparse.Namespace) -> int:
    if arguments.generate:
        flags.warn_of_idle(arguments, sorted(arguments.given - {"generate"}), "nothing is received")
        return generate(arguments.generate)
    radio.check_flags(arguments)
    flags.check_duration(arguments)
    if arguments.csi and arguments.pcap not in (None, STANDARD):
        check_distinct("--csi", arguments.csi, [arguments.pcap])
    air = Live(arguments) if radio.is_radio(arguments.source) else Played(arguments)
    detector, options = parse_detector(arguments.detector or "auto")
    graph, rx = gr.top_block(), mimo.wifi.receiver(air.n_rx, detector, **options)
    with ExitStack() as stack:
        outputs = Outputs(stack, arguments, air)
        observe(rx, outputs.take)
        air.connect(graph, rx)
        deadline = time.monotonic() + arguments.duration
        with running(graph) as graph_run:
            while graph_run.goes_on() and time.monotonic() < deadline and not outputs.error:
                sys.stdout.flush()
        # Wireshark, or `head`, has seen enough.
        if outputs.error and not isinstance(outputs.error, BrokenPipeError):
            raise outputs.error
        kept = [output.keep() for output in (outputs.pcap, outputs.csi) if output is not None]
        return conclude(air, rx, outputs.totals, kept)


def conclude(air: Played | Live, rx: Any, totals: wifi_report.Totals, kept: list[object]) -> int:
    print("", *totals.lines(), sep="\n")
    if isinstance(air, Played):
        print(f"Source    {air.description}")
    elif not air.is_resampled:
        print(f"Radio     {rx.overflows()} overflows, {rx.lost_samples()} samples lost")
    for name in kept:
        print(f"Wrote     {name}")
    if isinstance(air, Played) and air.source.error:
        fault = f"the source broke off; {air.source.error}"
    elif totals.frames == 0:
        clipped = isinstance(air, Played) and diagnosis.clipping(air.excerpt.samples())
        advice = "check the frequency and the rate, or try --swap-iq; 802.11b is not received"
        fault = f"no Wi-Fi frame was found: {clipped or advice}"
    else:
        return 0
    print(f"gr_mimo wifi: {fault}", file=sys.stderr)
    return 1
