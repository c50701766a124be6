import argparse
import os
import random
import time
from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from gnuradio import blocks, gr, mimo
from gnuradio.mimo._output_file import OutputFile, check_distinct
from gnuradio.mimo._recording.array_files import split_name
from gnuradio.mimo._transmitter import MAX_PACKET_BYTES
from tqdm import tqdm

from . import flags, simulated
from .running import running
from .sinks import PacketSink
from .streams import STANDARD, open_output

LARGEST_FILE = 1 << 30
# Fewer than the transmitter queues, so that send() never waits and Ctrl-C is answered at once.
PACKETS_AHEAD = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", metavar="FILE", help="a file to send, of up to 1 GiB; - is standard input")
    add("--output", metavar="FILE", help="where to write what arrives; - is standard output")
    count = flags.whole_number(1, 10**9)
    add("--packets", type=count, default=1000, metavar="N", help="random packets (default 1000)")
    size = flags.whole_number(1, MAX_PACKET_BYTES)
    add("--packet-size", type=size, default=400, metavar="BYTES", help="(default 400)")
    simulated.add_flags(parser, "three-path", 30.0, 0.3, "; new for each packet by default")
    flags.add_link_flags(parser, options=True)
    flags.add_adapt_flag(parser)


def packet_source(arguments: argparse.Namespace) -> tuple[int, int, Callable[[int], bytes]]:
    """The number of packets, their bytes in all, and a function from index to packet."""
    size = arguments.packet_size
    if arguments.input is None:
        count = arguments.packets
        return (
            count,
            count * size,
            lambda i: random.Random(arguments.seed << 32 | i).randbytes(size),
        )
    flags.warn_of_idle(arguments, ["packets"], "the --input sets their number")
    is_standard = arguments.input == STANDARD
    with os.fdopen(os.dup(0), "rb") if is_standard else Path(arguments.input).open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > LARGEST_FILE
        data = bytearray()
        while not too_large and (chunk := file.read(1 << 20)):
            data += chunk
            too_large = len(data) > LARGEST_FILE
    if too_large:
        raise ValueError(f"{arguments.input} is over 1 GiB, the most that loopback takes")
    return -(-len(data) // size), len(data), lambda i: bytes(data[i * size : (i + 1) * size])


class Loopback:
    """Transmitter, channel and receiver. Each packet that arrives is checked."""

    def __init__(
        self,
        arguments: argparse.Namespace,
        packet: Callable[[int], bytes],
        output: OutputFile | None,
    ) -> None:
        self.config = config = flags.link_config(arguments)
        self.intact = self.wrong = 0
        self._packet, self._output, self._size = packet, output, arguments.packet_size
        self._graph = gr.top_block()
        self._tx = mimo.transmitter(config)
        self._channel, self.measured = simulated.channel(
            arguments, config.n_tx, config.n_rx, config.fft_len
        )
        rx = mimo.receiver(config, **flags.detector_options(arguments))
        for port in range(config.n_tx):
            self._graph.connect((self._tx, port), (self._channel, port))
        # The receiver is not told when the first frame starts.
        lead = random.Random(arguments.seed).randrange(1000)
        for port in range(config.n_rx):
            delay = blocks.delay(gr.sizeof_gr_complex, lead)
            self._graph.connect((self._channel, port), delay, (rx, port))
        self._graph.msg_connect(rx, "feedback", self._tx, "feedback")
        self.sink = PacketSink(self._graph, rx, self._check)

    def _check(self, sequence: int, payload: bytes) -> None:
        # Sequence numbers wrap, but far fewer than 65,536 packets are ever on their way.
        newest = self._tx.sent() - 1
        index = newest - (newest - sequence) % 65536
        if index < 0 or payload != self._packet(index):
            self.wrong += 1
            return
        if self._output:
            self._output.write(index * self._size, payload)
        self.intact += 1

    def send(self, count: int) -> bool:
        """False if interrupted."""
        with (
            running(self._graph) as graph_run,
            tqdm(total=count, unit=" packets", leave=False, disable=None) as progress,
        ):
            posted, finished = 0, False
            while graph_run.goes_on(0.01) and not self.sink.error:
                for index in range(posted, min(self.sent + PACKETS_AHEAD, count)):
                    self._tx.send(self._packet(index))
                    posted += 1
                if posted == count and not finished:
                    self._tx.finish()
                    finished = True
                progress.update(self.sent - progress.n)
        if self.sink.error:
            raise self.sink.error
        return not graph_run.interrupted

    def samples(self, packet_size: int) -> int:
        """That have been on the air."""
        if self.config.adapt:
            return int(self._channel.nitems_read(0))
        return self.sent * int(mimo.transmit(self.config, [bytes(packet_size)]).shape[1])

    @property
    def sent(self) -> int:
        return int(self._tx.sent())


def run(arguments: argparse.Namespace) -> int:
    if arguments.output not in (None, STANDARD):
        source = "/dev/stdin" if arguments.input == STANDARD else arguments.input
        inputs = [Path(source or ""), split_name(arguments.channel)[0]]
        check_distinct("--output", arguments.output, filter(Path.is_file, inputs))
    count, n_bytes, packet = packet_source(arguments)
    with open_output(arguments.output) if arguments.output else nullcontext() as output:
        link = Loopback(arguments, packet, output)
        print(f"Link      {link.config}")
        changes = "fading" if arguments.doppler or arguments.coherence else "new for each packet"
        if arguments.channel == "awgn":
            changes = "fixed"
        print(
            f"Channel   {arguments.channel}, {changes}; SNR {arguments.snr:g} dB; "
            f"offset {arguments.frequency_offset:g} subcarriers",
            flush=True,
        )
        if link.measured:
            print(f"Taps      {link.measured.reading}", flush=True)
        start = time.monotonic()
        finished = link.send(count)
        seconds, sent, whole = time.monotonic() - start, link.sent, link.intact == count
        n_bytes = min(n_bytes, sent * arguments.packet_size)
        # Before anything is printed, which fails where the reader has gone.
        kept = output and output.keep(whole, n_bytes)
        totals = link.sink.totals
        print(f"Sent      {sent} packets, {n_bytes} bytes, in {seconds:.1f} s")
        print(f"Received  {link.intact} of {sent} packets intact ({link.intact / (sent or 1):.1%})")
        if link.intact < sent:
            print(
                f"Lost      {totals.failed} failed their CRC, {sent - totals.frames} were not "
                f"found, {link.wrong} arrived wrong"
            )
        if link.intact:
            bits = 8 * n_bytes / sent * link.intact
            samples = link.samples(n_bytes // sent or 1)
            print(
                f"Rate      {bits / samples:.2f} Mbit/s for each MS/s on the air; simulated at "
                f"{samples / seconds / 1e6:.1f} MS/s, which is {bits / seconds / 1e6:.1f} Mbit/s"
            )
        if link.config.adapt:
            print(f"Modes     {totals.commonest_modes()}")
        print(f"Measured  {totals}")
        if kept:
            print(f"Wrote     {kept}{'' if whole else ', which is not whole'}")
    if not finished:
        raise KeyboardInterrupt
    is_file = arguments.input or arguments.output
    return 0 if whole or (link.intact > 0 and not is_file) else 1
