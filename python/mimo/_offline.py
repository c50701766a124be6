"""The link on arrays, through the same blocks as a flowgraph."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr
from numpy.typing import ArrayLike, NDArray

from ._arguments import numeric_array
from ._config import LinkConfig
from ._frames import Frame, observe
from ._receiver import receiver
from ._transmitter import packet_bytes, transmitter
from ._wiring import connect_antennas

Samples = NDArray[np.complex64]


# The stock vector source and sink go through Python lists, which take longer than the link does.
class ArraySource(gr.sync_block):
    def __init__(self, samples: Samples) -> None:
        super().__init__("array_source", None, [np.complex64] * len(samples))
        for port in range(len(samples)):
            self.set_min_output_buffer(port, 1 << 16)
        self._rest = samples

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        count = min(len(output_items[0]), self._rest.shape[1])
        for port, row in zip(output_items, self._rest, strict=True):
            port[:count] = row[:count]
        self._rest = self._rest[:, count:]
        return count or -1


class ArraySink(gr.sync_block):
    def __init__(self, n_ports: int) -> None:
        super().__init__("array_sink", [np.complex64] * n_ports, None)
        self._pieces = [np.empty((n_ports, 0), np.complex64)]

    def work(self, input_items: list[Samples], output_items: list[Samples]) -> int:
        self._pieces.append(np.array(input_items))
        return len(input_items[0])

    def samples(self) -> Samples:
        return np.concatenate(self._pieces, axis=1)


def transmit(config: LinkConfig, payloads: Iterable[bytes]) -> Samples:
    """One frame for each payload of 1 to 65,535 bytes, back to back, as (n_tx, N) samples."""
    if isinstance(payloads, bytes | bytearray | str):
        raise ValueError("payloads is a single string: use a list of bytes objects")
    packets = [packet_bytes(payload, f"payloads[{i}]") for i, payload in enumerate(payloads)]
    graph = gr.top_block()
    tx = transmitter(config)
    sink = ArraySink(config.n_tx)
    connect_antennas(graph, tx, sink, config.n_tx)
    graph.start()
    try:
        for packet in packets:
            tx.send(packet)
        tx.finish()
        graph.wait()
    finally:
        graph.stop()
        graph.wait()
    return sink.samples()


def play(config: LinkConfig, samples: ArrayLike, rx: receiver, store: Any = None) -> None:
    samples = numeric_array("samples", samples, np.complex64)
    if samples.ndim != 2 or len(samples) != config.n_rx:
        raise ValueError(f"samples has shape {samples.shape}: use (n_rx, N) = ({config.n_rx}, N)")
    graph, source = gr.top_block(), ArraySource(samples)
    connect_antennas(graph, source, rx, config.n_rx)
    if store is not None:
        graph.msg_connect(rx, "pdus", store, "store")
    graph.run()


def receive(config: LinkConfig, samples: ArrayLike, **options: Any) -> list[bytes]:
    """The packets in (n_rx, N) samples whose CRC holds, in order. `options` are the receiver's."""
    store = blocks.message_debug()
    play(config, samples, receiver(config, **options), store)
    pdus = (store.get_message(i) for i in range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus]


def receive_frames(config: LinkConfig, samples: ArrayLike, **options: Any) -> list[Frame]:
    """Each frame in (n_rx, N) samples whose header decodes, with its channel and its carriers."""
    rx = receiver(config, **options)
    frames: list[Frame] = []
    observe(rx, config, lambda frame, _: frames.append(frame))
    play(config, samples, rx)
    return frames
