import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from gnuradio import mimo

import gr_mimo as command
from commands import BLOCKS, call, gr_mimo

MAIN = "import sys; from gr_mimo.main import main; sys.exit(main())"
BIN = Path(sys.prefix, "bin")
INACTIVE = os.pathsep.join(folder for folder in os.get_exec_path() if Path(folder) != BIN)


@pytest.fixture
def copy(tmp_path):
    """A second installation, to be damaged."""
    shutil.copytree(Path(mimo.__file__).parent, tmp_path / "gnuradio/mimo")
    shutil.copytree(Path(command.__file__).parent, tmp_path / "gr_mimo")
    return tmp_path


def doctor(packages, python=sys.executable):
    result = call(python, "-c", MAIN, "doctor", PYTHONPATH=str(packages))
    assert result.returncode == 1
    return result.stdout


def companion_in(folder, first_line, body=""):
    """A PATH with this Companion first."""
    program = folder / "gnuradio-companion"
    program.write_text(f"{first_line}\n{body}")
    program.chmod(0o755)
    return f"{folder}:{INACTIVE}"


def test_a_healthy_checkout():
    result = gr_mimo("doctor", PATH=f"{BIN}:{INACTIVE}", GRC_BLOCKS_PATH="")
    assert [line.split()[0] for line in result.stdout.splitlines()] == ["ok"] * 4
    assert result.returncode == 0


def test_an_active_environments_companion_has_the_blocks_and_the_module(tmp_path):
    body = "import os, sys, gnuradio.mimo; print(os.environ['GRC_BLOCKS_PATH'], *sys.argv[1:])"
    path = f"{BIN}:{companion_in(tmp_path, '#!/usr/bin/python3', body)}"
    result = call(BIN / "gnuradio-companion", "a b.grc", PATH=path, GRC_BLOCKS_PATH="theirs")
    assert result.stdout == f"{BLOCKS}:theirs a b.grc\n"


def test_an_inactive_environment_is_pointed_out():
    result = gr_mimo("doctor", PATH=INACTIVE)
    assert (result.returncode, result.stdout.count("ok  ")) == (0, 4)
    assert f"only after: source {BIN}/activate" in result.stdout


def test_blocks_that_companion_cannot_see():
    result = gr_mimo("doctor", PATH=INACTIVE, GRC_BLOCKS_PATH="")
    assert result.returncode == 1
    assert f"GRC_BLOCKS_PATH={BLOCKS} " in result.stdout


def test_the_launcher_does_not_hide_a_stale_copy(copy):
    result = gr_mimo("doctor", PYTHONPATH=str(copy))
    assert result.returncode == 1
    assert f"rm -r {copy}/gnuradio/mimo" in result.stdout


def test_a_stale_copy_that_only_companion_finds(copy):
    path = companion_in(copy, f"#!/usr/bin/env -S PYTHONPATH={copy} {sys.executable}")
    result = gr_mimo("doctor", PATH=path)
    assert (result.returncode, result.stdout.count("ok  ")) == (1, 3)
    assert f"rm -r {copy}/gnuradio/mimo" in result.stdout


def test_a_companion_whose_python_lacks_the_module(tmp_path):
    path = companion_in(tmp_path, f"#!{sys.executable} -S")
    result = gr_mimo("doctor", PATH=f"{tmp_path}:{BIN}:{path}")
    assert result.returncode == 1
    assert f"Companion runs on {sys.executable} -S, which cannot import" in result.stdout


def test_a_python_without_gnuradio(copy):
    shutil.rmtree(copy / "gnuradio")
    call(sys.executable, "-m", "venv", "--without-pip", copy / "bare")
    assert "-m venv --system-site-packages" in doctor(copy, copy / "bare/bin/python")


def test_a_stale_copy(copy):
    shutil.rmtree(copy / "gr_mimo")
    assert f"rm -r {copy}/gnuradio/mimo" in doctor(copy)


def test_a_module_for_another_python(copy):
    [native] = copy.glob("gnuradio/mimo/_native*.so")
    native.rename(native.with_name("_native.cpython-39-x86_64-linux-gnu.so"))
    assert "built for another Python" in doctor(copy)


def test_an_abi_mismatch(copy):
    [native] = copy.glob("gnuradio/mimo/_native*.so")
    native.write_bytes(re.sub(rb"(__pybind11_internals_v)\d", rb"\g<1>1", native.read_bytes()))
    assert "ABI mismatch: the module has __pybind11_internals_v1" in doctor(copy)
