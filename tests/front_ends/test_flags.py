"""Flags as people type them, and settings that do nothing."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

from captures import frames, receive, run, save_sigmf
from commands import assert_refused

pytestmark = pytest.mark.usefixtures("in_tmp_path")
QUICK = ["--max-symbols", 1]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("--modulation 16QAM --fec 0.5", "FEC 1/2, detector mmse, 16qam"),
        ("--modulation QAM16 --fec .75", "FEC 3/4, detector mmse, 16qam"),
        ("--modulation 64-QAM --fec 0.67", "FEC 2/3, detector mmse, 64qam"),
        ("--modulation 4QAM --fec OFF --precoder None", "FEC none, detector mmse, qpsk"),
        (
            "--scheme Alamouti --detector LLL_SIC",
            "alamouti, spreading 1, FEC 1/2, detector lll-sic",
        ),
        ("--channel FLAT --snr 40dB", "flat, new for each packet; SNR 40 dB"),
        ("--packet-size 1.5k", "1500 bytes"),
    ],
)
def test_spellings(capsys, typed, meant):
    result = run(capsys, "loopback", "--packets", 1, "--detector", "MMSE", *typed.split())
    assert meant in result.stdout


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("loopback --fec 0.7", "'0.7' is not one of"),
        ("loopback --packets 1.5", "not a whole number"),
        ("loopback --detector zf:k=3", "no option 'k'"),
        ("tx --input in --sink a.sigmf-meta --detector k-best:k=3", "is not one of"),
        ("sweep --snr 0:2:20", "MATLAB's FROM:STEP:TO, but the order here is FROM:TO:STEP"),
        ("sweep --snr 10:2:20", "try 10:20:2"),
        ("sweep --snr 5:5:30", "try 5:30:5"),
        ("sweep --snr 20:-2:0", "try 0:20:2"),
        ("sweep --scheduler 127.0.0.1", "missing port"),
        ("sweep --json - --csv -", "cannot both"),
    ],
)
def test_what_is_not_understood_is_refused(capsys, typed, message):
    assert_refused(run(capsys, *typed.split()), message)


def test_a_range_that_reads_both_ways_is_questioned(capsys):
    result = run(capsys, "sweep", "--snr", "-10:2:10", *QUICK)
    assert [line.split()[1] for line in result.stdout.splitlines()[1:]] == ["-10", "0"]
    assert_refused(result, "you may mean -10:10:2", 0)
    for snr in ("0:10:5", "0:10:10", "-10:0:5", "10:10:1", "-20:-10:5"):
        assert run(capsys, "sweep", "--snr", snr, *QUICK).stderr == ""


def test_version(capsys):
    result = run(capsys, "--version")
    assert result.returncode == 0
    assert result.stdout.startswith(f"gr_mimo {mimo.__version__}")


def test_detector_options_reach_the_detector(capsys):
    def intact(detector):
        link = ["--tx", 4, "--rx", 4, "--modulation", "16qam", "--fec", "none", "--snr", 26]
        out = run(capsys, "loopback", "--packets", 40, *link, "--detector", detector).stdout
        return int(out.split("Received")[1].split()[0])

    assert intact("k-best:k=1") < intact("K-Best:k=64")
    name = save_sigmf("a", frames())
    receive(capsys, name, "--detector", "k-best:k=4:threads=2")
    refused = run(capsys, "rx", "--source", name, "--output", "out", "--detector", "k-best:k=0")
    assert_refused(refused, "k=0")


@pytest.mark.parametrize(
    ("typed", "idle"),
    [
        ("sweep --fec 3/4", "fec='3/4'"),
        ("sweep --fec 1/2", "fec='1/2'"),
        ("sweep --packet-size 100", "packet_size"),
        ("sweep --report-bits 4", "report_bits"),
        ("sweep --precoder gmd --doppler 0.001", "doppler"),
        ("sweep --precoder gmd --feedback-delay 10", "feedback_delay"),
        ("sweep --tx 1 --rx 1 --correlation 0.5", "correlation"),
        ("sweep --normalize", "normalize"),
        ("sweep --fec none", None),
        ("sweep --fec 3/4 --link --packet-size 20", None),
        ("loopback --input in --packets 1000", "--packets"),
        ("loopback --packets 2 --doppler 1e-7 --coherence 99", "--coherence"),
        ("loopback --packets 2 --report-every 2", "--report-every"),
        ("tx --input in --sink b.sigmf-meta --report-bits 4", "--report-bits"),
        ("rx --source a --gain 20 --frequency 1e9", "--frequency, --gain"),
        ("rx --source a --modulation 16qam", "--modulation"),
        ("rx --source a --format cs8", "format cs8"),
        ("rx --source a --rate 1e6", "--rate"),
        ("rx --source a --capture-rate 2M", "--capture-rate"),
        ("rx --source a --detector mmse", None),
        ("reproduce --quick", "--quick"),
    ],
)
def test_a_setting_that_does_nothing_is_warned_of(capsys, typed, idle):
    save_sigmf("a", frames())
    more = {"sweep": ["--snr", 10, *QUICK], "rx": ["--output", "out"]}.get(typed.split()[0], [])
    result = run(capsys, *typed.split(), *more)
    if idle:
        assert_refused(result, idle, 0)
        assert "no effect" in result.stderr
    else:
        assert (result.returncode, result.stderr) == (0, "")


def test_a_sweep_prints_json_or_csv_and_nothing_else(capfd):
    printed = run(capfd, "sweep", "--snr", "0,5", "--json", "-")
    assert "SNR dB" in printed.stderr
    rows = csv.DictReader(run(capfd, "sweep", "--snr", "0,5", "--csv", "-").stdout.splitlines())
    assert [float(r["ser"]) for r in rows] == [
        p["ser"] for p in json.loads(printed.stdout)["points"]
    ]
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize(
    "typed",
    [
        "rx --source a --output a.sigmf-meta",
        "rx --source a.sigmf-meta --output ./a.sigmf-data",
        "rx --source a --output link",
        "loopback --input in --output in",
        "loopback --channel h.npy --output h.npy",
        "sweep --channel h.npy --csv h.npy",
        "sweep --json r --csv r",
    ],
)
def test_no_command_overwrites_its_input(capsys, typed):
    save_sigmf("a", frames())
    np.save("h.npy", np.eye(2))
    Path("link").hardlink_to("a.sigmf-data")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert_refused(run(capsys, *typed.split()), "would overwrite")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before
