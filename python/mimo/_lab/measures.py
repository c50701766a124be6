"""What a sweep measures, and what tables and plots call it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .experiment import Experiment


class Measure(NamedTuple):
    heading: str
    axis: str


RATES = {
    "ser": Measure("SER", "Symbol error rate"),
    "ber": Measure("BER", "Bit error rate"),
    "decoded_ber": Measure("BER", "Bit error rate"),
    "per": Measure("PER", "Packet error rate"),
}
INFORMATION = Measure("information", "Information per bit, before the decoder")
COSTS = {
    "seconds": Measure("ns/vector", "CPU time for each vector (s)"),
    "nodes": Measure("nodes/vector", "Tree nodes for each vector"),
    "reduction_steps": Measure("steps/vector", "Reduction steps for each vector"),
    "swaps": Measure("swaps/vector", "Swaps for each vector"),
}


def measures_of(experiment: Experiment) -> dict[str, Measure]:
    """Those that apply."""

    def rate(name: str, side: str) -> Measure:
        heading, axis = RATES[name]
        if not experiment.has_decoder:
            return Measure(f"uncoded {heading}", f"{axis}, uncoded")
        return Measure(f"{heading} {side} FEC", f"{axis}, {side} the decoder")

    found = {name: rate(name, "before") for name in ("ser", "ber")}
    if experiment.coded:
        found["decoded_ber"] = rate("decoded_ber", "after")
    if experiment.has_decoder:
        found["per"] = rate("per", "after")
    if experiment.information:
        found["information"] = INFORMATION
    return found if experiment.link else found | COSTS


def crossing(x: Sequence[float], y: Sequence[float], level: float) -> float | None:
    """Where a falling line through the points first comes down to `level`."""
    for x0, x1, y0, y1 in zip(x, x[1:], y, y[1:], strict=False):
        if y0 >= level >= y1 > -math.inf:
            return x0 + (x1 - x0) * (y0 - level) / (y0 - y1) if y0 > y1 else x0
    return None


def crossing_or_beyond(x: Sequence[float], y: Sequence[float], level: float) -> float:
    """Likewise, with the line's first and last pieces carried on."""
    if (found := crossing(x, y, level)) is not None:
        return found
    is_before = y[0] < level
    (x0, x1), (y0, y1) = (x[:2], y[:2]) if is_before else (x[-2:], y[-2:])
    if not y0 > y1 > -math.inf:
        return -math.inf if is_before else math.inf
    return x0 + (x1 - x0) * (y0 - level) / (y0 - y1)
