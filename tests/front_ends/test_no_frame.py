"""Where rx finds no frame it names the cause, and the flags that it advises do receive the file."""

import numpy as np
import pytest

from captures import frames, numbers, oversampled, receive, run, save_sigmf
from commands import assert_refused
from reference import gaussian

pytestmark = pytest.mark.usefixtures("in_tmp_path")


def heard(samples, lead=0):
    rng = np.random.default_rng(1)
    mixed = np.pad(gaussian(rng, max(len(samples), 2), len(samples)) @ samples, ((0, 0), (lead, 0)))
    return mixed + 0.002 * gaussian(rng, *mixed.shape)


def complaint(capsys, source, message, *flags):
    result = run(capsys, "rx", "--source", source, "--output", "out", *flags)
    assert_refused(result, message, 1)
    return result.stderr


def assert_advice_works(capsys, source, cause, advice, *flags):
    assert advice in complaint(capsys, source, cause, *flags)
    receive(capsys, source, *flags, *advice.split())


def test_swapped_i_and_q_late_in_a_capture(capsys):
    samples = heard(frames(), lead=700_000)
    name = save_sigmf("a", samples.imag + 1j * samples.real)
    assert_advice_works(capsys, name, "I and Q are swapped", "--swap-iq")


@pytest.mark.parametrize(
    ("factor", "fields", "advice"),
    [
        (2, {}, "--capture-rate 2e6 --rate 1e6"),
        (4, {"sample_rate": 8e6}, "--rate 2000000"),
        (2.8, {"sample_rate": 2.8e6}, "--rate 1000000"),
    ],
)
def test_oversampling(capsys, factor, fields, advice):
    name = save_sigmf("a", heard(oversampled(frames(), factor)), **fields)
    assert_advice_works(capsys, name, f"oversampled {factor} times", advice)


@pytest.mark.parametrize(
    ("link", "cause", "advice"),
    [
        ({"fft_len": 128}, "FFT length of 128", "--fft-len 128"),
        ({"fft_len": 256, "cp_len": 32}, "FFT length of 256", "--fft-len 256 --cp-len 32"),
        ({"cp_len": 8}, "prefix of 8", "--cp-len 8"),
        ({"n_tx": 1}, "1 transmit antenna:", "--tx 1"),
        ({"n_tx": 3, "n_rx": 3, "fft_len": 32}, "3 transmit antennas", "--tx 3 --fft-len 32"),
    ],
)
def test_another_link(capsys, link, cause, advice):
    assert_advice_works(capsys, save_sigmf("a", heard(frames(**link))), cause, advice)


def test_raw_files_that_are_laid_out_otherwise(capsys):
    samples = heard(frames()) / 2
    numbers(samples, "f4").tofile("a.cf32")
    assert_advice_works(capsys, "a.cf32", "laid out otherwise", "--rx 2", "--rx", 3)
    numbers(samples, "i2").tofile("a.cf32")
    assert_advice_works(capsys, "a.cf32", "laid out otherwise", "--format cs16", "--rx", 2)


def test_clipping_is_named_and_only_where_there_is_some(capsys):
    samples = heard(frames(modulation="64qam")).astype(np.complex64)
    clipped = (30 * samples).view(np.float32).clip(-1, 1).view(np.complex64)
    complaint(capsys, save_sigmf("a", clipped), "is clipped")
    noisy = samples + 0.1 * gaussian(np.random.default_rng(2), *samples.shape)
    assert "clipped" not in complaint(capsys, save_sigmf("a", noisy), "no packet")


NOISE = gaussian(np.random.default_rng(3), 2, 20_000)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (NOISE[:, :0], "no samples"),
        (0 * NOISE + 0.25, "silence"),
        (NOISE, "silence or noise"),
        (np.round(NOISE / 2) / 128, "silence or noise"),
        (NOISE / 100 + np.exp(0.7j * np.arange(20_000)), "none of the usual causes"),
    ],
)
def test_what_holds_no_frame_at_all(capsys, samples, message):
    complaint(capsys, save_sigmf("a", samples), message)


def test_a_signal_far_off_centre(capsys):
    samples = heard(frames())
    turned = samples * np.exp(2j * np.pi * -15 / 64 * np.arange(samples.shape[1]))
    complaint(capsys, save_sigmf("a", turned), "-14 subcarriers off centre")
