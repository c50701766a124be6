"""What a sweep can measure, against closed forms, and how it shows it."""

import csv
import json
import math
import shutil

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._lab.results import new_axes
from scipy.special import erfc, erfcinv

import reference
from commands import ROOT, gr_mimo

AWGN = {"n_tx": 1, "n_rx": 1, "channel": "awgn"}


def rayleigh_ber(snr):
    """Of BPSK."""
    return (1 - np.sqrt(snr / (1 + snr))) / 2


def ber(*arguments, **settings):
    return mimo.sweep(*arguments, errors=6000, **settings).points[0]["ber"]


@pytest.mark.parametrize(
    "settings",
    [
        {**AWGN, "modulation": "bpsk"},
        AWGN,
        {**AWGN, "n_tx": 4, "scheme": "g4"},
        {**AWGN, "spreading": 2},
        {**AWGN, "coded": True, "fec": "none", "packet_size": 120},
    ],
)
def test_the_ebn0_for_an_error_rate_is_the_textbooks(settings):
    errors = 500 if "coded" in settings else 3000
    result = mimo.sweep("zf", [4, 4.5, 5], ebn0=True, errors=errors, **settings)
    assert [point["ebn0_db"] for point in result.points] == [4, 4.5, 5]
    found, low, high = result.snr_at(1e-2, measure="ber")
    assert low < found < high < low + 0.2
    assert found == pytest.approx(20 * np.log10(erfcinv(2e-2)), abs=high - low)


def test_the_interval_of_an_snr_holds_the_truth():
    truth = 10 * np.log10(0.96**2 / (1 - 0.96**2))
    settings = {"n_tx": 1, "n_rx": 1, "modulation": "bpsk", "errors": 50, "workers": 1}
    found = [mimo.sweep("zf", [8, 14], seed=s, **settings).snr_at(0.02) for s in range(40)]
    assert sum(low < truth < high for _, low, high in found) >= 36
    assert np.mean([high - low for _, low, high in found]) < 2.5
    with pytest.raises(ValueError, match="does not pass 1e-09"):
        mimo.sweep("zf", [8, 14], **settings).snr_at(1e-9)


def test_a_coded_curve_counts_on_both_sides_of_the_decoder():
    result = mimo.sweep("zf", 3, coded=True, ebn0=True, errors=300, **AWGN)
    [point] = result.points
    assert point["ber"] == pytest.approx(erfc((10 ** (point["snr_db"] / 10) / 2) ** 0.5) / 2, 0.02)
    # The code of constraint length 7 at 3 dB, less the 0.07 dB of its tail and padding.
    assert 3e-4 < point["decoded_ber"] < 6e-4
    assert point["decoded_bits"] == 3200 * point["packets"]
    header = result.table().splitlines()[0]
    assert all(words in header for words in ("BER before FEC", "BER after FEC", "PER after FEC"))
    ldpc = mimo.sweep("zf", 3, coded=True, code="ldpc", ebn0=True, max_symbols=10**5, **AWGN)
    assert ldpc.points[0]["decoded_bit_errors"] == 0 < ldpc.points[0]["bit_errors"]


def test_a_code_gains_from_the_diversity_that_it_is_given():
    settings = {"coded": True, "packet_size": 100, "scheme": "alamouti", "n_rx": 1}
    still, echoes, fast = (
        mimo.sweep("zf", 9, max_symbols=10**6, **settings, **more).points[0]
        for more in ({}, {"channel": "three-path"}, {"fast_fading": True})
    )
    assert still["per"] > 1.5 * echoes["per"] > 10 * fast["per"]
    assert (still["ber"], echoes["ber"]) == pytest.approx((fast["ber"],) * 2, rel=0.15)


def test_information_is_the_capacity_of_bpsk():
    settings = {"information": True, "modulation": "bpsk", "errors": 10_000, **AWGN}
    result = mimo.sweep("zf", [-3.5, -2.5], **settings)
    found, low, high = result.snr_at(0.5, measure="information")
    assert found == pytest.approx(0.187 - 3.01, abs=high - low)
    assert high - low < 0.2


@pytest.mark.parametrize("channel", ["flat", "three-path"])
@pytest.mark.parametrize(("setting", "error"), [({"csi_error": 0.2}, 0.2), ({"pilots": 2}, 0.05)])
def test_an_imperfect_estimate_costs_what_theory_says(channel, setting, error):
    settings = {"n_tx": 1, "n_rx": 1, "modulation": "bpsk", "channel": channel, **setting}
    assert ber("zf", 10, **settings) == pytest.approx((1 - (1.1 * (1 + error)) ** -0.5) / 2, 0.06)


@pytest.mark.parametrize(
    "settings", [{}, {"channel": "tgn-e", "sample_rate": 20e6, "fft_len": 128}]
)
def test_a_strong_interferer_costs_one_antenna(settings):
    jammed = ber("mmse", 6, n_tx=1, modulation="bpsk", interferer_db=40, **settings)
    assert jammed == pytest.approx(rayleigh_ber(10**0.6), rel=0.06)


def test_an_interferer_adds_its_power_to_the_noise():
    jammed = ber("zf", 3, interferer_db=-3, modulation="bpsk", **AWGN)
    assert jammed == pytest.approx(erfc(1) / 2, rel=0.05)


def test_the_link_takes_the_simulators_settings():
    room = {"channel": "tdl-a", "sample_rate": 20e6, "delay_spread": 50e-9, "fft_len": 128}
    settings = {"link": True, "max_symbols": 1, "errors": 1, **room}
    assert mimo.sweep("auto", 30, **settings).points[0]["per"] == 0
    assert mimo.sweep("auto", 30, interferer_db=10, **settings).points[0]["per"] > 0.5


def test_an_array_of_taps_equals_its_file(tmp_path):
    taps = reference.gaussian(np.random.default_rng(1), 50, 1, 2, 2)
    np.save(tmp_path / "h.npy", taps)
    settings = {"results": tmp_path / "r.json", "errors": 500}
    expected = mimo.sweep("zf", 10, channel=tmp_path / "h.npy", errors=500).points
    assert mimo.sweep("zf", 10, channel=taps, **settings).points == expected
    assert mimo.sweep("zf", 10, channel=tmp_path / "h.npy", **settings).points == expected
    with pytest.raises(ValueError, match="other taps"):
        mimo.sweep("zf", 10, channel=taps[1:], **settings)


def test_only_what_applies_is_shown():
    result = mimo.sweep(["zf", "sphere"], [5, 10])
    header = result.table().splitlines()[0]
    assert all(words in header for words in ("uncoded SER", "uncoded BER", "ns/", "nodes/"))
    assert not any(word in header for word in ("PER", "FEC", "steps", "information", "Eb/N0"))
    assert result.table() in repr(result)
    assert result._repr_html_().count("<tr>") == 5
    axes = result.plot("nodes", new_axes(""))
    assert list(axes.lines[0].get_ydata()) == [cost["nodes"] for cost in result.costs[2:]]
    assert "uncoded" in result.plot(axes=new_axes("")).get_ylabel()
    with pytest.raises(ValueError, match="'decoded_ber' is not one of: ser, ber, seconds"):
        result.plot("decoded_ber", axes)
    assert "&lt;lambda&gt;" in mimo.sweep(lambda y, *_: y.real > 0, 5)._repr_html_()


def test_a_coded_sweep_is_saved_whole_and_resumes(tmp_path):
    settings = {"coded": True, "information": True, "ebn0": True, "modulation": [1, 1j, -2, -1j]}
    first = mimo.sweep("ml", 5, results=tmp_path / "r.json", errors=2, **settings)
    loaded = mimo.SweepResult.load(tmp_path / "r.json")
    assert (loaded.points, loaded.costs) == (first.points, first.costs)
    resumed = mimo.sweep("ml", 5, results=tmp_path / "r.json", errors=30, **settings)
    assert first.points != resumed.points == mimo.sweep("ml", 5, errors=30, **settings).points


def test_results_of_version_2_load_and_resume(tmp_path):
    path = shutil.copy(ROOT / "tests/recordings/sweep-2.json", tmp_path)
    settings = {"spreading": 2, "channel": "three-path"}
    assert mimo.SweepResult.load(path).points == pytest.approx(
        mimo.sweep("sphere", 8, **settings).points
    )
    resumed = mimo.sweep("sphere", 8, results=path, errors=900, **settings)
    assert resumed.points == mimo.sweep("sphere", 8, errors=900, **settings).points
    assert resumed.costs[0]["nodes"] > 8


def test_the_command_has_the_new_measures(tmp_path):
    flags = "--coded --fast-fading --ebn0 --information --pilots 8 --modulation 8psk --errors 20"
    files = "--json a.json --csv a.csv --plot a.svg --measure decoded_ber --at 0.03"
    result = gr_mimo(
        "sweep", "--detector", "ml", "--snr", "2,5", *flags.split(), *files.split(), cwd=tmp_path
    )
    assert "ml: BER after FEC 0.03 at Eb/N0 " in result.stdout, result.stdout + result.stderr
    assert "Bit error rate, after the decoder" in (tmp_path / "a.svg").read_text()
    with (tmp_path / "a.csv").open() as file:
        rows = list(csv.DictReader(file))
    points = json.loads((tmp_path / "a.json").read_text())["points"]
    assert [float(row["decoded_ber"]) for row in rows] == [point["decoded_ber"] for point in points]
    assert float(rows[0]["nodes"]) == 64


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"coded": True, "link": True}, "always coded"),
        ({"csi_error": 0.1, "link": True}, "its own estimate"),
        ({"csi_error": math.nan}, "variance"),
        ({"pilots": 1}, "n_tx or more"),
        ({"fast_fading": True}, "coded=True"),
        ({"channel": "tgn-b"}, "sample_rate"),
        ({"channel": "three-path", "fft_len": 48}, "power of two"),
        ({"channel": np.ones((1,) * 5)}, "packets, delays, rx, tx"),
        ({"scheme": "differential", "coded": True}, "no LLRs"),
    ],
)
def test_what_cannot_work_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        mimo.sweep("zf", 10, **settings)
