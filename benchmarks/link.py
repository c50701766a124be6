"""The whole link beside GNU Radio's one-antenna OFDM blocks, in samples on each antenna."""

import tempfile
from functools import partial
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr, mimo, pdu

from peers import Array, cpu_seconds, gaussian

SNR_DB = 32
SAMPLES = 3_000_000
# The stock transmitter cannot send 1,000 bytes.
STOCK_PACKET = 400
PACKET = 1500

# Antennas, spreading, detector
RECEIVERS = [(2, 1, "mmse"), (2, 1, "sphere"), (2, 4, "lll-sic"), (4, 1, "k-best")]


def play(samples: Array, build: Any) -> float:
    """Samples per CPU-second of a graph that `build` finishes, given file sources to connect."""
    with tempfile.TemporaryDirectory() as folder:
        for port, row in enumerate(samples):
            row.astype(np.complex64).tofile(f"{folder}/{port}")

        def once() -> float:
            graph = gr.top_block()
            paths = [f"{folder}/{port}" for port in range(len(samples))]
            build(graph, [blocks.file_source(gr.sizeof_gr_complex, path) for path in paths])
            return cpu_seconds(graph.run, 1)

        return float(samples.shape[1] / min(once() for _ in range(3)))


def noise_like(samples: Array, power: float) -> Any:
    return gaussian(np.random.default_rng(2), *samples.shape) * power**0.5


def stock_transmitter(graph: Any, sink: Any) -> None:
    data = np.random.default_rng(1).integers(256, size=STOCK_PACKET * 1000).tolist()
    tagger = blocks.stream_to_tagged_stream(1, 1, STOCK_PACKET, "length")
    tx = digital.ofdm_tx(packet_length_tag_key="length", bps_payload=2)
    graph.connect(blocks.vector_source_b(data), tagger, tx, sink)


def stock_rates() -> dict[str, float]:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    stock_transmitter(graph, sink)
    graph.run()
    sent = np.array([sink.data()], np.complex64)

    def transmit_once() -> float:
        graph = gr.top_block()
        stock_transmitter(graph, blocks.null_sink(gr.sizeof_gr_complex))
        return cpu_seconds(graph.run, 1)

    def build(graph: Any, sources: list[Any]) -> None:
        rx = digital.ofdm_rx(packet_length_tag_key="length", bps_payload=2)
        graph.connect(sources[0], rx, blocks.null_sink(1))

    noise = noise_like(sent, float(np.mean(abs(sent) ** 2)) / 10 ** (SNR_DB / 10))
    return {
        "tx": sent.size / min(transmit_once() for _ in range(3)),
        "rx": play(sent + noise, build),
        "idle": play(noise, build),
    }


def packets_for(config: Any) -> list[bytes]:
    rng = np.random.default_rng(1)
    count = SAMPLES // mimo.transmit(config, [bytes(PACKET)]).shape[1]
    return [rng.bytes(PACKET) for _ in range(count)]


def transmitter_rate(config: Any) -> float:
    packets = packets_for(config)

    def once() -> float:
        graph, tx = gr.top_block(), mimo.transmitter(config)
        sink = blocks.null_sink(gr.sizeof_gr_complex)
        for port in range(config.n_tx):
            graph.connect((tx, port), (sink, port))
        data = blocks.vector_source_b(list(b"".join(packets)))
        pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        graph.connect(data, blocks.stream_to_tagged_stream(1, 1, PACKET, "length"), pdus)
        graph.msg_connect(pdus, "pdus", tx, "pdus")
        return cpu_seconds(graph.run, 1)

    return float(mimo.transmit(config, packets).shape[1] / min(once() for _ in range(3)))


def through_channel(config: Any, packets: list[bytes]) -> Array:
    """Back to back, through three new Rayleigh paths for each frame."""
    rng = np.random.default_rng(3)
    sent = mimo.transmit(config, packets)
    frames = sent.reshape(config.n_tx, len(packets), -1).swapaxes(0, 1)
    received: Any = 0
    for delay, power in ((0, 1), (4, 0.3), (9, 0.1)):
        gains = gaussian(rng, len(packets), config.n_rx, config.n_tx)
        received = received + gains * (power / 1.4) ** 0.5 @ np.roll(frames, delay, axis=2)
    samples = np.hstack(list(received))
    noise_power = config.n_tx * float(np.mean(abs(sent) ** 2)) / 10 ** (SNR_DB / 10)
    return np.asarray(samples + noise_like(samples, noise_power), np.complex64)


def build_receiver(config: Any, graph: Any, sources: list[Any]) -> None:
    rx = mimo.receiver(config)
    for port, source in enumerate(sources):
        graph.connect(source, (rx, port))
    graph.msg_connect(rx, "pdus", blocks.message_debug(), "store")


def report() -> None:
    stock = stock_rates()
    print("| Block | Samples/s | Packets received | Peer | Its samples/s | Ratio |")
    print("|---|---|---|---|---|---|")

    def row(name: str, rate: float, arrived: str, peer: str) -> None:
        block = "ofdm_tx" if peer == "tx" else "ofdm_rx"
        print(
            f"| {name} | {rate / 1e6:.1f} M | {arrived} | `{block}` | {stock[peer] / 1e6:.1f} M "
            f"| {rate / stock[peer]:.1f} |",
            flush=True,
        )

    for n, spreading, detector in RECEIVERS:
        config = mimo.LinkConfig(n, n, spreading=spreading, modulation="16qam", detector=detector)
        packets = packets_for(config)
        samples = through_channel(config, packets)
        arrived = f"{len(mimo.receive(config, samples))} of {len(packets)}"
        rate = play(samples, partial(build_receiver, config))
        row(f"{n}x{n} receiver, spreading {spreading}, `{detector}`", rate, arrived, "rx")
    config = mimo.LinkConfig(modulation="16qam")
    noise = noise_like(np.empty((2, SAMPLES)), 1)
    row("2x2 receiver, idle", play(noise, partial(build_receiver, config)), "", "idle")
    row("2x2 transmitter", transmitter_rate(config), "", "tx")
