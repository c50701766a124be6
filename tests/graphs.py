"""Runs blocks on arrays."""

from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, gr
from gnuradio.mimo._wiring import post_end

SOURCES = {1: blocks.vector_source_b, 4: blocks.vector_source_f, 8: blocks.vector_source_c}
SINKS = {1: blocks.vector_sink_b, 4: blocks.vector_sink_f, 8: blocks.vector_sink_c}
CUTS = [1, 257, None]


def tag(offset, key, value):
    value = value if isinstance(value, pmt.pmt_base) else pmt.to_pmt(value)
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.PMT_F))


def channel_tag(offset, H):
    return tag(offset, "channel", pmt.init_c32vector(H.size, H.ravel().tolist()))


def pdu(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def post_and_finish(block, messages, port="pdus"):
    for message in messages:
        block._post(pmt.intern(port), message)
    post_end(block)


@dataclass
class Result:
    streams: list
    raw_tags: list
    messages: dict

    def tags(self, key):
        found = [t for t in self.raw_tags if pmt.symbol_to_string(t.key) == key]
        return [(t.offset, pmt.to_python(t.value)) for t in sorted(found, key=lambda t: t.offset)]

    def payloads(self, port):
        return [bytes(pmt.u8vector_elements(pmt.cdr(m))) for m in self.messages[port]]

    @property
    def packets(self):
        return self.payloads("pdus")

    @property
    def stats(self):
        return [pmt.to_python(m) for m in self.messages["stats"]]


def run(chain, inputs=(), tags=(), ports=(), cut=None):
    """Connects the blocks port to port, feeds the first, and records the last one's output."""
    graph = gr.top_block()
    for port, row in enumerate(inputs):
        size = chain[0].input_signature().sizeof_stream_item(port)
        values = np.ravel(row).tolist()
        source = SOURCES[min(size, 8)](values, False, max(size // 8, 1), [] if port else list(tags))
        graph.connect(source, (chain[0], port))
    sinks = []
    for block, following in zip(chain, [*chain[1:], None], strict=True):
        for port in range(block.output_signature().max_streams()):
            size = block.output_signature().sizeof_stream_item(port)
            if following is None:
                unit = 4 if block.name() == "channel_probe" else min(size, 8)
                sinks.append(SINKS[unit](size // unit))
            graph.connect((block, port), sinks[-1] if following is None else (following, port))
    stores = {port: blocks.message_debug() for port in ports}
    for port, store in stores.items():
        graph.msg_connect(chain[-1], port, store, "store")
    graph.run(cut or 100_000_000)
    messages = {p: [s.get_message(i) for i in range(s.num_messages())] for p, s in stores.items()}
    return Result([np.array(s.data()) for s in sinks], sinks[0].tags() if sinks else [], messages)
