"""What lies between the points that a trial sends and the detector: scheme, fading and noise.

A medium draws a channel for each of some frames, then carries (frames, blocks, n_points) points.
What arrives is a function that runs a detector, and gives labels of that shape, or LLRs.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._detector import Detector
from .._precoder import Precoder
from .._space_time import SpaceTimeCode
from .._whitening import whiten
from .experiment import Experiment

Samples = NDArray[np.complex64]
Arrival = Callable[[Detector, bool], NDArray[Any]]

# In Jakes fading, errors this many blocks apart are taken to be independent.
FADE = 256
GROUPS = 128


def noise(rng: np.random.Generator, shape: tuple[int, ...], variance: float) -> Samples:
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32((variance / 2) ** 0.5)
    return parts.view(np.complex64)[..., 0]


class Flat:
    """A block is one vector or one codeword."""

    def __init__(self, experiment: Experiment) -> None:
        self._experiment, self._streams = experiment, experiment.streams or experiment.n_tx
        self._code = code = (
            None
            if experiment.scheme == "multiplex"
            else SpaceTimeCode(experiment.scheme, self._streams, experiment.rotation)
        )
        self.n_points: int = code.n_symbols if code else self._streams
        self.n_uses: int = code.n_slots if code else 1
        self._step = experiment.doppler * experiment.feedback_delay
        if self._step > 0.5:
            raise ValueError(f"doppler * feedback_delay is {self._step:g}: use at most 0.5")
        self.frames_a_trial = FADE if self._step else 1

    def fade(self, rng: np.random.Generator, count: int, noise_var: float) -> None:
        experiment = self._experiment
        if experiment.precoder:
            self._H = self._precoded(
                experiment.draw(rng, count + 1, self._step)[1][:, 0], noise_var
            )
        else:
            self._H = experiment.draw(rng, count)[1][:, 0]

    def _precoded(self, H: Samples, noise_var: float) -> Samples:
        e = self._experiment
        precoder = Precoder(str(e.precoder), e.report_bits, e.streams, e.water_filling)
        # A report with many groups precodes many channels at once.
        reported = np.resize(H, (-(-len(H) // GROUPS), GROUPS, *H.shape[1:]))
        P = np.concatenate([precoder.matrix(precoder.report(h, noise_var)) for h in reported])
        current = H[1:] if self._step else H[:-1]
        return current @ P[: len(H) - 1] * np.float32((e.n_tx / P.shape[2]) ** 0.5)  # type: ignore[no-any-return]

    def carry(self, rng: np.random.Generator, points: Samples, noise_var: float) -> Arrival:
        experiment, code, H = self._experiment, self._code, self._H
        scale = np.float32(self._streams**0.5)  # A code's antennas share a power of 1.
        if code:
            Y = np.einsum("frt,fbts->fbrs", H * scale, code.encode(points))
            Y += noise(rng, Y.shape, noise_var)
            y = Y.swapaxes(2, 3)
        else:
            y = np.einsum("frt,fbt->fbr", H, points)
            y += noise(rng, y.shape, noise_var)
        g = experiment.draw_interferer(rng, len(H))[1][:, 0] if experiment.has_interferer else None
        y, H, noise_var = as_received(experiment, rng, y, H, g, noise_var)
        if code:
            return lambda d, soft: (code.llr if soft else code.decode)(
                y.swapaxes(2, 3), H * scale, noise_var, d
            )
        return lambda d, soft: (d.llr if soft else d.detect)(y, H, noise_var)


class OverCarriers:
    """A block is the fewest OFDM symbols that the link's scheme can send."""

    frames_a_trial = 1

    def __init__(self, experiment: Experiment) -> None:
        self._experiment = experiment
        self._frequencies = _native.data_frequencies(experiment.link_config())
        scheme = self._scheme(1)
        self.n_points: int = scheme.n_points
        self.n_uses: int = scheme.n_slots * len(self._frequencies)

    def _scheme(self, n_frames: int) -> Any:
        e = self._experiment
        return _native.BareScheme(e.scheme, e.spreading, e.n_tx, n_frames * len(self._frequencies))

    def fade(self, rng: np.random.Generator, count: int, noise_var: float) -> None:
        self._H = self._on_carriers(*self._experiment.draw(rng, count))

    def _on_carriers(self, delays: list[int], taps: Samples) -> Samples:
        """(frames, delays, ...) to (..., carriers)."""
        turns = np.outer(delays, self._frequencies) / self._experiment.fft_len
        phasors = np.exp(-2j * np.pi * turns).astype(np.complex64)
        return self._side_by_side(np.einsum("fd...,dk->...fk", taps, phasors, order="C"))

    def _side_by_side(self, values: Samples) -> Samples:
        """(..., frames, carriers) as the carriers of one wide frame, so that a detector gets all
        at once. A group's chips are evenly spaced, so each frame's are dealt out likewise."""
        chips = values.reshape(*values.shape[:-1], self._experiment.spreading, -1)
        return chips.swapaxes(-3, -2).reshape(*values.shape[:-2], -1)

    def carry(self, rng: np.random.Generator, points: Samples, noise_var: float) -> Arrival:
        experiment = self._experiment
        count, blocks = points.shape[:2]
        scheme = self._scheme(count)
        x = scheme.encode(points.swapaxes(0, 1).reshape(blocks, -1))
        shape = (experiment.n_rx, count, x.shape[1], len(self._frequencies))
        y = self._side_by_side(noise(rng, shape, noise_var).swapaxes(1, 2))
        y = y + np.einsum("rtk,tsk->rsk", self._H, x)
        g = None
        if experiment.has_interferer:
            g = self._on_carriers(*experiment.draw_interferer(rng, count)).T
        H = np.ascontiguousarray(self._H.transpose(2, 0, 1))
        y, H, noise_var = as_received(experiment, rng, y.T, H, g, noise_var)
        antennas = np.ascontiguousarray(y.T)

        def run(detector: Detector, soft: bool) -> NDArray[Any]:
            result: NDArray[Any] = scheme.decode(antennas, H, noise_var, detector._kernel, soft)
            return result.reshape(blocks, count, -1, *result.shape[2:]).swapaxes(0, 1)

        return run


Medium = Flat | OverCarriers


def as_received(
    experiment: Experiment,
    rng: np.random.Generator,
    y: Samples,
    H: Samples,
    interferer: Samples | None,
    noise_var: float,
) -> tuple[Samples, Samples, float]:
    """y (channels, ..., n_rx), H and noise_var, as the receiver has them for its detector.

    It counts its estimate's error as noise, and whitens the interferer, whose paths it knows.
    """
    error_var = experiment.csi_error + (noise_var / experiment.pilots if experiment.pilots else 0)
    if error_var:
        H, noise_var = H + noise(rng, H.shape, error_var), noise_var + H.shape[2] * error_var
    if interferer is None:
        return y, H, noise_var
    vectors = y.reshape(len(y), -1, y.shape[-1])
    vectors = vectors + noise(rng, (*vectors.shape[:2], 1), 1) * interferer[:, None]
    g = interferer.astype(complex)
    S = g[:, :, None] * g[:, None].conj() + noise_var * np.eye(g.shape[1])
    vectors, H, variances = whiten(vectors, H, S)
    scale = np.sqrt(noise_var / variances).astype(np.float32)[:, None, None]
    return (vectors * scale).reshape(y.shape), H * scale, noise_var
