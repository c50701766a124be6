import dataclasses
import functools
import math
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
from .._constellation import constellation
from .._delay_profiles import STANDARD_PROFILES
from .._detector_function import DetectorFunction
from .channel_file import MeasuredChannel, measured_channel

# What `channel` becomes where it was an array of taps, which results keep only a digest of.
ARRAY = "(an array)"


@dataclass(frozen=True)
class Experiment:
    """What a sweep simulates. The fields that LinkConfig has too mean the same.

    link: through the whole link, with packets, synchronization and estimated channels. Otherwise
        the kernels alone, by default uncoded and with the channel known.
    modulation: a name, a mimo.constellation or its points.
    channel: a profile of mimo.channel, a power for each delay, or taps, in a file or an array.
    doppler: in cycles a sample, for the link, the differential scheme and delayed feedback.
    correlation: between neighbouring antennas, on both sides.
    feedback_delay: in samples, between a flat channel's report and its use.
    order: of the differential scheme's decision feedback.
    axes, normalize: the order of a file's axes, and whether to scale it to a mean power of 1.
    coded: packets on the kernels, under `fec` and `code`. Each has one channel, or with
        fast_fading, each vector.
    information: also measure what a bit's LLR carries.
    ebn0: the sweep's axis is Eb/N0.
    csi_error: the variance of the error in each gain that the detector is told.
    pilots: adds the error of a least-squares estimate from so many training symbols.
    cp_len: None is a quarter of fft_len.
    sample_rate, delay_spread, interferer_db: as for mimo.channel.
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
    coded: bool = False
    fast_fading: bool = False
    information: bool = False
    ebn0: bool = False
    csi_error: float = 0.0
    pilots: int | None = None
    fft_len: int = 64
    cp_len: int | None = None
    sample_rate: float | None = None
    delay_spread: float | None = None
    interferer_db: float | None = None

    def __post_init__(self) -> None:
        text("scheme", self.scheme, _native.schemes)
        alphabet = constellation(self.modulation)
        object.__setattr__(self, "modulation", alphabet.name)
        text("code", self.code, _native.codes)
        if isinstance(self.channel, os.PathLike):
            object.__setattr__(self, "channel", os.fspath(self.channel))
        if (
            not isinstance(self.channel, str)
            and numeric_array("channel", self.channel, complex).ndim > 1
        ):
            vars(self)["_array"] = np.asarray(self.channel)
            object.__setattr__(self, "channel", ARRAY)
        if not isinstance(self.channel, str):
            powers = numeric_array("channel", self.channel, float)
            if powers.ndim != 1:
                raise ValueError("channel does not work: use a name, taps, or a list of powers")
            object.__setattr__(self, "channel", tuple(powers.tolist()))
        if not isinstance(self.axes, str | None):
            raise ValueError(f"axes={self.axes!r} does not work: use text, such as 'packets,rx,tx'")
        for name in (
            "link",
            "water_filling",
            "normalize",
            "coded",
            "fast_fading",
            "information",
            "ebn0",
        ):
            if getattr(self, name) not in (False, True, None):
                raise ValueError(f"{name}={getattr(self, name)!r} does not work: use True or False")
        for name in ("k_factor", "correlation", "frequency_offset"):
            numeric_array(name, getattr(self, name), complex)
        for name in ("n_tx", "n_rx", "spreading", "feedback_delay", "order", "packet_size", "seed"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), bits=63))
            if getattr(self, name) < 0:
                raise ValueError(f"{name}={getattr(self, name)} is negative")
        if self.interferer_db == -math.inf:  # which is none to mimo.channel
            object.__setattr__(self, "interferer_db", None)
        for name in ("streams", "report_bits", "pilots", "cp_len"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(name, getattr(self, name)))
        for name in ("sample_rate", "delay_spread", "interferer_db"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, real_number(name, getattr(self, name)))
        object.__setattr__(self, "fft_len", whole_number("fft_len", self.fft_len))
        object.__setattr__(self, "csi_error", real_number("csi_error", self.csi_error))
        if self.has_decoder:
            text("fec", self.fec, _native.code_rates)
        self._check_combination(len(alphabet.points))

    def _check_combination(self, n_points: int) -> None:
        moving = (doppler := real_number("doppler", self.doppler)) != 0
        kernel_differential = self.scheme == "differential" and not self.link
        for wrong, reason in [
            (self.n_tx < 1, "n_tx=0 is out of range: use 1 or more"),
            (not math.isfinite(doppler), f"doppler={self.doppler} is not a finite number"),
            ((self.streams or 0) < 0, f"streams={self.streams} is negative"),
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
            (not 0 <= self.csi_error <= 1e6, "csi_error is a variance: use 0 to 1e6"),
            (self.pilots is not None and self.pilots < self.n_tx, "pilots must be n_tx or more"),
            (not abs(self.interferer_db or 0) <= 100, "interferer_db must lie within +-100 dB"),
            (
                self.link and (self.csi_error or self.pilots),
                "the link makes its own estimate: csi_error and pilots need link=False",
            ),
            (self.link and self.coded, "the link is always coded: leave out coded or link"),
            (
                self.link and self.modulation not in _native.modulations,
                f"the link's frames take a modulation of: {', '.join(_native.modulations)}",
            ),
            (
                kernel_differential
                and (self.coded or self.information or self.csi_error or self.pilots),
                "the differential kernels know no channel and give no LLRs: "
                "leave out coded, information, csi_error and pilots",
            ),
            (
                kernel_differential and self.has_interferer,
                "with the differential scheme, interferer_db needs link=True",
            ),
            (
                (self.coded or self.information) and n_points.bit_count() != 1,
                f"{n_points} points carry no whole bits: coded and information need a power of two",
            ),
            (
                self.coded and (self.code, self.fec) == ("ldpc", "none"),
                "code='ldpc' does not go with fec='none': use a rate from 1/2 to 5/6",
            ),
            (
                self.fast_fading and (not self.coded or self.uses_carriers or moving),
                "fast_fading is for coded=True in flat fading, with no spreading or doppler",
            ),
        ]:
            if wrong:
                raise ValueError(reason)

    def idle(self, given: Collection[str]) -> list[str]:
        """A sentence for each of the `given` settings that changes nothing."""
        stale = self.precoder and not self.link
        decoding = "--coded (coded=True) or --link (link=True)"
        uncoded = f"without {decoding}, the curves are uncoded"
        return [
            f"{name}={getattr(self, name)!r} has no effect: {reason}"
            for name, is_idle, reason in [
                (
                    "fec",
                    not self.has_decoder and self.fec != "none",
                    uncoded,
                ),
                ("code", not self.has_decoder, uncoded),
                ("packet_size", not self.has_decoder, f"only {decoding} sends packets"),
                (
                    "fft_len",
                    not (self.link or self.uses_carriers),
                    "a flat channel has no carriers",
                ),
                ("cp_len", not self.link, "the kernels take the prefix to outlast every echo"),
                (
                    "sample_rate",
                    self.channel not in STANDARD_PROFILES,
                    "only the standard profiles have delays in seconds",
                ),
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
        source = (
            None if self.channel in STANDARD_PROFILES else vars(self).pop("_array", self.channel)
        )
        return measured_channel(source, self.n_tx, self.n_rx, self.axes, bool(self.normalize))

    @property
    def has_decoder(self) -> bool:
        return self.link or self.coded

    @property
    def main_rate(self) -> str:
        """The one whose errors end a point."""
        return "per" if self.has_decoder else "ser"

    @property
    def has_interferer(self) -> bool:
        return self.interferer_db is not None

    @property
    def uses_carriers(self) -> bool:
        return not self.link and (self.channel not in ("flat", "awgn") or self.spreading > 1)

    def link_config(self, detector: str | DetectorFunction = "sphere") -> LinkConfig:
        shared = {f.name for f in dataclasses.fields(LinkConfig)} & {
            f.name for f in dataclasses.fields(self)
        }
        settings = {name: getattr(self, name) for name in shared}
        if self.cp_len is None:
            settings["cp_len"] = self.fft_len // 4
        if not self.link:  # The kernels want only the carriers.
            settings["modulation"] = "qpsk"
        return LinkConfig(**settings, detector=detector, report_timeout=None)

    def paths(self) -> dict[str, Any]:
        """The arguments of mimo.channel that say how it fades."""
        spread = {
            "k_factor": self.k_factor,
            "tx_correlation": self.correlation,
            "rx_correlation": self.correlation,
            "sample_rate": self.sample_rate,
            "delay_spread": self.delay_spread,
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

    def draw_interferer(
        self, rng: np.random.Generator, count: int
    ) -> tuple[list[int], NDArray[np.complex64]]:
        """Likewise (count, delays, n_rx), as mimo.channel has them: with our delay profile and no
        line of sight, and with random phases where our paths do not fade."""
        if self.measured or self.channel == "awgn":
            powers = (abs(self.measured.taps) ** 2).mean((0, 2, 3)) if self.measured else np.ones(1)
            phases = rng.uniform(0, 2 * np.pi, (count, len(powers), self.n_rx))
            delays, gains = list(range(len(powers))), powers[:, None] ** 0.5 * np.exp(1j * phases)
        else:
            delays, paths = dataclasses.replace(self, k_factor=0).draw(rng, count)
            gains = paths[..., 0]
        power = self.n_tx * 10 ** ((self.interferer_db or 0) / 10)
        return delays, (power**0.5 * gains).astype(np.complex64)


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
