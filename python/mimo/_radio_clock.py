"""Reads a USRP sink's clock for the framer, which times each burst by it."""

import sys
import weakref
from collections.abc import Callable, Iterator
from typing import Any

from gnuradio import gr

from ._usrp import unfit_to_send

# The blocks that the framer's output reaches, by unique_id(), with the items each gets for a sample
Downstream = dict[int, float]
# Whole seconds, their fraction, and the framer's samples a second
Reading = tuple[int, float, float]


def clock_of(radio: Any) -> Callable[[Downstream], Reading | None] | None:
    """`radio` is a USRP sink, or a flowgraph that may have one among its attributes."""
    if _has_clock(radio):
        return lambda downstream: _read(radio, downstream.get(radio.unique_id(), 1.0))
    if radio is not None and not hasattr(radio, "__dict__"):
        raise ValueError(f"radio={radio!r} does not work: use a uhd.usrp_sink, or None")
    if not isinstance(radio, gr.hier_block2) or "gnuradio.uhd" not in sys.modules:
        return None
    # The graph owns the framer, and the collector cannot see a cycle through C++.
    graph = weakref.ref(radio)

    def read_the_one_fed(downstream: Downstream) -> Reading | None:
        for device in _devices_in(graph(), set()):
            if device.unique_id() in downstream:
                return _read(device, downstream[device.unique_id()])
        return None

    return read_the_one_fed


def _has_clock(value: Any) -> bool:
    return not isinstance(value, gr.hier_block2 | type) and hasattr(value, "get_time_now")


def _devices_in(value: Any, seen: set[int]) -> Iterator[Any]:
    if _has_clock(value):
        yield value
    elif isinstance(value, gr.hier_block2) and id(value) not in seen:
        seen.add(id(value))
        for attribute in list(vars(value).values()):
            yield from _devices_in(attribute, seen)


def _read(sink: Any, items_per_sample: float) -> Reading:
    if fault := unfit_to_send(sink):
        raise RuntimeError(fault)
    now = sink.get_time_now()
    return now.get_full_secs(), now.get_frac_secs(), sink.get_samp_rate() / items_per_sample
