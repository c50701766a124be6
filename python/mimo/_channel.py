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
    doppler: the largest shift, in cycles a sample, for Jakes fading. It overrides `coherence`.
    k_factor: the power of a line of sight, equal on all antennas, over the scattered power.
    tx_correlation, rx_correlation: Kronecker correlation between antennas: a matrix, or a number
        r for r^|i - j|.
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
        doppler: float = 0.0,
        k_factor: float = 0.0,
        tx_correlation: ArrayLike = 0.0,
        rx_correlation: ArrayLike = 0.0,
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
        config.doppler = real_number("doppler", doppler)
        config.k_factor = real_number("k_factor", k_factor)
        config.tx_mixing = _mixing("tx_correlation", tx_correlation, config.n_tx)
        config.rx_mixing = _mixing("rx_correlation", rx_correlation, config.n_rx)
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


def _mixing(name: str, correlation: ArrayLike, n: int) -> Any:
    R = numeric_array(name, correlation, np.complex128)
    if R.ndim == 0:
        if R == 0 or not 1 <= n <= 64:  # The block refuses such an antenna count.
            return []
        upper = np.triu(R ** abs(np.subtract.outer(range(n), range(n))))
        R = upper + np.triu(upper, 1).conj().T
    if R.shape == (n, n) and np.allclose(R, R.conj().T) and np.allclose(R.diagonal(), 1):
        powers, directions = np.linalg.eigh(R)
        if powers[0] > -1e-6:
            return (directions * np.sqrt(powers.clip(0))).ravel().tolist()
    raise ValueError(
        f"{name} does not work: use a number of magnitude up to 1, or a {n}x{n} Hermitian, "
        "positive semidefinite matrix with ones on its diagonal"
    )


def _tap_sets(taps: ArrayLike, n_rx: int, n_tx: int) -> NDArray[np.complex64]:
    gains = numeric_array("taps", taps, np.complex64)
    if not 2 <= gains.ndim <= 4 or gains.shape[-2:] != (n_rx, n_tx) or gains.size == 0:
        raise ValueError(
            f"taps has shape {gains.shape}: use ({n_rx}, {n_tx}), (delays, {n_rx}, {n_tx}) "
            f"or (sets, delays, {n_rx}, {n_tx})"
        )
    return gains.reshape((1,) * (4 - gains.ndim) + gains.shape)
