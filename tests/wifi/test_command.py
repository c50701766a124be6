"""gr_mimo wifi, with tshark as the judge of its pcap. A USRP is only ever the stand-in."""

import shutil
import subprocess
import sys
import time
from pathlib import Path
from signal import SIGINT

import numpy as np
import pytest
from gnuradio import mimo
from scipy import signal

from commands import ROOT, assert_refused, call, gr_mimo
from gr_mimo.main import main
from wifi_air import FOLDER, forged, ht_signal, legacy_signal, needs_signals, waveforms

STAND_IN = [sys.executable, ROOT / "tests/stand_in_usrp.py", "."]
FIELDS = {
    "malformed": "_ws.malformed",
    "fcs": "wlan.fcs.status",
    "time": "frame.time_epoch",
    "rate": "wlan_radio.data_rate",
    "mcs": "radiotap.mcs.index",
    "ldpc": "radiotap.mcs.fec",
    "stbc": "radiotap.mcs.stbc",
    "vht_mcs": "radiotap.vht.mcs.0",
    "vht_streams": "radiotap.vht.nss.0",
    "signal": "radiotap.dbm_antsignal",
    "megahertz": "radiotap.channel.freq",
}
needs_tshark = pytest.mark.skipif(not shutil.which("tshark"), reason="tshark is not installed")


def dissect(path):
    fields = [word for field in FIELDS.values() for word in ("-e", field)]
    result = call("tshark", "-n", "-r", path, "-o", "wlan.check_checksum:TRUE", "-Tfields", *fields)
    assert result.returncode == 0, result.stderr
    rows = [dict(zip(FIELDS, row.split("\t"), strict=True)) for row in result.stdout.splitlines()]
    assert {(row["malformed"], row["fcs"]) for row in rows} == {("", "1")}
    return rows


def wifi(*arguments):
    return main(["wifi", *map(str, arguments)])


@pytest.fixture(scope="module")
def air(tmp_path_factory):
    path = tmp_path_factory.mktemp("wifi") / "air.sigmf-meta"
    assert wifi("--generate", path) == 0
    return path


@pytest.fixture(scope="module")
def frames(air):
    return mimo.wifi.receive(mimo.Recording(air).samples())


@needs_tshark
def test_the_generated_recording_becomes_lines_a_pcap_and_channels(air, frames, tmp_path, capfd):
    pcap, csi = tmp_path / "air.pcap", tmp_path / "air.npz"
    assert wifi("--source", air, "--pcap", pcap, "--csi", csi, "--frequency", "5180M") == 0
    lines = capfd.readouterr().out.splitlines()
    assert sum(line.endswith(" good") for line in lines) == len(frames) == 99
    assert ["HT", "MCS", "15", "12", "48", "0", "30624", "0"] in map(str.split, lines)

    rows = dissect(pcap)
    assert {row["megahertz"] for row in rows} == {"5180"}
    for row, stats in zip(rows, [f.stats for f in frames for _ in f.mpdus], strict=True):
        assert float(row["rate"]) == pytest.approx(stats["rate_mbps"], abs=0.1)
        assert float(row["time"]) == pytest.approx(stats["sample_offset"] / 20e6, abs=1e-9)
        assert int(row["signal"]) == round(stats["signal_db"])
        if stats["format"] == "ht":
            assert (int(row["mcs"]), int(row["stbc"])) == (stats["mcs"], stats["stbc"])
            assert int(row["ldpc"]) == (stats["code"] == "ldpc")

    saved = np.load(csi)
    assert (saved["version"], saved["H"].shape) == (1, (99, 52, 2, 4))
    assert list(saved["transmitter"][:3]) == [f"02:00:00:00:00:0{n}" for n in (1, 1, 2)]
    for frame, H, columns in zip(frames, saved["H"], saved["columns"], strict=True):
        assert np.count_nonzero(H) == frame.H.size
        assert (H[np.isin(saved["frequencies"], frame.frequencies), :, :columns] == frame.H).all()


@needs_tshark
@needs_signals
def test_real_and_vht_frames_reach_wireshark(tmp_path):
    assert wifi("--source", FOLDER / "captures/cable-11n-7.2.sc16", "--pcap", tmp_path / "a") == 0
    assert {row["rate"] for row in dissect(tmp_path / "a") if row["mcs"] == "0"} == {"7.22222"}
    [samples] = (x for name, _, x, _ in waveforms() if name == "a-vht-mcs9-nss3")
    np.save(tmp_path / "vht.npy", samples)
    assert wifi("--source", tmp_path / "vht.npy", "--pcap", tmp_path / "b") == 0
    assert [(row["vht_mcs"], row["vht_streams"]) for row in dissect(tmp_path / "b")] == [
        ("9", "3")
    ] * 2


def test_a_faster_pipe_goes_in_and_only_the_pcap_comes_out(air, tmp_path):
    assert wifi("--source", air, "--pcap", tmp_path / "file.pcap", "--quiet") == 0
    faster = signal.resample_poly(mimo.Recording(air).samples(), 2, 1, axis=1)
    flags = ["--source", "-", "--format", "cf32", "--rx", "2", "--rate", "40M", "--pcap", "-"]
    result = subprocess.run(
        [Path(sys.prefix, "bin/gr_mimo"), "wifi", *flags],
        input=faster.T.astype("<c8").tobytes(),
        capture_output=True,
        check=True,
    )
    expected = (tmp_path / "file.pcap").read_bytes()
    assert (result.stdout[:24], len(result.stdout)) == (expected[:24], len(expected))
    assert b"HT MCS 15" in result.stderr


def test_a_reader_may_leave_early_but_a_full_disk_is_named(air):
    command = [Path(sys.prefix, "bin/gr_mimo"), "wifi", "--source", air, "--pcap", "/dev/stdout"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as program:
        assert program.stdout.read(4) == bytes.fromhex("4d3cb2a1")
        program.stdout.close()
    assert program.returncode == 0
    result = gr_mimo("wifi", "--source", air, "--pcap", "/dev/full")
    assert_refused(result, "/dev/full: No space left", status=1)


def test_what_is_not_decoded_is_printed_and_counted(tmp_path, capfd):
    wide = forged((legacy_signal(57), [1]), (ht_signal(15, 700, wide=1), [1j, 1j]))
    np.save(tmp_path / "wide.npy", wide)
    assert wifi("--source", tmp_path / "wide.npy") == 0
    out = " ".join(capfd.readouterr().out.split())
    assert "HT MCS 15 40 MHz 700" in out
    assert "Not decoded: 1 frame, wider than 20 MHz" in out


def test_memory_does_not_grow_with_the_capture(air, tmp_path):
    script = """
import resource, sys
from gr_mimo.main import main
main(["wifi", "--source", "-", "--format", "cf32", "--rx", "2", "--pcap", "a", "--csi", "b"])
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""

    def kilobytes(repeats):
        feed = f'for i in $(seq {repeats}); do cat "$1"; done | "$2" -c "$3"'
        data = air.with_suffix(".sigmf-data")
        result = call("bash", "-c", feed, "-", data, sys.executable, script, cwd=tmp_path)
        assert len(np.load(tmp_path / "b")["mcs"]) == 99 * repeats
        return int(result.stdout.split()[-1])

    # The longer one's channels alone would take 20 MB.
    assert kilobytes(70) - kilobytes(10) < 10_000


def put_on_the_air(air, folder, rate):
    """After the place where the stand-in overflows."""
    samples = np.pad(mimo.Recording(air).samples(), [(0, 0), (4000, 0)])
    np.save(folder / "air.npy", signal.resample_poly(samples, round(rate / 1e6), 20, axis=1))


@pytest.mark.parametrize("rate", [20e6, 25e6])
def test_a_usrp_is_received_until_ctrl_c(air, tmp_path, rate):
    put_on_the_air(air, tmp_path, rate)
    flags = ["--source", "uhd:type=b200", "--frequency", "2437M", "--rx", "2", "--rate", str(rate)]
    command = [*STAND_IN, "wifi", *flags, "--quiet", "--csi", "air.npz"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as program:
        while not (tmp_path / "idle").exists() and program.poll() is None:
            time.sleep(0.05)
        program.send_signal(SIGINT)
        out = program.communicate(timeout=60)[0]
    assert program.returncode == 0
    assert ["All", "99", "147", "0"] in [line.split()[:4] for line in out.splitlines()]
    assert ("1 overflows, 500 samples lost" in out) == (rate == 20e6)
    assert len(np.load(tmp_path / "air.npz")["H"]) == 99


def test_the_usrp_example_receives(air, tmp_path):
    put_on_the_air(air, tmp_path, 20e6)
    settings = {"HOME": str(tmp_path), "QT_QPA_PLATFORM": "offscreen"}
    source = ROOT / "examples/usrp_wifi_receiver.grc"
    call(sys.executable, shutil.which("grcc"), "-o", tmp_path, source, **settings)
    driver = [ROOT / "tests/run_usrp_example.py", "usrp_wifi_receiver.py"]
    result = call(*STAND_IN, *driver, cwd=tmp_path, **settings)
    assert int(result.stdout.split("packets ")[1].split()[0]) >= 20


def test_wrong_calls_and_empty_air_say_why(air, tmp_path):
    data = air.with_suffix(".sigmf-data")
    assert_refused(gr_mimo("wifi", "--source", air, "--capture-rate", "10M"), "needs 20e6 or more")
    assert_refused(gr_mimo("wifi", "--source", air, "--pcap", data), "would overwrite")
    result = gr_mimo("wifi", "--source", air, "--swap-iq")
    assert_refused(result, "no Wi-Fi frame was found", status=1)
