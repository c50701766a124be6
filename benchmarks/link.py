"""The whole link beside GNU Radio's one-antenna OFDM blocks, in samples on each antenna."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, mimo

from gr_mimo import bench
from peers import ROUNDS, each_target, gaussian

Timer = Callable[[], bench.Rate]

SNR_DB = 32
SAMPLES = 4_000_000
# The stock transmitter cannot send 1,000 bytes.
STOCK_PACKET = 400

# LinkConfig's fields, the SNR and the Doppler. Those that name no detector have the default.
RECEIVERS: list[tuple[dict[str, Any], float, float]] = [
    ({"code": "ldpc"}, SNR_DB, 0),
    ({}, SNR_DB, 0),
    ({}, 19, 0),
    ({"code": "ldpc"}, SNR_DB, 2e-5),
    ({"code": "ldpc"}, 5, 0),
    ({"n_tx": 4, "n_rx": 4, "code": "ldpc"}, SNR_DB, 0),
    ({"n_tx": 4, "n_rx": 4}, SNR_DB, 0),
    ({"detector": "mmse"}, SNR_DB, 0),
    ({"detector": "sphere"}, SNR_DB, 0),
    ({"detector": "lll-sic", "spreading": 4}, SNR_DB, 0),
    ({"n_tx": 4, "n_rx": 4, "detector": "k-best"}, SNR_DB, 0),
]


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


def name_of(config: Any, snr_db: float, doppler: float) -> str:
    code = "LDPC" if config.code == "ldpc" else config.code
    parts = [f"{config.n_tx}x{config.n_rx}", code, f"{snr_db} dB"]
    parts += [f"Doppler {doppler}"] * (doppler > 0)
    parts += [f"spreading {config.spreading}"] * (config.spreading > 1)
    return ", ".join(parts + [f"`{config.detector}`"] * (config.detector != "auto"))


def best_of_turns(*timers: Timer) -> list[bench.Rate]:
    turns = [[timer() for timer in timers] for _ in range(ROUNDS)]
    return [bench.Rate(*best) for best in np.max(turns, axis=0)]


def receiver_row(peer: Timer, fields: dict[str, Any], snr_db: float, doppler: float) -> str:
    config = mimo.LinkConfig(modulation="16qam", **fields)
    count, length = bench.frames_in(config, 2 * SAMPLES // config.n_tx)
    samples = bench.on_the_air(config, count, snr_db, doppler=doppler)
    arrived = len(mimo.receive(config, samples))
    timers = [partial(bench.receiver_rate, config, samples, threads=n) for n in (1, 2)]
    one, two, theirs = best_of_turns(*timers, peer)
    bits = one.per_cpu_second * 8 * bench.PACKET * arrived / length
    return (
        f"| {name_of(config, snr_db, doppler)} | {one.per_cpu_second / 1e6:.1f} | {bits / 1e6:.0f} "
        f"| {arrived} of {count} | {theirs.per_cpu_second / 1e6:.1f} "
        f"| {one.per_cpu_second / theirs.per_cpu_second:.2f} "
        f"| {two.per_second / one.per_second:.2f} | {two.per_second / 1e6:.1f} |"
    )


def report() -> None:
    stock, config = stock_timers(), mimo.LinkConfig(modulation="16qam")
    noise = gaussian(np.random.default_rng(3), 2, 2 * SAMPLES)
    for _ in each_target():
        print(
            "| Receiver | MS/s | Mbit/s | Packets | `ofdm_rx` | Ratio | Two threads: gain | MS/s |"
        )
        print("|---" * 8 + "|")
        for case in RECEIVERS:
            print(receiver_row(stock["rx"], *case), flush=True)
        print("\n| Block | MS/s | Peer | Its MS/s | Ratio |\n|---|---|---|---|---|")
        for name, timer, peer, kind in [
            ("2x2 receiver, idle", partial(bench.receiver_rate, config, noise), "ofdm_rx", "idle"),
            ("2x2 transmitter", partial(bench.transmitter_rate, config, SAMPLES), "ofdm_tx", "tx"),
        ]:
            ours, theirs = (rate.per_cpu_second / 1e6 for rate in best_of_turns(timer, stock[kind]))
            print(f"| {name} | {ours:.1f} | `{peer}` | {theirs:.1f} | {ours / theirs:.1f} |")
