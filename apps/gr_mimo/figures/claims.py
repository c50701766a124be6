"""Reads a paper's gains off measured curves."""

import math

from gnuradio.mimo._lab.measures import crossing, crossing_or_beyond

from .figure import Claim, Curves, Point


def snr_at(points: list[Point], measure: str, rate: float) -> tuple[float, float] | None:
    """As SweepResult.snr_at does, with half the interval's width, which is 0 for a formula."""
    points = [point for point in points if point[measure] > 0]
    snrs, level = [point["snr_db"] for point in points], math.log(rate)
    middle, *ends = (
        [math.log(point.get(measure + end) or point[measure]) for point in points]
        for end in ("", "_low", "_high")
    )
    if (snr := crossing(snrs, middle, level)) is None:
        return None
    low, high = (crossing_or_beyond(snrs, end, level) for end in ends)
    return snr, abs(high - low) / 2


def gain(winner: str, loser: str, rate: float, claimed: str, measure: str = "ser") -> Claim:
    """How much less SNR the winner needs for the rate, with a 95 % interval."""

    def read(curves: Curves) -> str:
        first, second = (snr_at(curves[name], measure, rate) for name in (winner, loser))
        if first is None or second is None:
            return "not reached in these trials"
        decibels = round(second[0] - first[0], 1) or 0.0  # and not -0.0
        return f"{decibels} +- {max(math.hypot(first[1], second[1]), 0.1):.1f} dB"

    return Claim(f"{winner} over {loser} at 1e{round(math.log10(rate))}", claimed, read)
