import shutil
import sys

from commands import ROOT, call


def compile_example(name, folder):
    grcc = shutil.which("grcc")
    result = call(
        sys.executable, grcc, "-o", folder, ROOT / f"examples/{name}.grc", HOME=str(folder)
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return folder / f"{name}.py"


def test_the_loopback_example_delivers_its_messages(tmp_path):
    result = call(sys.executable, compile_example("loopback", tmp_path))
    assert result.returncode == 0
    assert result.stdout.count("(crc_ok . #t)") == 10
