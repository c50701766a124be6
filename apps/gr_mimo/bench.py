import argparse
import dataclasses
import tempfile
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr, mimo, pdu
from gnuradio.mimo._offline import ArraySink
from gnuradio.mimo._wiring import connect_antennas
from numpy.typing import NDArray

from . import flags, spelling

PACKET = 1500
USUAL: list[dict[str, Any]] = [
    {},
    {"code": "ldpc"},
    {"code": "ldpc", "modulation": "64qam", "fec": "3/4"},
    {"code": "ldpc", "scheme": "alamouti"},
    {"detector": "lll-sic", "spreading": 4},
    {"detector": "mmse", "n_tx": 4, "n_rx": 4},
    {"code": "ldpc", "n_tx": 4, "n_rx": 4},
    {"code": "ldpc", "n_tx": 8, "n_rx": 8},
]


class Rate(NamedTuple):
    """In samples on each antenna."""

    per_cpu_second: float
    per_second: float


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "With no link flag, it times the default link at 16qam, and then other usual ones."
    )
    parser.add_argument(
        "--snr", type=spelling.decibels, default=32.0, metavar="DB", help="(default 32)"
    )
    samples = flags.whole_number(1, 10**8)
    parser.add_argument(
        "--samples", type=samples, default=2_000_000, metavar="N", help="for each run"
    )
    flags.add_link_flags(parser, options=True)


def best_rate(n_samples: int, build: Callable[[Any], None], repeats: int = 3) -> Rate:
    times = []
    for _ in range(repeats):
        graph = gr.top_block()
        build(graph)
        cpu, wall = time.process_time(), time.perf_counter()
        graph.run()
        times.append((time.process_time() - cpu, time.perf_counter() - wall))
    return Rate(*(n_samples / min(column) for column in zip(*times, strict=True)))


def play(samples: NDArray[Any], finish: Callable[[Any, list[Any]], None]) -> Rate:
    """Times a graph that `finish` completes, given a file source for each antenna."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [f"{folder}/{port}" for port in range(len(samples))]
        for path, row in zip(paths, samples, strict=True):
            row.astype(np.complex64).tofile(path)
        return best_rate(
            samples.shape[1],
            lambda graph: finish(graph, [blocks.file_source(8, path) for path in paths]),
        )


def receiver_rate(config: Any, samples: NDArray[Any], **options: Any) -> Rate:
    def finish(graph: Any, sources: list[Any]) -> None:
        rx = mimo.receiver(config, **options)
        for port, source in enumerate(sources):
            graph.connect(source, (rx, port))
        graph.msg_connect(rx, "pdus", blocks.message_debug(), "store")

    return play(samples, finish)


def add_transmitter(graph: Any, config: Any, count: int) -> Any:
    data = np.random.default_rng(1).integers(256, size=count * PACKET).tolist()
    tx, pdus = mimo.transmitter(config), pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    graph.connect(
        blocks.vector_source_b(data), blocks.stream_to_tagged_stream(1, 1, PACKET, "length"), pdus
    )
    graph.msg_connect(pdus, "pdus", tx, "pdus")
    return tx


def frames_in(config: Any, n_samples: int) -> tuple[int, int]:
    """How many frames make about so many samples, and their exact length."""
    length = mimo.transmit(config, [bytes(PACKET)]).shape[1]
    count = min(max(n_samples // length, 1), 30_000)
    return count, count * length


def transmitter_rate(config: Any, n_samples: int) -> Rate:
    count, length = frames_in(config, n_samples)
    return best_rate(
        length,
        lambda graph: connect_antennas(
            graph, add_transmitter(graph, config, count), blocks.null_sink(8), config.n_tx
        ),
    )


def on_the_air(config: Any, count: int, snr_db: float, **channel: Any) -> NDArray[np.complex64]:
    """Frames back to back, each through three new Rayleigh paths."""
    graph, sink = gr.top_block(), ArraySink(config.n_rx)
    air = mimo.channel(config.n_tx, config.n_rx, snr_db, profile="three-path", **channel)
    connect_antennas(graph, add_transmitter(graph, config, count), air, config.n_tx)
    connect_antennas(graph, air, sink, config.n_rx)
    graph.run()
    return sink.samples()  # type: ignore[no-any-return]


def run(arguments: argparse.Namespace) -> int:
    base = mimo.LinkConfig(modulation="16qam")
    given, options = flags.given_fields(arguments), flags.detector_options(arguments)
    configs = (
        [flags.link_config(arguments)] if given else [dataclasses.replace(base, **f) for f in USUAL]
    )
    mimo.receiver(configs[0], **options)  # refuses a wrong option before anything is printed
    print(
        f"Million samples a second on each antenna: "
        f"{PACKET}-byte frames back to back, {arguments.snr:g} dB."
    )
    print("The link holds the lower of its two rates; leave a third spare for the radio.")
    print("Mbit/s is the packets' own bits at that rate.\n")
    print("receiver  on one core  transmitter  Mbit/s  arrived  link")
    for config in configs:
        count, _ = frames_in(config, arguments.samples // max(config.n_rx // 2, 1))
        samples = on_the_air(config, count, arguments.snr)
        rx = receiver_rate(config, samples, **options)
        tx = transmitter_rate(config, samples.shape[1])
        arrived = len(mimo.receive(config, samples, **options)) / count
        bits = 8 * PACKET * count / samples.shape[1] * min(rx.per_second, tx.per_second) * arrived
        print(
            f"{rx.per_second / 1e6:8.1f} {rx.per_cpu_second / 1e6:12.1f} "
            f"{tx.per_second / 1e6:12.1f} {bits / 1e6:7.1f} {arrived:8.0%}  {config}",
            flush=True,
        )
    return 0
