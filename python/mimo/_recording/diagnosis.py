"""Why a capture gives no frame. A cause is named where undoing it makes a frame appear."""

import collections
import itertools
from collections.abc import Iterable, Iterator

import numpy as np
from gnuradio import blocks, gr

from .._config import LinkConfig
from .._native import frame_synchronizer
from .._offline import Samples
from .._wiring import connect_antennas
from .blocks import CaptureSource
from .resampling import ratio_of, resampled

EXCERPT_PIECES = 4
# Silence after an excerpt, in which a frame that has begun can end.
TAIL = 1 << 17
OVERSAMPLINGS = (2, 4, 8, 10, 5, 3, 2.5, 1.25, 1.5, 6, 16, 20, 2.4, 2.048, 1.024, 12.5, 25)
LINK_RATES = (1e6, 2e6, 5e6, 10e6, 20e6, 500e3, 250e3)
FFT_LENS = (32, 64, 128, 256, 512, 1024)
# What to tell the user, and the link and the samples if that is the cause.
Guess = tuple[str, LinkConfig, Samples]


class Excerpt:
    """Keeps a loud stretch of the pieces that pass, with its onset."""

    def __init__(self) -> None:
        self._kept: list[Samples] = []

    def watch(self, pieces: Iterable[Samples]) -> Iterator[Samples]:
        recent: collections.deque[tuple[Samples, float]] = collections.deque(maxlen=EXCERPT_PIECES)
        loudest, onset = 0.0, 0
        for number, piece in enumerate(pieces):
            with np.errstate(all="ignore"):
                # A fraction of the samples tells the level well enough.
                recent.append((piece, float(np.nan_to_num(piece[:, ::7].var(axis=1)).sum())))
            level = sum(power for _, power in recent)
            if number < EXCERPT_PIECES or level > 2 * loudest:
                self._kept, loudest = [piece for piece, _ in recent], level
                onset = number
            elif number == onset + 1 and onset >= EXCERPT_PIECES:
                self._kept = [*self._kept[1:], piece]
            yield piece

    def samples(self) -> Samples:
        return np.hstack(self._kept) if self._kept else np.empty((1, 0), np.complex64)


def has_frame(config: LinkConfig, n_rx: int, pieces: Iterable[Samples]) -> bool:
    """Whether a header decodes, which only the antennas, the FFT and the prefix bear on."""
    shape = LinkConfig(
        config.n_tx, n_rx, detector="sphere", fft_len=config.fft_len, cp_len=config.cp_len
    )
    source = CaptureSource(n_rx, itertools.chain(pieces, [np.zeros((n_rx, TAIL), np.complex64)]))
    graph, synchronizer = gr.top_block(), frame_synchronizer(shape)
    sink = blocks.null_sink(gr.sizeof_gr_complex)
    connect_antennas(graph, source, synchronizer, n_rx)
    connect_antennas(graph, synchronizer, sink, n_rx)
    graph.run()
    return bool(sink.nitems_read(0))


@np.errstate(all="ignore")
def why_no_frame(
    config: LinkConfig,
    samples: Samples,
    capture_rate: float | None,
    rate: float | None,
    rereadings: Iterable[tuple[str, Samples]],
) -> str:
    """`samples` are at `rate`. `rereadings` are a raw file read in other ways, with their flags."""
    if samples.size == 0:
        return "the recording has no samples"
    if (samples == samples[:, :1]).all():
        return "the recording is silence: its samples never change"
    guesses = itertools.chain(
        [("I and Q are swapped: add --swap-iq, or take it away", config, samples.conj())],
        _other_links(config, samples, together=False),
        _other_rates(config, samples, capture_rate, rate),
        ((f"the file is laid out otherwise: give {flags}", config, s) for flags, s in rereadings),
        _other_frequencies(config, samples),
        _other_links(config, samples, together=True),
    )
    found = next((cause for cause, link, s in guesses if has_frame(link, len(s), [s])), None)
    return found or clipping(samples) or _what_is_there(samples)


def _other_links(config: LinkConfig, samples: Samples, together: bool) -> Iterator[Guess]:
    """Other antennas, or another FFT and prefix; or, with the usual prefixes, both `together`."""
    own = (config.fft_len, config.cp_len)
    for n_tx, fft_len in itertools.product(range(1, 9), FFT_LENS):
        usual = [fft_len // 4, 16]
        rare = [fft_len // 8, fft_len // 16, fft_len // 2, config.cp_len]
        for cp_len in dict.fromkeys(usual if together else usual + rare):
            changes = (n_tx != config.n_tx) + ((fft_len, cp_len) != own)
            if changes != 1 + together or not max(4, fft_len // 64) <= cp_len <= fft_len // 2:
                continue
            differences = [
                (f"{n_tx} transmit antenna{'s' * (n_tx > 1)}", f"--tx {n_tx}", n_tx != config.n_tx),
                (f"an FFT length of {fft_len}", f"--fft-len {fft_len}", fft_len != own[0]),
                (f"a prefix of {cp_len}", f"--cp-len {cp_len}", cp_len != own[1]),
            ]
            facts, flags, _ = zip(*(entry for entry in differences if entry[2]), strict=True)
            link = LinkConfig(n_tx, n_tx, fft_len=fft_len, cp_len=cp_len)
            yield f"the frames have {' and '.join(facts)}: give {' '.join(flags)}", link, samples


def _other_rates(
    config: LinkConfig, samples: Samples, capture_rate: float | None, rate: float | None
) -> Iterator[Guess]:
    to_usual = [rate / link for link in LINK_RATES if 0.1 <= rate / link <= 100] if rate else []
    undone = [rate / capture_rate] if rate and capture_rate and rate / capture_rate > 0.1 else []
    for factor in dict.fromkeys([*undone, *OVERSAMPLINGS, *to_usual]):
        if factor == 1:
            continue
        flags = f"--rate {rate / factor:.9g}" if rate else f"--capture-rate {factor:g}e6 --rate 1e6"
        fault = f"oversampled {factor:g} times" if factor > 1 else "read at too low a rate"
        slower = resampled(
            lambda first, count: samples[:, first : first + count],
            ratio_of(factor, 1),
            0,
            min(int(samples.shape[1] / factor), samples.shape[1]),
        )
        yield f"the capture is {fault}: give {flags}", config, slower


def _other_frequencies(config: LinkConfig, samples: Samples) -> Iterator[Guess]:
    for offset in (7, -7, 14, -14):
        turn = np.exp(-2j * np.pi * offset / config.fft_len * np.arange(samples.shape[1]))
        cause = f"the signal is about {offset:+} subcarriers off centre: retune one end"
        yield cause, config, samples * turn.astype(np.complex64)


@np.errstate(all="ignore")
def clipping(samples: Samples) -> str | None:
    """Of a signal's larger values, hardly any are at its very peak unless something cut them."""
    for antenna, row in enumerate(samples):
        values = abs(np.nan_to_num(np.concatenate([row.real, row.imag]), posinf=0, neginf=0))
        peak = values.max(initial=0)
        at_peak = np.count_nonzero(values >= 0.99 * peak)
        if at_peak < max(50, 0.15 * np.count_nonzero(values >= peak / 2)) or (row == row[0]).all():
            continue
        # Faint noise in a few steps of a converter is often at its peak too.
        if peak > 0.5 or at_peak > 0.6 * values.size or len(np.unique(values)) > 16:
            share = at_peak / values.size
            return f"antenna {antenna} is clipped, in {share:.0%} of its values: lower the gain"
    return None


def _what_is_there(samples: Samples) -> str:
    size = 64
    if not np.isfinite(samples).all() and np.isfinite(samples).mean() < 0.999:
        return "many samples are not numbers, so their type may be another: check --format"
    if samples.shape[1] < 16 * size:
        return f"the recording has only {samples.shape[1]} samples"
    finite = np.where(np.isfinite(samples), samples, 0).astype(complex)
    finite = (finite - finite.mean(axis=1, keepdims=True))[:, : finite.shape[1] // size * size]
    stretches = finite.reshape(len(finite), -1, size) * np.hanning(size)
    spectrum = (abs(np.fft.fft(stretches)) ** 2).mean(axis=(0, 1))
    if spectrum.max() < 2 * np.median(spectrum) < 4 * spectrum.min():
        return "the recording is silence or noise: check the frequency, the gain and the cables"
    share = np.mean(spectrum > spectrum.max() / 4)
    if 0.06 < share < 0.65:
        return (
            f"the signal fills {share:.0%} of the band, so it may be oversampled about "
            f"{52 / 64 / share:.1f} times: check --rate and --capture-rate"
        )
    return "there is a signal, but none of the usual causes fits: compare both ends' settings"
