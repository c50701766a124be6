"""tx into a recording: its input, its flags and its failures."""

import argparse
import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import mimo
from gnuradio.mimo._output_file import OutputFile

from gr_mimo import radio, transfer
from gr_mimo.main import main

DATA = bytes(range(256)) * 10


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)


def tx(*flags):
    return main(["tx", "--input", "in", "--sink", "s.sigmf-meta", *map(str, flags)])


def recorded_file():
    packets = mimo.receive(mimo.LinkConfig(), mimo.Recording("s.sigmf-meta").samples())
    return b"".join(packet[transfer.HEAD.size :] for packet in packets)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[(text, 2.45e9) for text in ("2.45G", "2.45e9", "2450M", "2.45 GHz", "2450mhz", "2.45g")],
        *[("1M", 1e6), ("1.1M", 1.1e6), ("250k", 250e3), ("30.72MS/s", 30.72e6), ("5Msps", 5e6)],
        *[("100Hz", 100), ("1_000_000", 1e6)],
    ],
)
def test_hertz_as_people_type_them(text, value):
    assert radio.hertz(text) == value


@pytest.mark.parametrize("text", ["", "G", "2,45G", "2.45T", "1MM", "fast"])
def test_what_is_no_frequency_is_refused(text):
    with pytest.raises(argparse.ArgumentTypeError, match=r"2\.45G"):
        radio.hertz(text)


@pytest.mark.parametrize(("flags", "rate"), [([], 1e6), (["--rate", "2.5M"], 2.5e6)])
def test_the_recording_has_the_rate_and_the_frequency(flags, rate, capfd):
    assert tx("--frequency", "2.45G", *flags) == 0
    meta = json.loads(Path("s.sigmf-meta").read_text())
    assert meta["global"]["core:sample_rate"] == rate
    assert meta["captures"][0]["core:frequency"] == 2.45e9
    assert capfd.readouterr().err == ""


def test_standard_input_as_a_pipe(monkeypatch):
    with subprocess.Popen(["cat", "in"], stdout=subprocess.PIPE, text=True) as cat:
        monkeypatch.setattr(sys, "stdin", cat.stdout)
        assert tx("--input", "-") == 0
    assert recorded_file() == DATA


@pytest.mark.parametrize("position", [0, 100])
def test_standard_input_as_a_file_is_sent_from_where_it_stands(monkeypatch, position):
    with Path("in").open() as file:
        file.buffer.seek(position)
        monkeypatch.setattr(sys, "stdin", file)
        assert tx("--input", "-") == 0
    assert recorded_file() == DATA[position:]


def test_a_file_that_does_not_know_its_size():
    assert tx("--input", "/proc/version") == 0
    assert recorded_file() == Path("/proc/version").read_bytes()


@pytest.mark.parametrize("output", ["s.sigmf-data", "s.sigmf-meta"])
@pytest.mark.parametrize("link", [os.rename, os.link, os.symlink])
def test_the_input_is_never_overwritten(output, link, capfd):
    link("in", output)
    assert tx("--input", "in" if Path("in").exists() else output) == 2
    assert "would overwrite the input" in capfd.readouterr().err
    assert Path(output).read_bytes() == DATA


@pytest.mark.parametrize(
    ("size", "flags", "message"),
    [
        (1 << 40, [], "the limit is 64 GiB"),
        (60 << 30, ["--repeat", 1000], "GB free"),
        (0, ["--input", "/dev/zero"], "may never end"),
    ],
)
def test_a_huge_input_is_refused_unread(size, flags, message, capfd, monkeypatch):
    os.truncate("in", size)
    monkeypatch.delattr(transfer, "identify")
    assert tx(*flags) == 2
    [line] = capfd.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in Path().iterdir()] == ["in"]


def test_an_endless_pipe_is_refused_once_its_recording_cannot_fit(monkeypatch, capfd):
    usage = shutil.disk_usage(".")._replace(free=10**9)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with subprocess.Popen(["yes"], stdout=subprocess.PIPE, text=True) as yes:
        monkeypatch.setattr(sys, "stdin", yes.stdout)
        assert tx("--input", "-") == 2
    assert "has 1 GB free" in capfd.readouterr().err


def test_a_failed_write_stops_at_once(monkeypatch, capfd):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(OutputFile, "write", fail)
    assert tx("--packet-size", 5000, "--repeat", 10**9) == 1
    assert "No space left" in capfd.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["in"]


@pytest.mark.parametrize(
    "flags",
    [["--gain", 0], ["--antenna", "RX2"], ["--clock-source", "gpsdo"], ["--precoder", "gmd"]],
)
def test_a_flag_that_does_nothing_is_warned_of(flags, capfd):
    assert tx(*flags) == 0
    [line] = capfd.readouterr().err.splitlines()
    assert f"{flags[0]} has no effect" in line
