import argparse
import random
import time
from collections.abc import Callable
from contextlib import closing, nullcontext
from pathlib import Path

from gnuradio import blocks, gr, mimo
from gnuradio.mimo._lab.experiment import channel_paths
from gnuradio.mimo._output_file import OutputFile
from gnuradio.mimo._transmitter import MAX_PACKET_BYTES
from tqdm import tqdm

from . import flags
from .sinks import PacketSink

LARGEST_FILE = 1 << 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", type=Path, metavar="FILE", help="a file to send, of up to 1 GiB")
    add("--output", type=Path, metavar="FILE", help="where to write what arrives")
    count = flags.whole_number(1, 10**9)
    add("--packets", type=count, default=1000, metavar="N", help="random packets (default 1000)")
    size = flags.whole_number(1, MAX_PACKET_BYTES)
    add("--packet-size", type=size, default=400, metavar="BYTES", help="(default 400)")
    add(
        "--channel",
        default="three-path",
        help="flat, three-path (default), or a NumPy file of taps; new for each packet by default",
    )
    add("--doppler", type=float, default=0.0, metavar="CYCLES", help="a sample: smooth fading")
    hold = flags.whole_number(0, 2**62)
    add("--coherence", type=hold, default=0, metavar="SAMPLES", help="hold the channel this long")
    add("--snr", type=float, default=30.0, metavar="DB", help="(default 30)")
    add("--frequency-offset", type=float, default=0.3, metavar="SUBCARRIERS", help="(default 0.3)")
    add("--seed", type=flags.whole_number(0, 2**63), default=0, metavar="N", help="(default 0)")
    flags.add_link_flags(parser)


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
    with arguments.input.open("rb") as file:
        too_large = arguments.input.stat().st_size > LARGEST_FILE
        data = b"" if too_large else file.read(LARGEST_FILE + 1)
    if too_large or len(data) > LARGEST_FILE:
        raise ValueError(f"{arguments.input} is over 1 GiB, the most that loopback takes")
    return -(-len(data) // size), len(data), lambda i: data[i * size : (i + 1) * size]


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
        if not abs(arguments.frequency_offset) <= config.fft_len / 2:
            raise ValueError(f"--frequency-offset must lie within +-{config.fft_len // 2}")
        self._channel = mimo.channel(
            config.n_tx,
            config.n_rx,
            arguments.snr,
            frequency_offset=arguments.frequency_offset / config.fft_len,
            doppler=arguments.doppler,
            coherence=arguments.coherence,
            seed=arguments.seed,
            **channel_paths(arguments.channel, config.n_tx, config.n_rx),
        )
        rx = mimo.receiver(config)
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

    def send(self, count: int) -> None:
        self._graph.start()
        try:
            with tqdm(total=count, unit=" packets", leave=False, disable=None) as progress:
                for index in range(count):
                    self._tx.send(self._packet(index))
                    progress.update(self._tx.sent() - progress.n)
                self._tx.finish()
                while self._tx.sent() < count:
                    time.sleep(0.02)
                    progress.update(self._tx.sent() - progress.n)
                self._graph.wait()
        finally:
            self._graph.stop()
            self._graph.wait()
        if self.sink.error:
            raise self.sink.error


def run(arguments: argparse.Namespace) -> int:
    count, n_bytes, packet = packet_source(arguments)
    with closing(OutputFile(arguments.output)) if arguments.output else nullcontext() as output:
        link = Loopback(arguments, packet, output)
        print(f"Link      {link.config}")
        changes = "fading" if arguments.doppler or arguments.coherence else "new for each packet"
        print(
            f"Channel   {arguments.channel}, {changes}; SNR {arguments.snr:g} dB; "
            f"offset {arguments.frequency_offset:g} subcarriers",
            flush=True,
        )
        start = time.monotonic()
        link.send(count)
        totals, whole = link.sink.totals, link.intact == count
        print(f"Sent      {count} packets, {n_bytes} bytes, in {time.monotonic() - start:.1f} s")
        print(
            f"Received  {link.intact} of {count} packets intact ({link.intact / (count or 1):.1%})"
        )
        if not whole:
            print(
                f"Lost      {totals.failed} failed their CRC, {count - totals.frames} were not "
                f"found, {link.wrong} arrived wrong"
            )
        print(f"Measured  {totals}")
        if output:
            print(
                f"Wrote     {output.keep(whole, n_bytes)}{'' if whole else ', which is not whole'}"
            )
    is_file = arguments.input or arguments.output
    return 0 if whole or (link.intact > 0 and not is_file) else 1
