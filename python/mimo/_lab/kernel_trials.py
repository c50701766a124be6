"""One batch of trials on the kernels. Each gives Counts for every detector, on the same draws."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._constellation import constellation
from .._detector import Detector
from .._differential import DifferentialCode
from .._precoder import Precoder
from .._space_time import SpaceTimeCode
from .counts import Counts
from .experiment import Experiment, parse_detector

# In Jakes fading, errors this many blocks apart are taken to be independent.
FADE = 256
GROUPS = 128


def noise(
    rng: np.random.Generator, shape: tuple[int, ...], variance: float
) -> NDArray[np.complex64]:
    parts = rng.standard_normal((*shape, 2), np.float32) * np.float32((variance / 2) ** 0.5)
    return parts.view(np.complex64)[..., 0]


def detectors_for(experiment: Experiment, labels: list[str]) -> list[Detector]:
    return [
        Detector(name, experiment.modulation, **options)
        for name, options in map(parse_detector, labels)
    ]


def flat_channels(
    experiment: Experiment, rng: np.random.Generator, count: int
) -> tuple[NDArray[np.complex64], int]:
    """Channels as the streams see them, and how many in a row make one trial."""
    if experiment.precoder is None:
        return experiment.draw(rng, count)[1][:, 0], 1
    step = experiment.doppler * experiment.feedback_delay
    if step > 0.5:
        raise ValueError(f"doppler * feedback_delay is {step:g}: use at most 0.5")
    H = experiment.draw(rng, count + 1, step)[1][:, 0]
    return H, FADE if step else 1


def precode(
    experiment: Experiment, H: NDArray[np.complex64], noise_var: float
) -> NDArray[np.complex64]:
    precoder = Precoder(
        str(experiment.precoder),
        experiment.report_bits,
        experiment.streams,
        experiment.water_filling,
    )
    # A report with many groups precodes many channels at once.
    reported = np.resize(H, (-(-len(H) // GROUPS), GROUPS, *H.shape[1:]))
    P = np.concatenate([precoder.matrix(precoder.report(h, noise_var)) for h in reported])[
        : len(H) - 1
    ]
    current = H[1:] if experiment.doppler * experiment.feedback_delay else H[:-1]
    return current @ P * np.float32((experiment.n_tx / P.shape[2]) ** 0.5)  # type: ignore[no-any-return]


def flat(
    experiment: Experiment, snr: float, labels: list[str], rng: np.random.Generator, size: int
) -> list[Counts]:
    qam, streams = constellation(experiment.modulation), experiment.streams or experiment.n_tx
    code = (
        None
        if experiment.scheme == "multiplex"
        else SpaceTimeCode(experiment.scheme, streams, experiment.rotation)
    )
    n_symbols = code.n_symbols if code else streams
    count, noise_var = max(size // max(n_symbols, 1), 1), experiment.n_tx / snr
    H, per_trial = flat_channels(experiment, rng, count)
    if experiment.precoder:
        H = precode(experiment, H, noise_var)
    sent = rng.integers(len(qam.points), size=(count, n_symbols), dtype=np.uint8)
    if code:
        H = H * np.float32(streams**0.5)  # A code's antennas share a power of 1.
        Y = np.einsum("brt,bts->brs", H, code.encode(qam.points[sent]))
    else:
        Y = np.einsum("brt,bt->br", H, qam.points[sent])
    Y += noise(rng, Y.shape, noise_var)
    decided = (
        code.decode(Y, H, noise_var, d) if code else d.detect(Y, H, noise_var)
        for d in detectors_for(experiment, labels)
    )
    return [
        Counts.of(sent ^ result, qam.bits_per_symbol, per_trial=per_trial) for result in decided
    ]


def over_carriers(
    experiment: Experiment, snr: float, labels: list[str], rng: np.random.Generator, size: int
) -> list[Counts]:
    qam, scheme = constellation(experiment.modulation), _native.BareScheme(experiment.link_config())
    count, noise_var = max(size // scheme.n_points, 1), experiment.n_tx / snr
    delays, taps = experiment.draw(rng, count)
    turns = np.exp(-2j * np.pi * np.outer(scheme.frequencies, delays) / 64).astype(np.complex64)
    H = np.einsum("kd,fdrt->fkrt", turns, taps, order="C")
    sent = rng.integers(len(qam.points), size=(count, scheme.n_points), dtype=np.uint8)
    y = np.einsum("fkrt,tfsk->rfsk", H, scheme.encode(qam.points[sent]), order="C")
    y += noise(rng, y.shape, noise_var)
    decided = (scheme.decode(y, H, noise_var, d._kernel) for d in detectors_for(experiment, labels))
    return [Counts.of(sent ^ result, qam.bits_per_symbol) for result in decided]


def differential(
    experiment: Experiment, snr: float, labels: list[str], rng: np.random.Generator, size: int
) -> list[Counts]:
    if experiment.modulation not in ("bpsk", "qpsk"):
        raise ValueError(
            "scheme='differential' takes modulation 'bpsk' (rate 1) or 'qpsk' (rate 2)"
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
    decided = (
        code.decode(y, label, order, experiment.doppler, 10 * np.log10(snr)) for label in labels
    )
    per_trial = FADE if experiment.doppler else 1
    return [
        Counts.of((sent ^ result)[scored, None], code.rate * n, per_trial=per_trial)
        for result in decided
    ]
