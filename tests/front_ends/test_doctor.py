import re
import shutil
import sys
from pathlib import Path

import pytest
from gnuradio import mimo

import gr_mimo as command
from commands import BLOCKS, call, gr_mimo

MAIN = "import sys; from gr_mimo.main import main; sys.exit(main())"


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


def test_a_healthy_installation():
    result = gr_mimo("doctor")
    assert (result.returncode, result.stdout.count("ok  ")) == (0, 4)


def test_blocks_that_companion_cannot_see():
    result = gr_mimo("doctor", GRC_BLOCKS_PATH="")
    assert result.returncode == 1
    assert f"GRC_BLOCKS_PATH={BLOCKS} " in result.stdout


def test_a_python_without_gnuradio(copy):
    shutil.rmtree(copy / "gnuradio")
    call(sys.executable, "-m", "venv", "--without-pip", copy / "bare")
    assert "-m venv --system-site-packages" in doctor(copy, copy / "bare/bin/python")


def test_a_stale_copy(copy):
    shutil.rmtree(copy / "gr_mimo")
    assert f"rm -r {copy}/gnuradio/mimo" in doctor(copy)


def test_a_module_for_another_python(copy):
    [native] = copy.glob("gnuradio/mimo/_native*")
    native.rename(native.with_name("_native.cpython-39-x86_64-linux-gnu.so"))
    assert "built for another Python" in doctor(copy)


def test_an_abi_mismatch(copy):
    [native] = copy.glob("gnuradio/mimo/_native*")
    native.write_bytes(re.sub(rb"(__pybind11_internals_v)\d", rb"\g<1>1", native.read_bytes()))
    assert "ABI mismatch: the module has __pybind11_internals_v1" in doctor(copy)
