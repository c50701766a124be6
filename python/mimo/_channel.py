import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import numeric_array, real_number, text, whole_number
from ._delay_profiles import SCALED_PROFILES, STANDARD_PROFILES, standard_paths

# The profiles that need no sample rate, as mean power at each delay. The three paths are those of
# Adeane, Rodrigues and Wassell at 10 MS/s.
PROFILES = {"flat": [1.0], "three-path": [1.0, 0, 0, 0, 0.3, 0, 0, 0, 0, 0.1], "awgn": [1.0]}


class channel(_native.channel):
    """A simulated channel from n_tx streams to n_rx.

    snr_db: the transmitter's total power over the noise at one antenna. Each input is taken to
        have power 1, until a `tx_power` tag, such as the transmitter's, gives their total.
    profile: Rayleigh paths, of total power 1: "flat", "three-path", or a power for each delay.
        "tgn-b", "tgn-d" and "tgn-e" need `sample_rate`; "tdl-a" and "tdl-c" also `delay_spread`,
        the RMS, in seconds. These five are interpolated, so samples and tags come 7 samples late.
        "awgn" does not fade: H[rx, tx] = exp(-2 pi j rx tx / max(n_rx, n_tx)).
    taps: gains to use in place of random ones: (n_rx, n_tx), (delays, n_rx, n_tx), or
        (sets, delays, n_rx, n_tx) for sets that are used in turn.
    coherence: samples between changes; 1 is fast fading. 0 changes at each `packet_len` tag.
    doppler: the largest shift, in cycles a sample, for Jakes fading. It overrides `coherence`.
    k_factor: the power of a line of sight, equal on all antennas, over the scattered power.
    tx_correlation, rx_correlation: Kronecker correlation between antennas: a matrix, or a number
        r for r^|i - j|.
    frequency_offset: in cycles a sample, which is subcarriers over fft_len.
    state: how a flat channel tells its matrix to `flat_detector`: "none", "tag" or "stream".

    What radios add:
    clock_offset_ppm: how much faster the receiver's sample clock runs.
    phase_noise: the standard deviation of the phase's step in one sample, in radians.
    dc_offset: as a share of the signal's RMS amplitude.
    iq_imbalance_db: the mirror image's power over the signal's, such as -30.
    rx_gains, rx_noise_db, rx_delays: one for all receive chains, or one for each. A gain may be
        complex, and scales signal and noise alike; delays are whole samples.
    dead_antennas: the numbers of those that give noise alone.
    adc_bits: a converter with a full scale of 1, after the gains.
    ramp: samples that the amplifier eats after each `packet_len` tag.
    overflow_rate, overflow_length: the chance that a loss starts at a sample, and its length.
    nan_rate: the chance that a sample is NaN or infinite on one antenna.
    sample_rate: if given, `rx_time` tags mark the start and each overflow, as a USRP's do.
    tx_leakage_db: each transmit antenna's carrier over its signal; one for all, or one for each.
    rx_frequency_offsets, tx_frequency_offsets: one for each chain, on top of `frequency_offset`.
    amplifier_back_off_db: saturated power over mean input, in Rapp's model with a smoothness of 3.

    What others send, in dB over the signal's mean received power:
    tone_db, tone_frequency: a steady tone, or lists for several, in cycles a sample at the output.
    interferer_db: one other antenna, which sends OFDM through paths of its own.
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
        clock_offset_ppm: float = 0.0,
        phase_noise: float = 0.0,
        dc_offset: float = 0.0,
        iq_imbalance_db: float = -math.inf,
        rx_gains: ArrayLike = 1.0,
        rx_noise_db: ArrayLike = 0.0,
        rx_delays: ArrayLike = 0,
        dead_antennas: ArrayLike = (),
        adc_bits: int | None = None,
        ramp: int = 0,
        overflow_rate: float = 0.0,
        overflow_length: int = 1000,
        nan_rate: float = 0.0,
        sample_rate: float | None = None,
        delay_spread: float | None = None,
        tone_db: ArrayLike = -math.inf,
        tone_frequency: ArrayLike = 0.1,
        interferer_db: float = -math.inf,
        tx_leakage_db: ArrayLike = -math.inf,
        rx_frequency_offsets: ArrayLike = 0.0,
        tx_frequency_offsets: ArrayLike = 0.0,
        amplifier_back_off_db: float | None = None,
    ) -> None:
        config = fading_config(
            n_tx,
            n_rx,
            profile,
            taps,
            doppler,
            k_factor,
            tx_correlation,
            rx_correlation,
            seed,
            sample_rate,
            delay_spread,
        )
        config.snr_db = real_number("snr_db", snr_db)
        config.coherence = whole_number("coherence", coherence, bits=63)
        if config.coherence and isinstance(profile, str) and profile == "awgn":
            raise ValueError("profile='awgn' does not fade: leave out coherence")
        config.frequency_offset = real_number("frequency_offset", frequency_offset)
        config.state = str(state)
        config.clock_offset_ppm = real_number("clock_offset_ppm", clock_offset_ppm)
        config.phase_noise = real_number("phase_noise", phase_noise)
        config.dc_offset = real_number("dc_offset", dc_offset)
        config.iq_imbalance_db = real_number("iq_imbalance_db", iq_imbalance_db)
        config.overflow_rate = real_number("overflow_rate", overflow_rate)
        config.nan_rate = real_number("nan_rate", nan_rate)
        config.rx_gains = _each("rx_gains", rx_gains, np.complex64, config.n_rx)
        config.rx_noise_db = _each("rx_noise_db", rx_noise_db, np.float64, config.n_rx)
        delays = _each("rx_delays", rx_delays, np.float64, config.n_rx)
        config.rx_delays = [whole_number("rx_delays", delay) for delay in delays]
        config.dead_antennas = [whole_number("dead_antennas", rx) for rx in np.ravel(dead_antennas)]
        config.adc_bits = whole_number("adc_bits", adc_bits or 0)
        config.ramp = whole_number("ramp", ramp)
        config.overflow_length = whole_number("overflow_length", overflow_length, bits=63)
        config.sample_rate = real_number("sample_rate", sample_rate or 0)
        config.tone_db = _each("tone_db", tone_db, np.float64, 1)
        config.tone_frequency = _each("tone_frequency", tone_frequency, np.float64, 1)
        config.interferer_db = real_number("interferer_db", interferer_db)
        for name, value, n_chains in [
            ("tx_leakage_db", tx_leakage_db, config.n_tx),
            ("rx_frequency_offsets", rx_frequency_offsets, config.n_rx),
            ("tx_frequency_offsets", tx_frequency_offsets, config.n_tx),
        ]:
            setattr(config, name, _each(name, value, np.float64, n_chains))
        if amplifier_back_off_db is not None:
            config.amplifier_back_off_db = real_number(
                "amplifier_back_off_db", amplifier_back_off_db
            )
        super().__init__(config)

    def set_tone_db(self, tone_db: ArrayLike) -> None:
        """One level for all tones, or one for each. -inf switches a tone off."""
        super().set_tone_db(_each("tone_db", tone_db, np.float64, 1))


def fading_config(
    n_tx: int,
    n_rx: int,
    profile: str | ArrayLike = "flat",
    taps: ArrayLike | None = None,
    doppler: float = 0.0,
    k_factor: float = 0.0,
    tx_correlation: ArrayLike = 0.0,
    rx_correlation: ArrayLike = 0.0,
    seed: int = 0,
    sample_rate: float | None = None,
    delay_spread: float | None = None,
) -> Any:
    config = _native.channel_config()
    config.n_tx = whole_number("n_tx", n_tx)
    config.n_rx = whole_number("n_rx", n_rx)
    name = (
        text("profile", profile, [*PROFILES, *STANDARD_PROFILES])
        if isinstance(profile, str)
        else None
    )
    if delay_spread is not None and name not in SCALED_PROFILES:
        raise ValueError(f"delay_spread is for the profiles {' and '.join(SCALED_PROFILES)} alone")
    if taps is not None and name in ("awgn", *STANDARD_PROFILES):
        raise ValueError(f"taps would take the place of profile={name!r}: leave out one of them")
    if name in STANDARD_PROFILES:
        config.path_delays, config.profile = standard_paths(name, sample_rate, delay_spread)
    else:
        config.profile = PROFILES[name] if name else _powers(profile)
    if taps is not None:
        config.set_taps(_tap_sets(taps, config.n_rx, config.n_tx))
    config.doppler = real_number("doppler", doppler)
    config.k_factor = real_number("k_factor", k_factor)
    config.tx_mixing = _mixing("tx_correlation", tx_correlation, config.n_tx)
    config.rx_mixing = _mixing("rx_correlation", rx_correlation, config.n_rx)
    config.seed = whole_number("seed", seed, bits=64) % 2**64
    if name == "awgn":
        _hold_still(config)
    return config


def _hold_still(config: Any) -> None:
    """Part of a DFT matrix: gains of size 1 keep the SNR, and the streams arrive orthogonal."""
    if config.doppler or config.k_factor or config.tx_mixing or config.rx_mixing:
        raise ValueError(
            "profile='awgn' does not fade: leave out doppler, k_factor and the correlations"
        )
    sizes = config.n_rx, config.n_tx
    if all(1 <= n <= 64 for n in sizes):  # The block refuses other antenna counts.
        turns = np.outer(range(config.n_rx), range(config.n_tx)) / max(sizes)
        config.set_taps(_tap_sets(np.exp(-2j * np.pi * turns), *sizes))


def _each(name: str, value: ArrayLike, dtype: type, count: int) -> Any:
    values = numeric_array(name, value, dtype)
    return values.ravel().tolist() * (min(count, 64) if values.ndim == 0 else 1)


def _powers(profile: str | ArrayLike) -> Any:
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
