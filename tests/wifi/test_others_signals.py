"""Against real captures, and the waveforms of two independent transmitters."""

import hashlib
import json
import math

import numpy as np
import pytest
from gnuradio import mimo

from wifi_air import (
    FOLDER,
    SENSITIVITIES,
    field_symbols,
    legacy_signal,
    lost_frames,
    needs_signals,
    through_rooms,
    vht_signal,
    waveforms,
)


@needs_signals
def test_real_frames_decode():
    missed = total = 0
    for name, listed in json.loads((FOLDER / "captures/frames.json").read_text()).items():
        frames = mimo.wifi.receive(mimo.Recording(FOLDER / "captures" / name).samples())
        found = [
            (hashlib.sha256(mpdu).hexdigest(), frame.stats["sample_offset"])
            for frame in frames
            for mpdu in frame.mpdus
        ]
        for entry in listed:
            total += 1
            missed += not any(
                digest == entry["sha256"] and abs(start - entry["start"]) < 80
                for digest, start in found
            )
    assert total == 319
    assert missed <= 3


@needs_signals
@pytest.mark.parametrize("n_tx", [1, 2, 3, 4])
def test_every_waveform_decodes_through_a_room(n_tx, simd_target):
    cases = [case for case in waveforms() if case[1]["n_tx"] == n_tx]
    frames = mimo.wifi.receive(through_rooms([case[2] for case in cases], n_tx, 42, seed=n_tx))
    assert len(frames) == len(cases) > 20
    for (name, about, _, mpdus), frame in zip(cases, frames, strict=True):
        assert frame.mpdus == mpdus, name
        stats = frame.stats
        assert stats["crc_ok"], name
        assert (stats["format"], stats["mcs"]) == (about["format"], about["mcs"])
        assert (stats["code"] == "ldpc") == about.get("ldpc", 0)
        assert (stats["short_gi"], stats["stbc"]) == (about.get("sgi", 0), about.get("stbc", 0))


@needs_signals
@pytest.mark.parametrize(("name", "n_symbols"), [("a-vht-mcs8-nss1", 0), ("a-vht-mcs1-nss1", 29)])
def test_vht_with_the_short_guard_interval(name, n_symbols):
    """Made from a long one. Padded to 29 symbols, its legacy length would also suit 30."""
    [(about, samples, mpdus)] = (case[1:] for case in waveforms() if case[0] == name)
    samples = samples * 0.2 / samples.std()
    data = samples[0, 800:].reshape(-1, 80)[:, 8:]
    data = np.pad(data, [(0, (n_symbols or len(data)) - len(data)), (0, 0)])
    length = 3 * (5 + math.ceil(0.9 * len(data))) - 3
    signal = vht_signal(about["mcs"], short_gi=1, ambiguous=len(data) % 10 == 9)
    fields = [field_symbols(legacy_signal(length), [1]), field_symbols(signal, [1, 1j])]
    short = np.concatenate([samples[0, :320], *fields, samples[0, 560:800], data.ravel()])
    [frame] = mimo.wifi.receive(through_rooms([short[None]], 1, 42))
    assert frame.mpdus == mpdus
    assert frame.stats["length"] == (len(data) * round(3.6 * frame.stats["rate_mbps"]) - 22) // 8


def spectra(samples, about):
    """Of each field and symbol, by windows that leave out its first and last sample."""
    n_preamble = 5 if about["format"] == "legacy" else 8 + len(samples) + (len(samples) == 3)
    data = range(80 * n_preamble, samples.shape[1], 72 if about.get("sgi") else 80)
    starts = [*range(0, 80 * n_preamble, 80), *data]
    if about.get("wrong_l_sig_length"):
        starts.remove(320)
    bins = np.fft.fft(samples[:, np.add.outer(starts, np.arange(4, 68))])
    return bins / np.sqrt(np.mean(abs(bins) ** 2))


@needs_signals
def test_our_subcarriers_equal_theirs():
    compared = 0
    for name, about, theirs, mpdus in waveforms():
        if about["format"] == "vht" or about.get("spatial_expansion"):
            continue
        [frame] = mimo.wifi.receive(theirs)
        ours = mimo.wifi.transmit(
            mpdus,
            about["format"],
            about["mcs"],
            about.get("ldpc", 0),
            about.get("sgi", 0),
            about.get("stbc", 0),
            seed=frame.stats["seed"],
            smoothing=frame.stats["smoothing"],
        )
        assert ours.shape == theirs.shape, name
        np.testing.assert_allclose(
            spectra(ours, about), spectra(theirs, about), atol=3e-3, err_msg=name
        )
        compared += 1
    assert compared == 120


@pytest.mark.statistical
@pytest.mark.parametrize(("channel", "mcs", "ldpc", "snr_db"), SENSITIVITIES)
def test_it_needs_a_decibel_less_than_a_plain_receiver(channel, mcs, ldpc, snr_db):
    lost = lost_frames(channel, mcs, ldpc, snr_db - 1, 300)
    assert lost.mean() <= 0.1
