"""Radios against stand-ins. These tests must only ever reach uhd through stand_in_usrp.py."""

import json
import shutil
import signal
import subprocess
import sys
import textwrap
import time

import numpy as np
import pytest
from gnuradio import mimo

from commands import ROOT, assert_refused, call

DATA = np.random.default_rng(1).bytes(5000)
STAND_IN = [sys.executable, ROOT / "tests/stand_in_usrp.py", "."]
TX = ["tx", "--input", "in", "--frequency", "2.45G"]
RX = ["rx", "--output", "out", "--frequency", "2.45G", "--source", "uhd:type=b200"]
SCRIPT = """
import time
import numpy as np
from gnuradio import blocks, gr, mimo, uhd

graph = gr.top_block()
usrp = uhd.usrp_sink("{address}", uhd.stream_args("fc32", channels=[0, 1]), "packet_len")
usrp.set_samp_rate(1e6)
usrp.set_time_now(uhd.time_spec(0.0))
for antenna in range(2):
    usrp.set_center_freq({frequency}, antenna)
    usrp.set_gain(30, antenna)
tx = mimo.transmitter(mimo.LinkConfig(), radio={radio})
for antenna in range(2):
    graph.connect((tx, antenna), blocks.multiply_const_cc(0.5), (usrp, antenna))
graph.start()
{body}
tx.finish()
graph.wait()
print("dropped", tx.dropped())
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "in").write_bytes(DATA)
    return tmp_path


def read_log(folder, breaches=()):
    log = json.loads((folder / "log.json").read_text())
    assert log["breaches"] == list(breaches)
    return log


def of_bursts(log, name):
    return np.array([burst[name] for burst in log["bursts"]])


def run_script(folder, body, address="type=b200", frequency=2.45e9, radio="usrp"):
    text = SCRIPT.format(**{**locals(), "body": textwrap.dedent(body)})
    (folder / "script.py").write_text(text)
    result = call(*STAND_IN, "script.py", cwd=folder)
    assert result.returncode == 0
    return result.stdout + result.stderr


def packets_on_the_air(folder):
    return mimo.receive(mimo.LinkConfig(), np.load(folder / "air.npy"))


@pytest.mark.parametrize("interval", [None, 0.01])
def test_a_file_crosses_two_radios_despite_an_overflow(folder, interval):
    flags = ["--repeat", 2, "--gain", 55, "--antenna", "TX/RX", "--back-off", 20]
    timing = ["--interval", interval] if interval else []
    sent = call(*STAND_IN, *TX, "--sink", "uhd:type=b200", *flags, *timing, cwd=folder)
    assert (sent.returncode, sent.stderr) == (0, "")
    assert "0 underflows, 0 late bursts" in sent.stdout
    log = read_log(folder)
    for expected in (["open", "type=b200", 2], ["set_gain", 55, 1], ["set_antenna", "TX/RX", 1]):
        assert expected in log["calls"]
    spacing = np.median(np.diff(of_bursts(log, "time")))
    assert spacing == pytest.approx(interval or log["bursts"][0]["length"] / 1e6, rel=0.005)
    assert log["lo_offsets"] == [1e6, 1e6]
    air = np.load(folder / "air.npy")
    assert np.flatnonzero(air[0])[0] == 50
    assert np.std(air) == pytest.approx(0.1, rel=0.02)

    received = call(*STAND_IN, *RX, cwd=folder)
    read_log(folder)
    assert "1 overflows, 500 samples lost" in received.stdout
    assert (received.returncode, (folder / "out").read_bytes()) == (0, DATA)


def test_one_antenna_at_each_end(folder):
    single = ["--tx", 1, "--rx", 1]
    call(*STAND_IN, *TX, "--sink", "uhd:type=b200", "--repeat", 2, *single, cwd=folder)
    read_log(folder)
    assert call(*STAND_IN, *RX, *single, cwd=folder).returncode == 0
    read_log(folder)


@pytest.mark.parametrize("timing", [[], ["--interval", 0.01]])
def test_bursts_are_on_time_again_after_a_stall(folder, timing):
    sent = call(*STAND_IN, *TX, "--sink", "uhd:stall_at=3", "--repeat", 50, *timing, cwd=folder)
    late = of_bursts(read_log(folder), "late")
    assert len(late) == 250
    assert late[2]
    assert not late[-50:].any()
    assert f"1 underflows, {late.sum()} late bursts" in sent.stdout


def test_a_script_sends_at_random_moments_and_after_a_pause(folder):
    body = """
        for number, pause in enumerate([*np.random.default_rng(1).exponential(0.004, 30), 0.5, 0]):
            time.sleep(pause)
            tx.send(bytes([number]) * 500)
    """
    run_script(folder, body)
    assert not of_bursts(read_log(folder), "late").any()
    assert packets_on_the_air(folder) == [bytes([number]) * 500 for number in range(32)]


def test_a_graph_ends_only_when_its_last_burst_has_left(folder):
    run_script(folder, "tx.send(b'x', usrp.get_time_now().get_real_secs() + 1)")
    assert read_log(folder)["unsent_seconds"] < 0.15  # the sink takes it 0.25 s ahead


def test_a_time_is_kept_if_the_radio_can_keep_it(folder):
    body = """
        usrp.set_time_now(uhd.time_spec(100.0))
        for number, when in enumerate([5, 1.7e9, 101.5, 101.5, None]):
            tx.send(bytes([number]), when)
    """
    assert "tx_time is past" in run_script(folder, body)
    times = of_bursts(read_log(folder), "time")
    assert 100 < times[0] < times[1] < times[2] == 101.5 < times[3] < times[4] < 101.6
    assert len(packets_on_the_air(folder)) == 5


def test_a_clock_that_is_set_back_and_a_restart(folder):
    body = """
        usrp.set_time_now(uhd.time_spec(1000.0))
        tx.send(b"before")
        while not LOG["bursts"]:
            time.sleep(0.01)
        time.sleep(0.2)
        usrp.set_time_now(uhd.time_spec(0.0))
        usrp.free_at = 0
        tx.send(b"after")
        tx.finish()
        graph.wait()
        graph.start()
        tx.send(b"again")
    """
    run_script(folder, body)
    assert list(of_bursts(read_log(folder), "time") > 1000) == [True, False, False]
    assert packets_on_the_air(folder) == [b"before", b"after", b"again"]


def test_a_script_that_does_not_name_its_radio_is_told_to(folder):
    assert "radio=<the USRP sink>" in run_script(folder, "tx.send(bytes(500))", radio=None)
    read_log(folder, ["every burst has a time"])


def test_a_script_sends_nothing_on_a_clipped_frequency(folder):
    output = run_script(folder, "tx.send(b'x')", address="", frequency=2450.0)
    assert "very end of its range, 42 MHz" in output
    assert "dropped 1" in output
    assert read_log(folder)["bursts"] == []


def test_several_devices_share_their_references(folder):
    two = [*TX, "--sink", "uhd:addr0=a,addr1=b", "--tx", 4, "--rx", 4]
    assert_refused(call(*STAND_IN, *two, cwd=folder), "shared --clock-source")
    shared = ["--clock-source", "external", "--time-source", "external"]
    assert call(*STAND_IN, *two, *shared, cwd=folder).returncode == 0
    assert ["set_time_unknown_pps", 0] in read_log(folder)["calls"]


@pytest.mark.parametrize(
    ("flags", "offset"),
    [
        (["uhd:type=b200", "--rate", "5M"], 3.9e6),
        (["uhd:type=b200", "--rate", "10M"], 0),
        (["uhd:narrow"], 0),
    ],
)
def test_the_lo_offset_is_what_the_filters_allow(folder, flags, offset):
    assert call(*STAND_IN, *TX, "--sink", *flags, cwd=folder).returncode == 0
    assert read_log(folder)["lo_offsets"] == pytest.approx([offset] * 2)


@pytest.mark.parametrize(
    ("flags", "message", "status"),
    [
        (["--sink", "uhd:type=b200", "--rate", "40e6"], "30.72e6", 2),
        (["--sink", "uhd:", "--rate", "60e6"], "it offers 50000000", 2),
        (["--sink", "uhd:", "--interval", "1e-5"], "at least a burst's", 2),
        (["--sink", "uhd:", "--frequency", "2450"], "42 MHz to 6008 MHz; did you mean 2450M?", 2),
        (["--sink", "uhd:", "--gain", "95"], "0 to 89.75 dB", 2),
        (["--sink", "uhd:deaf_gain"], "it offers 0 dB", 2),
        (["--sink", "uhd:", "--antenna", "RX2"], "not one of: TX/RX", 2),
        (["--sink", "uhd:unplugged", "--clock-source", "external"], "not locked", 1),
        (["--sink", "uhd:no_lo_lock"], "oscillator does not lock", 1),
    ],
)
def test_what_the_device_cannot_do_is_refused_before_anything_is_sent(
    folder, flags, message, status
):
    assert_refused(call(*STAND_IN, *TX, *flags, cwd=folder), message, status)
    assert read_log(folder)["bursts"] == []


def test_the_receiver_reads_its_settings_back_too(folder):
    assert_refused(call(*STAND_IN, *RX, "--gain", 80, cwd=folder), "0 to 76 dB")


def test_a_reference_that_is_lost_stops_the_sender(folder):
    flags = ["--sink", "uhd:unplug_at=5", "--clock-source", "external", "--repeat", 100_000]
    result = call(*STAND_IN, *TX, *flags, cwd=folder)
    assert result.returncode == 1
    assert "not locked to its external clock source" in result.stderr.splitlines()[-1]
    assert len(read_log(folder)["bursts"]) < 250


def test_flags_that_do_nothing_on_a_radio_are_named(folder):
    flags = ["--sink", "uhd:", "--datatype", "ci16_le", "--detector", "zf"]
    result = call(*STAND_IN, *TX, *flags, cwd=folder)
    assert [line.split()[2] for line in result.stderr.splitlines()] == ["--datatype", "--detector"]


@pytest.mark.parametrize(
    ("sender", "receiver", "reports"),
    [
        ("usrp_transmitter", "usrp_receiver", 0),
        ("usrp_closed_loop_sender", "usrp_closed_loop_receiver", 4),
    ],
)
def test_the_examples_carry_packets(tmp_path, sender, receiver, reports):
    sources = [ROOT / f"examples/{name}.grc" for name in (sender, receiver)]
    call(sys.executable, shutil.which("grcc"), "-o", tmp_path, *sources, HOME=str(tmp_path))
    for name, least_bursts, least_packets in ((sender, 40, 0), (receiver, reports, 20)):
        driver = [ROOT / "tests/run_usrp_example.py", f"{name}.py"]
        settings = {"HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
        result = call(*STAND_IN, *driver, cwd=tmp_path, **settings)
        log = read_log(tmp_path)
        assert set(log["lo_offsets"]) == {1e6}
        assert len(log["bursts"]) >= least_bursts
        assert not of_bursts(log, "late").any()
        assert int(result.stdout.split("packets ")[1].split()[0]) >= least_packets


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
