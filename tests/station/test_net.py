"""The virtual radio on local sockets, and `gr_mimo net` in namespaces that the tests make."""

import json
import re
import signal
import subprocess
import sys

import numpy as np
import pytest
from gnuradio.mimo._virtual_radio import endpoint_of

import two_hosts
from commands import ROOT, gr_mimo
from gr_mimo.main import main
from two_hosts import GR_MIMO, Host


@pytest.fixture
def folder(tmp_path):
    if reason := two_hosts.why_not():
        pytest.skip(reason)
    return tmp_path


def test_ip_crosses_a_fading_channel_and_resumes_after_a_kill(folder):
    with two_hosts.linked_hosts(folder) as (a, b):
        # ping itself waits only two round trips for its last replies, so count them afterwards.
        two_hosts.ping(a, 20)
        two_hosts.copy(a, b, 500_000)
        names, values = (
            line.split() for line in re.findall("Icmp: .*", a.run("cat", "/proc/net/snmp"))
        )
        assert values[names.index("InEchoReps")] == values[names.index("OutEchos")] == "20"
        two_hosts.restart(a, b)
        a.await_line(r"goodput [\d.]+ Mbit/s out, [\d.]+ in; mode .+; loss \d+%; round trip \d+ ms")
        a.net.send_signal(signal.SIGINT)
        assert int(re.search(r"Sent +\d+ packets, (\d+)", a.net.communicate()[0])[1]) > 500_000
        assert a.net.returncode == 0
        assert "mimo0" not in a.run("ip", "link")


def test_without_the_right_it_says_how_to_get_it_and_that_works(folder):
    net = ["setpriv", "--bounding-set=-net_admin", GR_MIMO, "net", "--duration", 0.1]
    net += ["--sink", "zmq:a", "--source", "zmq:b"]
    with Host(folder, 1) as host:
        [line] = host.run(*net).splitlines()
        for command in re.findall(r"'(ip .*?)'", line):
            assert host.run(*command.split()) == ""
        assert "Interface mimo0 is up" in host.run(*net)


def test_over_usrps_each_direction_has_its_own_tuning_and_every_burst_a_time(folder):
    radios = ["--sink", "uhd:type=b200", "--source", "uhd:type=b200", "--gain", 30, "--tx-gain", 50]
    with Host(folder, 1) as host:
        stand_in = [sys.executable, ROOT / "tests/stand_in_usrp.py", "."]
        frequencies = ["--tx-frequency", "2.45G", "--rx-frequency", "2.41G"]
        output = host.run(*stand_in, "net", *radios, *frequencies, "--duration", 2)
    assert "late bursts" in output
    log = json.loads((folder / "log.json").read_text())
    assert log["breaches"] == []
    assert log["bursts"]
    for name, values in ("set_center_freq", [2.45e9, 2.41e9]), ("set_gain", [50, 30]):
        assert [call[1] for call in log["calls"] if call[0] == name][::2] == values


def test_a_file_crosses_the_virtual_radio_and_its_channel(tmp_path):
    (tmp_path / "in").write_bytes(data := np.random.default_rng(1).bytes(100_000))
    tx = [GR_MIMO, "tx", "--input", "in", "--sink", "zmq:air", "--interval", "0.001"]
    tx += ["--repeat", "1000"]
    with subprocess.Popen(tx, cwd=tmp_path, stdout=subprocess.DEVNULL) as sender:
        try:
            channel = ["--rx", 3, "--snr", 20, "--frequency-offset", 0.5]
            result = gr_mimo("rx", "--source", "zmq:air", "--output", "out", *channel, cwd=tmp_path)
            assert sender.wait() == 0
        finally:
            sender.kill()
    assert (tmp_path / "out").read_bytes() == data
    snr_db, offset = re.search(r"SNR (\S+) dB, offset (\S+)", result.stdout).groups()
    assert (float(snr_db), float(offset)) == (pytest.approx(20, abs=1), 0.5)


@pytest.mark.parametrize(
    ("address", "endpoint"),
    [
        ("zmq:5555", "tcp://127.0.0.1:5555"),
        ("zmq::5555", "tcp://127.0.0.1:5555"),
        ("zmq:tcp://localhost:5555", "tcp://127.0.0.1:5555"),
        ("zmq:192.0.2.1:5555", "tcp://192.0.2.1:5555"),
        ("zmq:air", "ipc://air"),
        ("zmq:ipc:///run/air", "ipc:///run/air"),
    ],
)
def test_an_address_is_local_unless_it_names_a_host(address, endpoint):
    assert endpoint_of(address) == endpoint


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--sink", "file.sigmf-meta"], "use uhd:ARGS or zmq:ADDRESS"),
        (["--sink", "zmq:b"], "are the same"),
        (["--sink", "zmq:"], "use zmq:PORT"),
        (["--sink", "zmq:70000"], "from 1 to 65535"),
        (["--sink", "zmq:precious"], "is not a socket"),
        (["--sink", "zmq:" + "a" * 200], "107 bytes"),
        (["--interface", "a/b"], "up to 15 letters"),
        (["--every", "0"], "seconds above 0"),
        (["--sink", "uhd:"], "needs --tx-frequency"),
        (["--sink", "uhd:", "--source", "uhd:", "--frequency", "1G"], "far apart"),
    ],
)
def test_a_wrong_call_is_refused_before_anything_is_opened(
    flags, message, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("gr_mimo.tun.Interface", pytest.fail)
    (tmp_path / "precious").write_text("kept")
    assert main(["net", "--sink", "zmq:a", "--source", "zmq:b", *flags]) == 2
    assert message in capsys.readouterr().err
