"""One batch of packets through the whole link, for each detector on the same samples."""

from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr

from .. import _native
from .._channel import channel
from .._constellation import constellation
from .._cost import Cost
from .._detector_function import FunctionName
from .._frames import Frame, observe
from .._offline import ArraySink, ArraySource, Samples, play
from .._receiver import receiver
from .._transmitter import packet_pdu, transmitter
from .._wiring import connect_antennas, post_end
from .counts import Counts, Outcome
from .entrants import Entrant
from .experiment import Experiment, shuffled


def send(experiment: Experiment, packets: list[bytes], air: Any, report: Any = None) -> Samples:
    graph, tx, sink = (
        gr.top_block(),
        transmitter(experiment.link_config()),
        ArraySink(experiment.n_rx),
    )
    connect_antennas(graph, tx, air, experiment.n_tx)
    connect_antennas(graph, air, sink, experiment.n_rx)
    if report is not None and tx._precoder is not None:
        tx._precoder._post(pmt.intern("feedback"), report)
    for packet in packets:
        tx.send(packet)
    tx.finish()
    graph.run()
    return sink.samples()


def send_precoded(
    experiment: Experiment, packet: bytes, rng: np.random.Generator, **air: Any
) -> Samples:
    """A short frame sounds the channel first. A running loop's timing would not repeat."""
    delays, gains = experiment.draw(rng, 1)
    taps = np.zeros((delays[-1] + 1, *gains.shape[2:]), np.complex64)
    taps[delays] = gains[0]
    sounding, data = (
        channel(**air, taps=taps, seed=int(seed)) for seed in rng.integers(2**63, size=2)
    )
    graph, source = gr.top_block(), ArraySource(send(experiment, [b"?"], sounding))
    rx, store = receiver(experiment.link_config("auto")), blocks.message_debug()
    connect_antennas(graph, source, rx, experiment.n_rx)
    graph.msg_connect(rx, "feedback", store, "store")
    graph.run()
    return send(experiment, [packet], data, store.get_message(0) if store.num_messages() else None)


def coded_bits(experiment: Experiment, packets: list[bytes]) -> Any:
    """What each packet's frame carries. With a precoder, each is its transmitter's first."""
    if experiment.precoder and len(packets) > 1:
        return np.vstack([coded_bits(experiment, [packet]) for packet in packets])
    graph, encoder, sink = (
        gr.top_block(),
        _native.packet_encoder(experiment.link_config()),
        blocks.vector_sink_b(),
    )
    graph.connect(encoder, sink)
    for packet in packets:
        encoder._post(pmt.intern("pdus"), packet_pdu(packet))
    post_end(encoder)
    graph.run()
    return np.array(sink.data(), np.uint8).reshape(len(packets), -1)


def score(
    experiment: Experiment, entrant: Entrant, samples: Samples, ends: Any, sent: Any
) -> Counts:
    """Symbols and bits are counted before the FEC, over the frames that were found."""
    errors: list[Exception] = []
    detector = entrant.algorithm
    config = experiment.link_config(
        FunctionName(detector, errors.append) if callable(detector) else detector
    )
    soft = []
    width = constellation(config.modulation).bits_per_symbol
    lost, wrong = np.ones(len(sent), bool), [np.zeros((0, sent.shape[1]), bool)]

    def count(frame: Frame, llrs: Any) -> None:
        index = np.searchsorted(ends, frame.stats["sample_offset"] + config.fft_len)
        if len(llrs) == sent.shape[1] and index < len(sent):
            lost[index] = frame.payload is None
            wrong.append((llrs[None] > 0) != sent[index])
            if experiment.information:
                soft.append(Counts.of_llrs(llrs[None], sent[index]))

    rx = receiver(config, **entrant.options)
    observe(rx, config, count)
    play(config, samples, rx)
    if errors:  # The graph has only logged them.
        raise errors[0]
    by_symbol = np.vstack(wrong).reshape(-1, sent.shape[1] // width, width)
    return sum(soft, Counts.of(np.packbits(by_symbol, axis=2)[..., 0], width, lost))


def through_link(
    experiment: Experiment, snr: float, entrants: list[Entrant], rng: np.random.Generator, size: int
) -> list[Outcome]:
    symbols = 16 * experiment.packet_size // constellation(experiment.modulation).bits_per_symbol
    count = min(max(size // symbols, 1), 16 if experiment.precoder else 256)
    packets = [rng.bytes(experiment.packet_size) for _ in range(count)]
    air: dict[str, Any] = {
        "n_tx": experiment.n_tx,
        "n_rx": experiment.n_rx,
        "snr_db": 10 * np.log10(snr),
        "frequency_offset": experiment.frequency_offset / experiment.fft_len,
    }
    if experiment.has_interferer:
        air["interferer_db"] = experiment.interferer_db
    if experiment.precoder:
        frames = [send_precoded(experiment, packet, rng, **air) for packet in packets]
    else:
        fading = {**shuffled(experiment.paths(), rng), "doppler": experiment.doppler}
        frames = np.split(
            send(experiment, packets, channel(**air, **fading, seed=int(rng.integers(2**63)))),
            count,
            axis=1,
        )
    ends, sent = np.cumsum([frame.shape[1] for frame in frames]), coded_bits(experiment, packets)
    samples = np.hstack(frames)
    return [Outcome(score(experiment, e, samples, ends, sent), Cost()) for e in entrants]
