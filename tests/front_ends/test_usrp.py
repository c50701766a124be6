"""tx and rx against stand-ins. These tests must only ever reach uhd: through stand_in_usrp.py."""

import json
import signal
import subprocess
import sys
import time

import numpy as np
import pytest

from commands import ROOT, assert_refused, call

DATA = np.random.default_rng(1).bytes(5000)
STAND_IN = [sys.executable, ROOT / "tests/stand_in_usrp.py", "."]
TX = ["tx", "--input", "in", "--frequency", "2.45e9"]
RX = ["rx", "--output", "out", "--frequency", "2.45e9", "--source", "uhd:type=b200"]


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    return tmp_path


def calls_without_breach(folder):
    log = json.loads((folder / "log.json").read_text())
    assert log["breaches"] == []
    return log["calls"]


@pytest.mark.parametrize("timing", [[], ["--interval", 0.01]])
def test_a_file_crosses_two_radios_despite_an_overflow(folder, timing):
    flags = [
        "--sink",
        "uhd:type=b200",
        "--repeat",
        2,
        "--gain",
        55,
        "--antenna",
        "TX/RX",
        "--back-off",
        20,
    ]
    sent = call(*STAND_IN, *TX, *flags, *timing, cwd=folder)
    assert sent.returncode == 0
    assert "2 underflows, 1 late bursts" in sent.stdout
    calls = calls_without_breach(folder)
    for expected in (["open", "type=b200", 2], ["set_gain", 55, 1], ["set_antenna", "TX/RX", 1]):
        assert expected in calls
    air = np.load(folder / "air.npy")
    assert np.flatnonzero(air[0])[0] == 50
    assert np.std(air) == pytest.approx(0.1, rel=0.02)

    received = call(*STAND_IN, *RX, cwd=folder)
    calls_without_breach(folder)
    assert "1 overflows, 500 samples lost" in received.stdout
    assert (received.returncode, (folder / "out").read_bytes()) == (0, DATA)


def test_several_devices_share_their_references(folder):
    two = [*TX, "--sink", "uhd:addr0=a,addr1=b", "--tx", 4, "--rx", 4]
    assert_refused(call(*STAND_IN, *two, cwd=folder), "shared --clock-source")
    shared = ["--clock-source", "external", "--time-source", "external"]
    assert call(*STAND_IN, *two, *shared, cwd=folder).returncode == 0
    assert ["set_time_unknown_pps", 0] in calls_without_breach(folder)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sink", "uhd:type=b200", "--rate", "40e6"], "30.72e6"),
        (["--sink", "uhd:", "--rate", "60e6"], "it offers 50000000"),
        (["--sink", "uhd:", "--interval", "1e-5"], "at least a burst's"),
    ],
)
def test_what_the_device_cannot_do_is_refused(folder, flags, message):
    assert_refused(call(*STAND_IN, *TX, *flags, cwd=folder), message)


def test_ctrl_c_stops_cleanly_and_prints_totals(folder):
    call(*STAND_IN, *TX, "--sink", "uhd:", cwd=folder)
    with subprocess.Popen(
        [*STAND_IN, *RX], cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as rx:
        while not (folder / "idle").exists() and rx.poll() is None:
            time.sleep(0.05)
        time.sleep(0.5)
        rx.send_signal(signal.SIGINT)
        out, err = rx.communicate(timeout=30)
    assert rx.returncode == 1
    assert "4 of 5 packets" in out
    assert "missing packets 0 " in err
    assert (folder / "out.partial").read_bytes()[1000:] == DATA[1000:]
