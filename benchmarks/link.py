"""The whole link beside GNU Radio's one-antenna OFDM blocks, in samples on each antenna."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, mimo

from gr_mimo import bench
from peers import ROUNDS, gaussian

Timer = Callable[[], bench.Rate]

SNR_DB = 32
SAMPLES = 4_000_000
# The stock transmitter cannot send 1,000 bytes.
STOCK_PACKET = 400

# Antennas, spreading, detector
RECEIVERS = [(2, 1, "mmse"), (2, 1, "sphere"), (2, 4, "lll-sic"), (4, 1, "k-best")]


def stock_transmitter(graph: Any, sink: Any) -> None:
    data = np.random.default_rng(1).integers(256, size=STOCK_PACKET * 1000).tolist()
    tagger = blocks.stream_to_tagged_stream(1, 1, STOCK_PACKET, "length")
    tx = digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2)
    graph.connect(blocks.vector_source_b(data), tagger, tx, sink)


def stock_receiver(graph: Any, sources: list[Any]) -> None:
    rx = digital.ofdm_rx(packet_length_tag_key="length", bps_payload=2)
    graph.connect(sources[0], rx, blocks.null_sink(1))


def stock_timers() -> dict[str, Timer]:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    stock_transmitter(graph, sink)
    graph.run()
    sent = np.array([sink.data()], np.complex64)
    noise = gaussian(np.random.default_rng(2), *sent.shape) * np.std(sent) / 10 ** (SNR_DB / 20)
    return {
        "tx": lambda: bench.best_rate(
            sent.size, lambda graph: stock_transmitter(graph, blocks.null_sink(8))
        ),
        "rx": lambda: bench.play(sent + noise, stock_receiver),
        "idle": lambda: bench.play(noise, stock_receiver),
    }


def report() -> None:
    stock = stock_timers()
    print("| Block | Samples/s | Packets received | Peer | Its samples/s | Ratio |")
    print("|---|---|---|---|---|---|")

    def row(name: str, timer: Timer, arrived: str, peer: str) -> None:
        block = {"tx": "`ofdm_tx`", "rx": "`ofdm_rx`", "idle": "`ofdm_rx`, idle"}[peer]
        turns = [[t().per_cpu_second for t in (timer, stock[peer])] for _ in range(ROUNDS)]
        ours, theirs = np.max(turns, axis=0)
        print(
            f"| {name} | {ours / 1e6:.1f} M | {arrived} | {block} "
            f"| {theirs / 1e6:.1f} M | {ours / theirs:.1f} |",
            flush=True,
        )

    for n, spreading, detector in RECEIVERS:
        config = mimo.LinkConfig(n, n, spreading=spreading, modulation="16qam", detector=detector)
        count, _ = bench.frames_in(config, 2 * SAMPLES // n)
        samples = bench.on_the_air(config, count, SNR_DB)
        arrived = f"{len(mimo.receive(config, samples))} of {count}"
        row(
            f"{n}x{n} receiver, spreading {spreading}, `{detector}`",
            partial(bench.receiver_rate, config, samples),
            arrived,
            "rx",
        )
    config = mimo.LinkConfig(modulation="16qam")
    row(
        "2x2 receiver, idle",
        partial(bench.receiver_rate, config, gaussian(np.random.default_rng(3), 2, 2 * SAMPLES)),
        "",
        "idle",
    )
    row("2x2 transmitter", partial(bench.transmitter_rate, config, SAMPLES), "", "tx")
