import dataclasses
import functools
import os
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._arguments import numeric_array, real_number, text, whole_number
from .._channel import fading_config
from .._config import LinkConfig
from .channel_file import MeasuredChannel, measured_channel


@dataclass(frozen=True)
class Experiment:
    """What a sweep simulates. The fields that LinkConfig has too mean the same.

    link: through the whole link, with packets, synchronization and estimated channels. Otherwise
        the kernels alone, uncoded and with the channel known.
    channel: "flat", "awgn", "three-path", a power for each delay, or the path of a file of taps.
    doppler: in cycles a sample, for the link, the differential scheme and delayed feedback.
    correlation: between neighbouring antennas, on both sides.
    feedback_delay: in samples, between a flat channel's report and its use.
    order: of the differential scheme's decision feedback.
    axes, normalize: the order of a file's axes, and whether to scale it to a mean power of 1.
    """

    n_tx: int = 2
    n_rx: int = 2
    scheme: str = "multiplex"
    spreading: int = 1
    modulation: str = "qpsk"
    rotation: str = "real"
    precoder: str | None = None
    streams: int | None = None
    water_filling: bool = False
    report_bits: int | None = 8
    feedback_delay: int = 0
    order: int = 1
    channel: str | tuple[float, ...] = "flat"
    doppler: float = 0.0
    k_factor: float = 0.0
    correlation: float = 0.0
    link: bool = False
    fec: str = "1/2"
    packet_size: int = 400
    frequency_offset: float = 0.0
    seed: int = 0
    axes: str | None = None
    normalize: bool = False
    code: str = "convolutional"

    def __post_init__(self) -> None:
        text("scheme", self.scheme, _native.schemes)
        text("modulation", self.modulation, _native.modulations)
        text("code", self.code, _native.codes)
        if isinstance(self.channel, os.PathLike):
            object.__setattr__(self, "channel", os.fspath(self.channel))
        if not isinstance(self.channel, str):
            powers = numeric_array("channel", self.channel, float)
            if powers.ndim != 1:
                raise ValueError("channel does not work: use a name, a file, or a list of powers")
            object.__setattr__(self, "channel", tuple(powers.tolist()))
        if not isinstance(self.axes, str | None):
            raise ValueError(f"axes={self.axes!r} does not work: use text, such as 'packets,rx,tx'")
        for name in ("link", "water_filling", "normalize"):
            if getattr(self, name) not in (False, True, None):
                raise ValueError(f"{name}={getattr(self, name)!r} does not work: use True or False")
        for name in ("k_factor", "correlation", "frequency_offset"):
            numeric_array(name, getattr(self, name), complex)
        for name in ("n_tx", "n_rx", "spreading", "feedback_delay", "order", "packet_size", "seed"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), bits=63))
            if getattr(self, name) < 0:
                raise ValueError(f"{name}={getattr(self, name)} is negative")
        for name in ("streams", "report_bits"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        moving = real_number("doppler", self.doppler) != 0
        kernel_differential = self.scheme == "differential" and not self.link
        for wrong, reason in [
            (self.uses_carriers and self.precoder, "a precoder over carriers needs link=True"),
            (
                kernel_differential and (self.uses_carriers or self.precoder),
                "the differential kernels take a flat channel, with no spreading or precoder",
            ),
            (self.order != 1 and not kernel_differential, "order is for the differential kernels"),
            (
                self.feedback_delay and (self.link or not self.precoder),
                "feedback_delay is for a precoder on the kernels",
            ),
            (
                (self.streams or self.water_filling) and not self.precoder,
                "streams and water_filling need a precoder",
            ),
            (moving and self.link and self.precoder, "with a precoder, doppler needs link=False"),
            (
                moving and not (self.link or kernel_differential or self.precoder),
                "doppler changes nothing where the channel is known: use link=True",
            ),
            (self.frequency_offset and not self.link, "frequency_offset needs link=True"),
            (
                self.rotation != "real"
                and (self.scheme != "dast" or self.link or self.uses_carriers),
                "rotation is for 'dast' on the kernels, in flat fading",
            ),
            (not 1 <= self.packet_size <= 65535, "packet_size must be 1 to 65535"),
        ]:
            if wrong:
                raise ValueError(reason)

    def idle(self, given: Collection[str]) -> list[str]:
        """A sentence for each of the `given` settings that changes nothing."""
        stale = self.precoder and not self.link
        return [
            f"{name}={getattr(self, name)!r} has no effect: {reason}"
            for name, is_idle, reason in [
                (
                    "fec",
                    not self.link and self.fec != "none",
                    "without --link (link=True), the curves are uncoded",
                ),
                ("code", not self.link, "without --link (link=True), the curves are uncoded"),
                ("packet_size", not self.link, "only --link (link=True) sends packets"),
                ("report_bits", not self.precoder, "only a precoder takes reports"),
                (
                    "doppler",
                    stale and self.doppler and "feedback_delay" not in given,
                    "a report is used at once unless there is a feedback_delay",
                ),
                (
                    "feedback_delay",
                    self.feedback_delay and "doppler" not in given,
                    "without doppler, a report never grows old",
                ),
                (
                    "correlation",
                    self.n_tx == self.n_rx == 1 and np.any(self.correlation),
                    "there is one antenna on each side",
                ),
            ]
            if is_idle and name in given
        ]

    @functools.cached_property
    def measured(self) -> MeasuredChannel | None:
        """A channel file is read once. Its taps then go wherever the experiment is pickled to."""
        return measured_channel(self.channel, self.n_tx, self.n_rx, self.axes, bool(self.normalize))

    @property
    def uses_carriers(self) -> bool:
        return not self.link and (self.channel not in ("flat", "awgn") or self.spreading > 1)

    def link_config(self, detector: str = "sphere") -> LinkConfig:
        shared = {f.name for f in dataclasses.fields(LinkConfig)} & {
            f.name for f in dataclasses.fields(self)
        }
        return LinkConfig(
            **{name: getattr(self, name) for name in shared}, detector=detector, report_timeout=None
        )

    def paths(self) -> dict[str, Any]:
        """The arguments of mimo.channel that say how it fades."""
        spread = {
            "k_factor": self.k_factor,
            "tx_correlation": self.correlation,
            "rx_correlation": self.correlation,
        }
        if self.measured:
            return {"taps": self.measured.taps, **spread}
        return {"profile": self.channel, **spread}

    def draw(
        self, rng: np.random.Generator, count: int, doppler: float = 0
    ) -> tuple[list[int], NDArray[np.complex64]]:
        """Delays, and successive gains as (count, delays, n_rx, n_tx)."""
        config = fading_config(
            self.n_tx,
            self.n_rx,
            **shuffled(self.paths(), rng, count),
            doppler=doppler,
            seed=int(rng.integers(2**63)),
        )
        return _native.draw_channels(config, count)  # type: ignore[no-any-return]


def shuffled(
    paths: dict[str, Any], rng: np.random.Generator, count: int | None = None
) -> dict[str, Any]:
    """Up to `count` measured channels in a new order, since each batch starts from the first."""
    if "taps" not in paths:
        return paths
    return {**paths, "taps": paths["taps"][rng.permutation(len(paths["taps"]))[:count]]}


def parse_detector(label: str) -> tuple[str, dict[str, Any]]:
    """ "alr:variant=v2:delta=0.75" is a name and its options."""
    name, *settings = str(label).strip().split(":")
    words = {"true": True, "on": True, "false": False, "off": False, "none": None}
    options: dict[str, Any] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        try:
            options[key] = int(value) if value.isdecimal() and len(value) < 10 else float(value)
        except ValueError:
            options[key] = words.get(value.lower(), value)
    return name, options
