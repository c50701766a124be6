"""The choice of code in commands, recordings and sweeps."""

import json
from pathlib import Path

import pytest
from gnuradio import mimo

from captures import run


@pytest.fixture(autouse=True)
def _in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_loopback_takes_the_code(capsys):
    result = run(capsys, "loopback", "--packets", 3, "--code", "LDPC", "--fec", 0.83, "--snr", 40)
    assert result.returncode == 0
    assert "FEC LDPC 5/6" in result.stdout
    refused = run(capsys, "loopback", "--code", "ldpc", "--fec", "none")
    assert refused.returncode == 2
    assert "does not go with fec='none'" in refused.stderr


@pytest.mark.parametrize(("code", "stored"), [("ldpc", "ldpc"), ("convolutional", None)])
def test_a_recording_names_its_code_unless_that_is_the_default(capsys, code, stored):
    Path("in").write_bytes(b"some bytes")
    assert (
        run(capsys, "tx", "--input", "in", "--sink", "a.sigmf-meta", "--code", code).returncode == 0
    )
    link = json.loads(Path("a.sigmf-meta").read_text())["global"]["mimo:config"]
    assert link.get("code") == stored
    assert run(capsys, "rx", "--source", "a.sigmf-meta", "--output", "out").returncode == 0
    assert Path("out").read_bytes() == b"some bytes"


def test_a_sweep_uses_and_remembers_its_code():
    def loss(code, results):
        link = {"link": True, "modulation": "16qam", "channel": "three-path", "code": code}
        limits = {"errors": 1000, "max_symbols": 90_000, "workers": 1}
        return mimo.sweep("mmse", 13, results=results, **link, **limits).points[0]["per"]

    assert loss("ldpc", "ldpc.json") < loss("convolutional", None)
    assert mimo.SweepResult.load("ldpc.json").experiment.code == "ldpc"
    with pytest.raises(ValueError, match="holds a sweep with code='ldpc'"):
        loss("convolutional", "ldpc.json")


def test_a_code_without_the_link_is_warned_of():
    with pytest.warns(UserWarning, match="code='ldpc' has no effect"):
        mimo.sweep("mmse", 0, code="ldpc", workers=1)
