"""Measured channels in sweeps, and the files that hold a sweep's results."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.special
from gnuradio import mimo

from captures import run
from commands import ROOT, assert_refused
from reference import gaussian

pytestmark = [
    pytest.mark.usefixtures("in_tmp_path"),
    pytest.mark.filterwarnings("error::UserWarning"),
]
TAPS = gaussian(np.random.default_rng(1), 200, 4, 2, 2) / 2


def points(channel, **settings):
    return mimo.sweep("zf", 10, channel=channel, **{"errors": 100, **settings}).points


def saved(taps, name="h.npy"):
    np.save(name, taps)
    return name


def test_every_container_and_axis_order_gives_the_same_curve():
    expected = points(saved(TAPS))
    np.savez("h.npz", measured=TAPS, spacing=312.5e3)
    scipy.io.savemat("h.mat", {"h": TAPS.transpose(2, 3, 1, 0), "other": TAPS}, do_compression=True)
    assert points(Path("h.npz")) == expected
    assert points("h.mat:h", axes="rx,tx,delays,packets") == expected
    assert points(saved(TAPS.swapaxes(2, 3)), axes="(Packets, delays, tx, rx)") == expected


def test_flat_matrices_give_the_error_rate_of_a_closed_form():
    gains = np.tile([0.6, np.sqrt(2 - 0.36)], 50)
    name = saved(gains[:, None, None] * np.eye(2) * 2**0.5)
    [point] = points(name, axes="packets,rx,tx", errors=3000)
    bit_errors = scipy.special.erfc(np.sqrt(10 * gains**2 / 2)) / 2
    assert point["ber"] == pytest.approx(bit_errors.mean(), rel=0.15)


@pytest.mark.parametrize(
    ("taps", "settings", "message"),
    [
        (TAPS[:, 0], {}, "may be packets"),
        (TAPS.transpose(0, 2, 3, 1), {}, "on other axes"),
        (TAPS.transpose(2, 3, 1, 0), {"n_tx": 1, "n_rx": 1}, "on other axes"),
        (TAPS, {"n_rx": 3}, "3 receive"),
        (TAPS, {"axes": "packets,rx,tx"}, "each of its 4 axes"),
        (TAPS, {"axes": "packets,tones,rx,tx"}, "each of its 4 axes"),
        (TAPS * 0, {}, "only zeros"),
        (TAPS * np.nan, {}, "NaN"),
    ],
)
def test_what_would_be_a_guess_is_refused(taps, settings, message):
    with pytest.raises(ValueError, match=message):
        points(saved(taps), **settings)


@pytest.mark.parametrize(
    ("taps", "settings", "message"),
    [
        (TAPS, {"n_tx": 1}, "1 of 2 transmit"),
        (TAPS * 10, {}, r"\+(19\.9|20\.0|20\.1) dB"),
        (TAPS[0], {"normalize": True}, "one channel and not many"),
        (np.fft.fft(TAPS, 56, axis=1), {"normalize": True}, "or tones"),
    ],
)
def test_what_changes_a_curves_meaning_is_said(taps, settings, message):
    with pytest.warns(UserWarning, match=message):
        points(saved(taps), max_symbols=1, **settings)


def test_normalizing_takes_out_any_scale(capsys):
    curves = [points(saved(TAPS * scale), normalize=True) for scale in (1, 2.0**-80, 64)]
    assert curves[0] == curves[1] == curves[2]
    for command in (["sweep", "--snr", 5], ["loopback", "--packets", 5]):
        result = run(capsys, *command, "--channel", "h.npy", "--normalize")
        assert "(200, 4, 2, 2), read as (packets, delays, rx, tx)" in result.stdout
        assert (result.returncode, result.stderr) == (0, "")


def test_a_resumed_sweep_knows_its_taps_by_their_digest():
    points(saved(TAPS), results="r.json")
    Path("h.npy").rename("moved.npy")
    assert points("moved.npy", results="r.json", errors=900) == points("moved.npy", errors=900)
    before = Path("r.json").read_bytes()
    with pytest.raises(ValueError, match="other taps"):
        points(saved(TAPS[::-1], "moved.npy"), results="r.json")
    assert Path("r.json").read_bytes() == before


def test_an_experiment_carries_its_taps():
    result = mimo.sweep("zf", 10, channel=saved(TAPS), max_symbols=1)
    Path("h.npy").unlink()
    taps = pickle.loads(pickle.dumps(result)).experiment.paths()["taps"]
    np.testing.assert_array_equal(taps, TAPS.astype(np.complex64))


def test_results_of_version_1_load_and_resume():
    stored = (ROOT / "tests/recordings/sweep-1.json").read_text()
    Path("r.json").write_text(stored)
    [old], [loaded] = json.loads(stored)["points"], mimo.SweepResult.load("r.json").points
    assert loaded == pytest.approx(old)
    assert points(saved(TAPS))[0]["bit_errors"] == old["bit_errors"]
    with pytest.warns(UserWarning, match="no digest"):
        resumed = points("h.npy", results="r.json", errors=900)
    assert resumed == points("h.npy", errors=900)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda r: r.update(format_version=4), "format_version is 4"),
        (lambda r: r["experiment"].pop("n_tx"), "no 'n_tx'"),
        (lambda r: r["experiment"].update(link="false"), "True or False"),
        (lambda r: r["points"].append(r["points"][0]), "twice"),
        (lambda r: r["points"][0].update(symbols=2.5), "symbols is 2.5"),
        (lambda r: r["points"][0].update(bits=1), "more bit_errors"),
    ],
)
def test_results_that_were_tampered_with_are_refused(change, message):
    points("flat", results="r.json")
    stored = json.loads(Path("r.json").read_text())
    change(stored)
    Path("r.json").write_text(json.dumps(stored))
    with pytest.raises(ValueError, match=message):
        mimo.SweepResult.load("r.json")


def test_a_retyped_detector_in_results_is_questioned():
    points("flat", results="r.json")
    Path("r.json").write_text(Path("r.json").read_text().replace('"zf"', '"ZF"'), "utf-16")
    with pytest.warns(UserWarning, match="'ZF' are kept apart from 'zf'"):
        mimo.SweepResult.load("r.json")


def test_huge_files_are_refused_unread(capsys):
    with Path("h.npy").open("wb") as file:
        header = {"descr": "<c8", "fortran_order": False, "shape": (2**27, 16, 2, 2)}
        np.lib.format.write_array_header_1_0(file, header)
    with Path("big").open("wb") as file:
        file.truncate(1 << 40)
    assert_refused(run(capsys, "sweep", "--channel", "h.npy"), "the limit is")
    assert_refused(run(capsys, "sweep", "--json", "big"), "over 64 MiB")
    assert_refused(run(capsys, "loopback", "--input", "big"), "over 1 GiB")
