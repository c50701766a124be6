"""Examples with a USRP are only compiled here: test_usrp.py runs them on stand-ins."""

import re
import shutil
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


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled")
    sources = [ROOT / f"examples/{name}.grc" for name in GRAPHS]
    result = call(sys.executable, shutil.which("grcc"), "-o", folder, *sources, HOME=str(folder))
    assert result.returncode == 0, result.stdout + result.stderr
    return folder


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


@pytest.mark.parametrize("name", sorted(set(GRAPHICAL) - WITH_RADIO))
def test_a_graphical_example_runs_and_follows_its_controls(compiled, name):
    driver = [sys.executable, ROOT / "tests/run_example.py", compiled / f"{name}.py"]
    result = call("xvfb-run", "-a", *driver, HOME=str(compiled))
    assert result.returncode == 0, result.stdout + result.stderr
    good, bad = map(float, re.findall(r"^errors (\S+)$", result.stdout, re.MULTILINE))
    assert good < 0.1 < bad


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
