import numpy as np
import pytest

from air import channel_file
from commands import assert_refused, gr_mimo


def test_random_packets():
    result = gr_mimo("loopback", "--packets", 50, "--tx", 3, "--rx", 4, "--detector", "lll-sic")
    assert result.returncode == 0
    assert "50 of 50 packets intact" in result.stdout


@pytest.mark.parametrize("size", [0, 1, 100_001])
def test_a_file_arrives_whole(tmp_path, size):
    data = np.random.default_rng(1).bytes(size)
    (tmp_path / "in put").write_bytes(data)
    assert gr_mimo("loopback", "--input", "in put", "--output", "out", cwd=tmp_path).returncode == 0
    assert (tmp_path / "out").read_bytes() == data
    assert len(list(tmp_path.iterdir())) == 2


def test_a_broken_file_does_not_replace_a_good_one(tmp_path):
    (tmp_path / "in").write_bytes(b"\x01" * 40_000)
    (tmp_path / "out").write_bytes(b"good")
    result = gr_mimo("loopback", "--input", "in", "--output", "out", "--snr", 7, cwd=tmp_path)
    assert result.returncode == 1
    assert (tmp_path / "out").read_bytes() == b"good"
    arrived = (tmp_path / "out.partial").read_bytes().count(1) // 400
    assert 0 < arrived < 100
    assert f"{arrived} of 100 packets intact" in result.stdout


def test_measured_channels():
    result = gr_mimo("loopback", "--channel", channel_file("intel5300"), "--rx", 3, "--snr", 15)
    assert "1000 of 1000 packets intact" in result.stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--modulation", "8psk"], "16qam"),
        (["--tx", "9"], "1 to 8"),
        (["--packet-size", "70000"], "65535"),
        (["--input", "missing"], "missing: No such file"),
        (["--output", "nowhere/out"], "no folder"),
        (["--channel", "urban"], "three-path"),
        (["--channel", __file__], "not a NumPy file"),
        (["--snr", "nan"], "snr_db"),
        (["--what"], "--what"),
    ],
)
def test_a_wrong_call_gets_one_line(tmp_path, arguments, message):
    assert_refused(gr_mimo("loopback", *arguments, cwd=tmp_path), message)
