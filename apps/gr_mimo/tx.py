import argparse
import itertools
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, BinaryIO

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

RAMP_SECONDS = 50e-6
# Few enough that Ctrl-C is answered at once, and enough that the radio never runs dry.
PACKETS_AHEAD = 256
# The device still holds samples when the host has handed over the last one.
DRAIN_SECONDS = 1.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--input", type=Path, required=True, metavar="FILE", help="of up to 64 GiB")
    add("--sink", required=True, metavar="NAME.sigmf-meta | uhd:ARGS")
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
    add("--interval", type=float, metavar="SECONDS", help="time each burst, this far apart")
    add("--datatype", choices=["cf32_le", "ci16_le"], default="cf32_le", help="of a recording")
    radio.add_flags(parser)
    flags.add_link_flags(parser)


def run(arguments: argparse.Namespace) -> int:
    config, to_radio = flags.link_config(arguments), radio.is_radio(arguments.sink)
    radio.check_flags(arguments)
    if not to_radio and not arguments.sink.endswith((".sigmf-meta", ".sigmf-data")):
        raise ValueError(
            f"--sink {arguments.sink!r} does not work: use NAME.sigmf-meta or uhd:ARGS"
        )
    if not 0 <= arguments.back_off <= 100:
        raise ValueError(f"--back-off {arguments.back_off:g} does not work: use 0 to 100 dB")
    if arguments.interval is not None and not (to_radio and 0 < arguments.interval < 1e6):
        raise ValueError("--interval takes a positive number of seconds, and a USRP")
    padding = (
        round(RAMP_SECONDS * arguments.rate * to_radio)
        if arguments.padding is None
        else arguments.padding
    )
    with ExitStack() as stack:
        file = seekable(stack, arguments.input)
        identity = transfer.identify(file, arguments.packet_size)
        packets = (p for _ in range(arguments.repeat) for p in transfer.packets_of(file, identity))
        count = identity.n_pieces * arguments.repeat
        tx = mimo.transmitter(config, padding, 10 ** (-arguments.back_off / 20), arguments.tail)
        print(f"Link      {config}", flush=True)
        if not to_radio:
            return record(arguments, config, tx, packets, count)
        longest = bytes(transfer.HEAD.size + min(identity.size, identity.piece_size))
        length = padding + mimo.transmit(config, [longest]).shape[1] + arguments.tail
        duration = length / arguments.rate
        if arguments.interval is not None and arguments.interval < duration:
            raise ValueError(f"--interval must be at least a burst's {duration:.3g} seconds")
        return radiate(arguments, config.n_tx, tx, packets, count)


def seekable(stack: ExitStack, path: Path) -> BinaryIO:
    """Every packet carries the file's hash, so a pipe is read to its end first."""
    file = stack.enter_context(path.open("rb"))
    if file.seekable():
        return file
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, copy)
    return copy


def send(
    graph: Any,
    tx: Any,
    packets: Iterator[tuple[bytes, float | None]],
    count: int,
    status: Callable[[], str],
) -> bool:
    """False if interrupted."""
    with (
        running(graph) as graph_run,
        tqdm(total=count, unit=" packets", leave=False, disable=None) as progress,
    ):
        posted = 0
        while graph_run.goes_on(0.002):
            for packet, tx_time in itertools.islice(packets, PACKETS_AHEAD - posted + tx.sent()):
                tx.send(packet, tx_time)
                posted += 1
                if posted == count:
                    tx.finish()
            progress.set_postfix_str(status(), refresh=False)
            progress.update(tx.sent() - progress.n)
    print(f"Sent      {tx.sent()} of {count} packets{', then interrupted' * graph_run.interrupted}")
    return not graph_run.interrupted


def record(
    arguments: argparse.Namespace, config: Any, tx: Any, packets: Iterator[bytes], count: int
) -> int:
    paths = [Path(arguments.sink).with_suffix(f".sigmf-{kind}") for kind in ("data", "meta")]
    with closing(OutputFile(paths[0])) as data, closing(OutputFile(paths[1])) as meta:
        graph, sink = gr.top_block(), CaptureSink(config.n_tx, data, arguments.datatype)
        connect_antennas(graph, tx, sink, config.n_tx)
        if not send(graph, tx, ((packet, None) for packet in packets), count, str):
            return 1
        if sink.error:
            raise sink.error
        text = recording.metadata_for(
            config, arguments.datatype, arguments.rate, arguments.frequency
        )
        meta.write(0, text)
        data.keep(True, sink.size)
        print(f"Wrote     {meta.keep(True, len(text))}")
    return 0


def radiate(
    arguments: argparse.Namespace, n_tx: int, tx: Any, packets: Iterator[bytes], count: int
) -> int:
    graph, sink = gr.top_block(), _usrp.open_sink(arguments.sink, n_tx, radio.tuning(arguments))
    connect_antennas(graph, tx, sink, n_tx)
    events = _usrp.EventCounter(graph, sink)
    times: Iterator[float | None] = itertools.repeat(None)
    if arguments.interval is None:
        _usrp.start_soon(sink)
    else:
        start = _usrp.start_time(sink)
        times = (start + i * arguments.interval for i in itertools.count())
    finished = send(graph, tx, zip(packets, times, strict=False), count, events.__str__)
    if finished:
        last = (
            start + count * arguments.interval - _usrp.start_time(sink) if arguments.interval else 0
        )
        time.sleep(DRAIN_SECONDS + max(last, 0))
    print(f"Radio     {events}")
    return 0 if finished else 1
