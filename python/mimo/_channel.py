import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, real_number, text, whole_number

# Mean power at each delay. The three paths are those of Adeane, Rodrigues and Wassell at 10 MS/s.
PROFILES = {"flat": [1.0], "three-path": [1.0, 0, 0, 0, 0.3, 0, 0, 0, 0, 0.1]}


class channel(_native.channel):
    """A simulated channel from n_tx streams to n_rx.

    snr_db: the transmitter's total power over the noise at one antenna. Each input is taken to
        have power 1, until a `tx_power` tag, such as the transmitter's, gives their total.
    profile: Rayleigh paths, of total power 1: "flat", "three-path", or a power for each delay.
    taps: gains to use in place of random ones: (n_rx, n_tx), (delays, n_rx, n_tx), or
        (sets, delays, n_rx, n_tx) for sets that are used in turn.
    coherence: samples between changes; 1 is fast fading. 0 changes at each `packet_len` tag.
    frequency_offset: in cycles a sample, which is subcarriers over fft_len.
    state: how a flat channel tells its matrix to `flat_detector`: "none", "tag" or "stream".
    """

    def __init__(
        self,
        n_tx: int = 2,
        n_rx: int = 2,
        snr_db: float = math.inf,
        *,
        profile: str | ArrayLike = "flat",
        taps: ArrayLike | None = None,
        coherence: int = 0,
        frequency_offset: float = 0.0,
        state: str = "none",
        seed: int = 0,
    ) -> None:
        config = _native.channel_config()
        config.n_tx = whole_number("n_tx", n_tx)
        config.n_rx = whole_number("n_rx", n_rx)
        config.snr_db = real_number("snr_db", snr_db)
        config.profile = _powers(profile)
        if taps is not None:
            config.set_taps(_tap_sets(taps, config.n_rx, config.n_tx))
        config.coherence = whole_number("coherence", coherence, bits=63)
        config.frequency_offset = real_number("frequency_offset", frequency_offset)
        config.state = str(state)
        config.seed = whole_number("seed", seed, bits=64) % 2**64
        super().__init__(config)


def _powers(profile: str | ArrayLike) -> Any:
    if isinstance(profile, str):
        return PROFILES[text("profile", profile, list(PROFILES))]
    powers = numeric_array("profile", profile, np.float64)
    if powers.ndim != 1:
        raise ValueError(f"profile has shape {powers.shape}: use one power for each delay")
    return powers.tolist()


def _tap_sets(taps: ArrayLike, n_rx: int, n_tx: int) -> NDArray[np.complex64]:
    gains = numeric_array("taps", taps, np.complex64)
    if not 2 <= gains.ndim <= 4 or gains.shape[-2:] != (n_rx, n_tx) or gains.size == 0:
        raise ValueError(
            f"taps has shape {gains.shape}: use ({n_rx}, {n_tx}), (delays, {n_rx}, {n_tx}) "
            f"or (sets, delays, {n_rx}, {n_tx})"
        )
    return gains.reshape((1,) * (4 - gains.ndim) + gains.shape)
