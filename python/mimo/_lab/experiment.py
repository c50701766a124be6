import dataclasses
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._arguments import real_number, suggestion, text, whole_number
from .._channel import PROFILES, fading_config
from .._config import LinkConfig


@dataclass(frozen=True)
class Experiment:
    """What a sweep simulates. The fields that LinkConfig has too mean the same.

    link: through the whole link, with packets, synchronization and estimated channels. Otherwise
        the kernels alone, uncoded and with the channel known.
    channel: "flat", "three-path", a power for each delay, or the path of a NumPy file of taps.
    doppler: in cycles a sample, for the link, the differential scheme and delayed feedback.
    correlation: between neighbouring antennas, on both sides.
    feedback_delay: in samples, between a flat channel's report and its use.
    order: of the differential scheme's decision feedback.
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

    def __post_init__(self) -> None:
        text("scheme", self.scheme, _native.schemes)
        text("modulation", self.modulation, _native.modulations)
        if not isinstance(self.channel, str):
            object.__setattr__(self, "channel", tuple(map(float, self.channel)))
        for name in ("n_tx", "n_rx", "spreading", "feedback_delay", "order", "packet_size", "seed"):
            object.__setattr__(self, name, whole_number(name, getattr(self, name), bits=63))
            if getattr(self, name) < 0:
                raise ValueError(f"{name}={getattr(self, name)} is negative")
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

    @property
    def uses_carriers(self) -> bool:
        return not self.link and (self.channel != "flat" or self.spreading > 1)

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
        return {**channel_paths(self.channel, self.n_tx, self.n_rx), **spread}

    def draw(
        self, rng: np.random.Generator, count: int, doppler: float = 0
    ) -> tuple[list[int], NDArray[np.complex64]]:
        """Delays, and successive gains as (count, delays, n_rx, n_tx)."""
        config = fading_config(
            self.n_tx,
            self.n_rx,
            **shuffled(self.paths(), rng),
            doppler=doppler,
            seed=int(rng.integers(2**63)),
        )
        return _native.draw_channels(config, count)  # type: ignore[no-any-return]


def shuffled(paths: dict[str, Any], rng: np.random.Generator) -> dict[str, Any]:
    """Measured channels in a new order, since each batch starts from the first."""
    is_sets = np.ndim(paths.get("taps", 0)) == 4
    return {**paths, "taps": rng.permutation(paths["taps"])} if is_sets else paths


def channel_paths(name: str | tuple[float, ...], n_tx: int, n_rx: int) -> dict[str, Any]:
    """mimo.channel's arguments for a profile, or for a file of measured taps."""
    if not isinstance(name, str) or name in PROFILES:
        return {"profile": name}
    if not Path(name).is_file():
        known = ", ".join(PROFILES)
        raise ValueError(
            f"channel {name!r} is not a file, nor one of: {known}{suggestion(name, list(PROFILES))}"
        )
    shape = "(packets, delays, rx, tx)"
    try:
        with Path(name).open("rb") as file:
            loaded = np.load(file)
            taps = loaded if isinstance(loaded, np.ndarray) else loaded["taps"]
    except (ValueError, KeyError, EOFError, zipfile.BadZipFile):
        raise ValueError(f"{name} is not a NumPy file with an array 'taps' of {shape}") from None
    if not 2 <= taps.ndim <= 4 or taps.shape[-2] < n_rx or taps.shape[-1] < n_tx:
        raise ValueError(
            f"{name} has taps of shape {taps.shape}, but {n_rx} receive "
            f"and {n_tx} transmit antennas "
            f"need {shape} with at least as many"
        )
    return {"taps": taps[..., :n_rx, :n_tx]}


def parse_detector(label: str) -> tuple[str, dict[str, Any]]:
    """ "alr:variant=v2:delta=0.75" is a name and its options."""
    name, *settings = str(label).strip().split(":")
    words = {"true": True, "on": True, "false": False, "off": False, "none": None}
    options: dict[str, Any] = {}
    for setting in settings:
        key, _, value = setting.partition("=")
        try:
            options[key] = float(value)
        except ValueError:
            options[key] = words.get(value.lower(), value)
    return name, options
