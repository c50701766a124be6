"""Joining blocks that have a port for each antenna."""

from itertools import pairwise
from typing import Any

import pmt
from gnuradio import gr


def antennas(count: int) -> Any:
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


def chain(graph: Any, blocks: list[Any]) -> None:
    for source, sink in pairwise(blocks):
        ports = source.input_signature() if source is graph else source.output_signature()
        for port in range(ports.max_streams()):
            graph.connect((source, port), (sink, port))


def post_end(encoder: Any) -> None:
    """Tells a block what a source of messages does when it ends."""
    encoder._post(pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1)))


def connect_antennas(graph: Any, source: Any, sink: Any, count: int) -> None:
    for port in range(count):
        graph.connect((source, port), (sink, port))
