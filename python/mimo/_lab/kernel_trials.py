"""One batch of trials on the kernels: an Outcome for every detector, on the same draws."""

import math
import time
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._constellation import bits_of, constellation, labels_of
from .._cost import Cost
from .._detector import Detector
from .._differential import DifferentialCode
from .counts import Counts, Outcome
from .entrants import Entrant
from .experiment import Experiment
from .media import FADE, Flat, Medium, OverCarriers
from .media import noise as noise

# In flat fading, the interleaver spans as many vectors as the usual OFDM symbol has carriers.
INTERLEAVED = 48


def medium_for(experiment: Experiment) -> Medium:
    return OverCarriers(experiment) if experiment.uses_carriers else Flat(experiment)


def packet_code(experiment: Experiment, medium: Medium) -> tuple[Any, int]:
    """The code, and how many of the medium's blocks a packet fills."""
    span = 1 if experiment.uses_carriers else INTERLEAVED
    bits = span * medium.n_points * constellation(experiment.modulation).bits_per_symbol
    code = _native.BareCode(experiment.code, experiment.fec, experiment.packet_size, bits)
    return code, span * code.n_blocks


def bits_per_use(experiment: Experiment) -> float:
    """Of information, for each use of the channel by the payload."""
    bits = math.log2(len(constellation(experiment.modulation).points))
    if experiment.link and experiment.fec != "none":
        bits *= float(Fraction(experiment.fec))
    if experiment.scheme == "differential":
        return bits
    medium = medium_for(experiment)
    if experiment.coded:
        return 8 * experiment.packet_size / (packet_code(experiment, medium)[1] * medium.n_uses)
    return bits * medium.n_points / medium.n_uses


def coherent(
    experiment: Experiment, snr: float, entrants: list[Entrant], rng: np.random.Generator, size: int
) -> list[Outcome]:
    alphabet, medium = constellation(experiment.modulation), medium_for(experiment)
    width, noise_var = alphabet.bits_per_symbol, experiment.n_tx / snr
    code, blocks = packet_code(experiment, medium) if experiment.coded else (None, 1)
    count = max(size // max(blocks * medium.n_points, 1), 1)
    n_channels = count * blocks if experiment.fast_fading else count
    medium.fade(rng, n_channels, noise_var)
    if code:
        packets = rng.integers(256, size=(count, experiment.packet_size), dtype=np.uint8)
        sent = labels_of(code.encode(packets).reshape(count, -1, width))
    else:
        sent = rng.integers(len(alphabet.points), size=(count, medium.n_points), dtype=np.uint8)
    points = alphabet.points[sent].reshape(n_channels, -1, medium.n_points)
    arrival, per_trial = medium.carry(rng, points, noise_var), medium.frames_a_trial

    def outcome(entrant: Entrant) -> Outcome:
        detector = Detector(entrant.algorithm, alphabet, **entrant.options)
        if not (code or experiment.information):
            wrong = sent ^ arrival(detector, False).reshape(sent.shape)
            return Outcome(Counts.of(wrong, width, per_trial=per_trial), detector.cost)
        llrs: NDArray[np.float32] = arrival(detector, True).reshape(*sent.shape, width)
        counts, lost = Counts(), None
        if code:
            residue = packets ^ code.decode(llrs.reshape(count, -1))
            counts, lost = Counts.of_decoded(residue, per_trial), residue.any(axis=1)
        if experiment.information:
            counts += Counts.of_llrs(llrs, bits_of(sent, width), per_trial)
        counts += Counts.of(sent ^ labels_of(llrs > 0), width, lost, per_trial)
        return Outcome(counts, detector.cost)

    return [outcome(entrant) for entrant in entrants]


def differential(
    experiment: Experiment, snr: float, entrants: list[Entrant], rng: np.random.Generator, size: int
) -> list[Outcome]:
    if experiment.modulation not in ("bpsk", "qpsk"):
        raise ValueError(
            "scheme='differential' takes modulation 'bpsk' (rate 1) or 'qpsk' (rate 2)"
        )
    if any(callable(entrant.algorithm) or entrant.modulation for entrant in entrants):
        raise ValueError(
            "scheme='differential' knows no channel, so it has no y = H x + n to give a function "
            f"or a Detector: use one of {', '.join(_native.differential_methods)}"
        )
    n, order = experiment.n_tx, experiment.order
    code = DifferentialCode(n, constellation(experiment.modulation).bits_per_symbol)
    # Without Doppler, a channel lasts for one label and the blocks that it looks back on.
    hold = 1 if experiment.doppler else order + 1
    count = max(size // n, 2)
    H = experiment.draw(rng, count, experiment.doppler * n)[1][:, 0].repeat(hold, axis=0)
    sent = rng.integers(code.size, size=len(H) - 1)
    y: Any = (H.swapaxes(0, 1) * code.encode(sent).sum(axis=0).reshape(-1, n)).reshape(
        experiment.n_rx, -1
    )
    y += noise(rng, y.shape, 1 / snr)
    scored = slice(None) if experiment.doppler else slice(hold - 2, None, hold)
    per_trial = FADE if experiment.doppler else 1

    def outcome(method: str) -> Outcome:
        start = time.thread_time()
        decided = code.decode(y, method, order, experiment.doppler, 10 * np.log10(snr))
        cost = Cost(len(sent), time.thread_time() - start)
        wrong = (sent ^ decided)[scored, None]
        return Outcome(Counts.of(wrong, code.rate * n, per_trial=per_trial), cost)

    return [outcome(entrant.label) for entrant in entrants]
