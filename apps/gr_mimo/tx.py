import argparse
import functools
import itertools
import math
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from gnuradio import gr, mimo
from gnuradio.mimo import _usrp
from gnuradio.mimo._output_file import OutputFile
from gnuradio.mimo._recording import captures as recording
from gnuradio.mimo._recording.blocks import CaptureSink
from gnuradio.mimo._transmitter import MAX_PACKET_BYTES
from gnuradio.mimo._wiring import connect_antennas
from tqdm import tqdm

from . import flags, radio, transfer
from .running import running
from .tx_input import open_input

# Few enough that Ctrl-C is answered at once, and enough that the radio never runs dry.
PACKETS_AHEAD = 256
# With --interval, a packet is queued between so many seconds before its time.
LATEST_QUEUING, EARLIEST_QUEUING = 0.1, 0.4
RECEIVER_SILENCE = 5.0
SAMPLE_BYTES = {"cf32_le": 8, "ci16_le": 4}

# The times, or None for the transmitter's choice, of the bursts that may be queued now
Times = Callable[[], Iterator[float | None]]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", required=True, metavar="FILE", help="of up to 64 GiB; - is standard input")
    add("--sink", required=True, metavar="NAME.sigmf-meta | uhd:ARGS | zmq:ADDRESS")
    size = flags.whole_number(1, MAX_PACKET_BYTES - transfer.HEAD.size)
    add(
        "--packet-size", type=size, default=1000, metavar="BYTES", help="of the file (default 1000)"
    )
    repeats = flags.whole_number(1, 10**9)
    add("--repeat", type=repeats, default=1, metavar="N", help="send it N times, to fill losses")
    padding = flags.whole_number(0, 1 << 20)
    add("--padding", type=padding, metavar="SAMPLES", help="before each frame (a USRP gets 50 us)")
    add("--tail", type=padding, default=0, metavar="SAMPLES", help="zeros after each frame")
    add(
        "--back-off",
        type=float,
        default=14.0,
        metavar="DB",
        help="RMS below full scale (default 14)",
    )
    add("--interval", type=float, metavar="SECONDS", help="start the bursts this far apart")
    add("--datatype", choices=list(SAMPLE_BYTES), help="of a recording (default cf32_le)")
    radio.add_flags(parser)
    flags.add_link_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    config, to_radio = flags.link_config(arguments), radio.is_radio(arguments.sink)
    radio.check_flags(arguments)
    if not to_radio and not arguments.sink.endswith((".sigmf-meta", ".sigmf-data")):
        raise ValueError(
            f"--sink {arguments.sink!r} does not work: use NAME.sigmf-meta, uhd:ARGS or zmq:ADDRESS"
        )
    flags.check_back_off(arguments)
    if arguments.interval is not None and not (to_radio and 0 < arguments.interval < 1e6):
        raise ValueError("--interval takes a positive number of seconds, and a USRP or zmq:")
    action = relay if radio.is_virtual(arguments.sink) else radiate if to_radio else record
    with ExitStack() as stack:
        sent = action(stack, arguments, config)
    return 0 if sent else 1


def warn_of_idle_flags(arguments: argparse.Namespace) -> None:
    if radio.is_radio(arguments.sink):
        kind = "virtual radio" if radio.is_virtual(arguments.sink) else "USRP"
        flags.warn_of_idle(arguments, ["datatype"], f"the sink is a {kind}, not a recording")
        # A recording keeps the link's settings, for rx.
        receivers = ["detector", "n_rx", "report_bits", "report_every"]
        flags.warn_of_idle(arguments, receivers, "only a receiver uses that")
    else:
        tuning = ["gain", "antenna", "clock_source", "time_source"]
        flags.warn_of_idle(arguments, tuning, "the sink is a recording, not a USRP")
    # With fewer streams than antennas, a precoder is needed in an open loop too.
    closed_loop = ["water_filling", "report_lifetime"] + ["precoder"] * (arguments.streams is None)
    flags.warn_of_idle(arguments, closed_loop, "no reports reach tx, so the loop stays open")


def transmitter(arguments: argparse.Namespace, config: Any, padding: int, usrp: Any = None) -> Any:
    warn_of_idle_flags(arguments)
    print(f"Link      {config}", flush=True)
    amplitude = 10 ** (-arguments.back_off / 20)
    return mimo.transmitter(config, padding, amplitude, arguments.tail, usrp)


@functools.cache
def frame_samples(config: Any, piece_size: int) -> int:
    return int(mimo.transmit(config, [bytes(transfer.HEAD.size + piece_size)]).shape[1])


class Packets:
    """The file's packets, as many times over as asked."""

    def __init__(self, arguments: argparse.Namespace, file: Any) -> None:
        self.identity = identity = transfer.identify(file, arguments.packet_size)
        self.count = identity.n_pieces * arguments.repeat
        rounds = (transfer.packets_of(file, identity) for _ in range(arguments.repeat))
        self.rest = itertools.chain.from_iterable(rounds)


def send(
    graph: Any,
    tx: Any,
    packets: Packets,
    status: Callable[[], str],
    times: Times = lambda: itertools.repeat(None),
) -> bool:
    """False if interrupted. `status` raises where the sink has failed."""
    with (
        running(graph) as graph_run,
        tqdm(total=packets.count, unit=" packets", leave=False, disable=None) as progress,
    ):
        posted = 0
        while graph_run.goes_on(0.002):
            progress.set_postfix_str(status(), refresh=False)
            due = itertools.islice(times(), PACKETS_AHEAD - posted + tx.sent())
            for tx_time, packet in zip(due, packets.rest, strict=False):
                tx.send(packet, tx_time)
                posted += 1
                if posted == packets.count:
                    tx.finish()
            progress.update(tx.sent() - progress.n)
    status()
    ending = ", then interrupted" * graph_run.interrupted
    print(f"Sent      {tx.sent()} of {packets.count} packets{ending}")
    return not graph_run.interrupted


def record(stack: ExitStack, arguments: argparse.Namespace, config: Any) -> bool:
    datatype, padding = arguments.datatype or "cf32_le", arguments.padding or 0
    paths = [Path(arguments.sink).with_suffix(f".sigmf-{kind}") for kind in ("data", "meta")]
    data, meta = (stack.enter_context(closing(OutputFile(path))) for path in paths)

    def check_room(size: int) -> None:
        if frames := size // arguments.packet_size * arguments.repeat:
            samples = padding + frame_samples(config, arguments.packet_size) + arguments.tail
            needed = frames * samples * config.n_tx * SAMPLE_BYTES[datatype]
            usage = shutil.disk_usage(data.path.parent)
            if usage.total and needed > usage.free:  # some network file systems report nothing
                raise ValueError(
                    f"the recording would take {needed / 1e9:.3g} GB or more, and "
                    f"{data.path.parent} has {usage.free / 1e9:.3g} GB free"
                )

    def status() -> str:
        if sink.error:
            raise sink.error
        return ""

    packets = Packets(arguments, open_input(stack, arguments.input, paths, check_room))
    graph, tx = gr.top_block(), transmitter(arguments, config, padding)
    sink = CaptureSink(config.n_tx, data, datatype)
    connect_antennas(graph, tx, sink, config.n_tx)
    if not send(graph, tx, packets, status):
        return False
    tuning = radio.tuning(arguments)
    text = recording.metadata_for(config, datatype, tuning.rate, tuning.frequency)
    meta.write(0, text)
    data.keep(True, sink.size)
    print(f"Wrote     {meta.keep(True, len(text))}")
    return True


class Slots:
    """Times `interval` apart on a running sink's clock. Those that were missed are left out."""

    def __init__(self, sink: Any, interval: float) -> None:
        self._sink, self._interval = sink, interval
        self._first: float | None = None
        self._next = 0

    def due(self) -> Iterator[float]:
        now = self._sink.get_time_now().get_real_secs()
        if self._first is None:
            self._first = now + LATEST_QUEUING
        missed = math.ceil((now + LATEST_QUEUING - self._first) / self._interval)
        self._next = max(self._next, missed)
        while (slot := self._first + self._next * self._interval) < now + EARLIEST_QUEUING:
            self._next += 1
            yield slot


class Pauses:
    """Packets `interval` apart on the computer's clock."""

    def __init__(self, interval: float) -> None:
        self._interval, self._next = interval, -math.inf

    def due(self) -> Iterator[None]:
        if (now := time.monotonic()) >= self._next:
            self._next = max(self._next, now - self._interval / 2) + self._interval
            yield None


class Departure:
    """Raises once a virtual radio's receiver has left, since nothing more would ever be taken."""

    def __init__(self, sink: Any, patience: float) -> None:
        self._sink, self._patience = sink, patience
        self._taken, self._taken_at = 0, math.inf

    def status(self) -> str:
        now = time.monotonic()
        if (taken := self._sink.samples_taken()) != self._taken:
            self._taken, self._taken_at = taken, now
        if now > self._taken_at + self._patience:
            raise ConnectionError
        return "" if taken else "waiting for a receiver"


def relay(stack: ExitStack, arguments: argparse.Namespace, config: Any) -> bool:
    radio.warn_of_tuning(arguments)
    packets = Packets(arguments, open_input(stack, arguments.input, [], lambda _: None))
    graph, sink = gr.top_block(), radio.open_sink(arguments, config.n_tx)
    tx = transmitter(arguments, config, arguments.padding or 0)
    connect_antennas(graph, tx, sink, config.n_tx)
    print(f"Radio     {sink.endpoint}, which holds its samples for a receiver", flush=True)
    timing = [Pauses(arguments.interval).due] if arguments.interval else []
    departure = Departure(sink, RECEIVER_SILENCE + (arguments.interval or 0))
    try:
        return send(graph, tx, packets, departure.status, *timing)
    except ConnectionError:
        print(f"Sent      {tx.sent()} of {packets.count} packets, until the receiver left")
        # A receiver leaves when it has the file, which may be before the repeats are over.
        return bool(tx.sent() >= packets.identity.n_pieces)


def radiate(stack: ExitStack, arguments: argparse.Namespace, config: Any) -> bool:
    tuning = radio.tuning(arguments)
    padding = (
        round(radio.RAMP_SECONDS * tuning.rate) if arguments.padding is None else arguments.padding
    )
    packets = Packets(arguments, open_input(stack, arguments.input, [], lambda _: None))
    longest = frame_samples(config, min(packets.identity.size, packets.identity.piece_size))
    duration = (padding + longest + arguments.tail) / tuning.rate
    if arguments.interval is not None and arguments.interval < duration:
        raise ValueError(f"--interval must be at least a burst's {duration:.3g} seconds")
    graph, sink = gr.top_block(), radio.open_sink(arguments, config.n_tx)
    tx = transmitter(arguments, config, padding, sink)
    connect_antennas(graph, tx, sink, config.n_tx)
    events = _usrp.EventCounter(graph, sink)

    def status() -> str:
        if tx.dropped():
            raise RuntimeError(_usrp.unfit_to_send(sink) or "the device stopped taking bursts")
        return str(events)

    timing = [Slots(sink, arguments.interval).due] if arguments.interval else []
    finished = send(graph, tx, packets, status, *timing)
    events.take_the_rest()
    print(f"Radio     {events}")
    return finished
