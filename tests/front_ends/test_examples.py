"""Examples with a USRP are only compiled here: test_usrp.py runs them on stand-ins."""

import json
import os
import re
import select
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from commands import BLOCKS, ROOT, call

GRAPHS = {
    path.stem: yaml.safe_load(path.read_text()) for path in sorted(ROOT.glob("examples/*.grc"))
}
WITH_RADIO = {
    name
    for name, graph in GRAPHS.items()
    if any(b["id"].startswith("uhd") for b in graph["blocks"])
}
GRAPHICAL = [
    n for n, g in GRAPHS.items() if g["options"]["parameters"]["generate_options"] == "qt_gui"
]
# Any effect will do for a control that is not listed.
EXPECTED = {
    "ofdm_link": {
        "snr": "rx.snr_db",
        "doppler": "rx.doppler",
        "modulation": "rx.modulation=qpsk",
        "code_rate": "rx.fec=1/2",
        "code": "rx.code=convolutional",
        "scheme": "rx.scheme=dast",
    },
    "closed_loop": {"snr": "open_rx.snr_db"},
    "closed_loop_return_link": {"back_snr": "back_rx.snr_db"},
    "interferer": {"switched_on": "rx_two.interference_db", "level": "rx_four.interference_db"},
}


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    sources = [ROOT / f"examples/{name}.grc" for name in GRAPHS]
    result = call(sys.executable, shutil.which("grcc"), "-o", folder, *sources, HOME=str(folder))
    assert result.returncode == 0, result.stdout + result.stderr
    return folder


@pytest.fixture(scope="module")
def display():
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def drive(program, display):
    driver = [sys.executable, ROOT / "tests/run_example.py", program]
    result = call(*driver, HOME=str(program.parent), DISPLAY=display, QT_QPA_PLATFORM="xcb")
    assert result.returncode == 0, result.stdout + result.stderr
    return json.loads(result.stdout.split("RESULT")[1].splitlines()[0])


def test_every_example_compiles_and_between_them_they_use_every_block(compiled):
    for name in GRAPHS:
        compile((compiled / f"{name}.py").read_text(), name, "exec")
    used = {block["id"] for graph in GRAPHS.values() for block in graph["blocks"]}
    assert used >= {path.name.removesuffix(".block.yml") for path in BLOCKS.glob("*.block.yml")}


def test_the_loopback_example_delivers_its_messages(compiled):
    assert call(sys.executable, compiled / "loopback.py").stdout.count("(crc_ok . #t)") == 10


def test_the_file_transfer_example_delivers_its_file(compiled, tmp_path):
    call(sys.executable, compiled / "file_transfer.py", "--source", __file__, cwd=tmp_path)
    assert (tmp_path / "received").read_bytes() == Path(__file__).read_bytes()


def test_the_udp_example_returns_each_datagram_whole(compiled):
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    command = [sys.executable, compiled / "udp_echo.py", "--port", str(address[1])]
    settings = {**os.environ, "HOME": str(compiled), "QT_QPA_PLATFORM": "offscreen"}
    with (
        subprocess.Popen(command, env=settings) as example,
        socket.socket(type=socket.SOCK_DGRAM) as client,
    ):
        try:
            client.bind(("127.0.0.1", 0))
            while example.poll() is None and not select.select([client], [], [], 0.2)[0]:
                client.sendto(b"ready?", address)
            client.settimeout(60)
            for datagram in (b"x", bytes(range(256)) * 20):
                client.sendto(datagram, address)
                while (echo := client.recv(65535)) == b"ready?":
                    pass
                assert echo == datagram
        finally:
            example.kill()


@pytest.mark.parametrize("name", sorted(set(GRAPHICAL) - WITH_RADIO))
def test_a_window_opens_whole_and_every_control_acts(compiled, display, name):
    seen = drive(compiled / f"{name}.py", display)
    assert seen["hidden"] == []
    # A desktop's panel and the window's title take the rest of the screen.
    assert seen["size"][0] <= 1366
    assert seen["size"][1] <= 700
    controls = [b["name"] for b in GRAPHS[name]["blocks"] if b["id"].startswith("variable_qtgui")]
    assert sorted(seen["effects"]) == sorted(controls)
    assert [control for control in controls if not seen["effects"][control]] == []
    for control, figure in EXPECTED.get(name, {}).items():
        assert figure in seen["effects"][control]


def test_a_control_that_does_nothing_is_found(compiled, display, tmp_path):
    code = (compiled / "ofdm_parts.py").read_text()
    assert "self.channel.set_snr_db" in code
    (tmp_path / "ofdm_parts.py").write_text(code.replace("self.channel.set_snr_db", "abs"))
    assert drive(tmp_path / "ofdm_parts.py", display)["effects"] == {"snr": []}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("link", r"packet 0 arrived(.|\n)*packet 4 arrived"),
        ("detectors", r"sphere +symbol error rate 0\.01"),
        ("space_time_codes", r"DAST +error rate 0\.00"),
        ("feedback", r"open loop: \d of 500(.|\n)*closed loop: [3-5]\d\d of 500"),
    ],
)
def test_a_headless_script(name, expected):
    assert re.search(expected, call(sys.executable, ROOT / f"examples/{name}.py").stdout)
