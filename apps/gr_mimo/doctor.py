"""Finds what is wrong with an installation. It must work where the module cannot be imported."""

import argparse
import importlib.machinery
import importlib.util
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

REBUILD = (
    "Rebuild with the system's g++ and pybind11-dev: delete the build folder, and install again."
)
OURS = Path(__file__).resolve().parents[1] / "gnuradio/mimo"
BLOCKS = "share/gnuradio/grc/blocks"
MARKER = "mimo_transmitter.block.yml"


class Fault(Exception):
    """What is wrong, and its fix."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--companion", action="store_true", help="then open Companion with the blocks"
    )


def import_error(python: str, module: str, environment: dict[str, str] | None = None) -> str:
    """In another process, since a mismatched module can crash. Empty if it imports."""
    command = [python, "-c", f"import {module}"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment, cwd="/")
    return (
        "" if result.returncode == 0 else (result.stderr.strip() or "it crashes").splitlines()[-1]
    )


def abi_tag(binaries: list[Path]) -> str:
    match = binaries and re.search(rb"__pybind11_internals_v\w+", binaries[0].read_bytes())
    return match[0].decode() if match else "unknown"


def gnuradio_folders() -> list[Path]:
    import gnuradio

    return list(dict.fromkeys(Path(folder).resolve() for folder in gnuradio.__path__))


def check_python() -> str:
    if error := import_error(sys.executable, "gnuradio.gr"):
        pythons = filter(
            None,
            ["/usr/bin/python3", *(shutil.which("python3", path=d) for d in os.get_exec_path())],
        )
        bare = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        good = next(
            (p for p in pythons if Path(p).exists() and not import_error(p, "gnuradio.gr", bare)),
            None,
        )
        fix = (
            f"Use the one that can: {good} -m venv --system-site-packages .venv"
            if good
            else "Install GNU Radio 3.10."
        )
        if "numpy" in error.lower():
            fix = (
                "pip may have replaced the NumPy that GNU Radio was built with: pip uninstall numpy"
            )
        raise Fault(f"{sys.executable} cannot import GNU Radio ({error})", fix)
    return f"{sys.executable} has GNU Radio"


def module_copies() -> list[Path]:
    """In the order that Python tries them."""
    return [f / "mimo" for f in gnuradio_folders() if (f / "mimo/__init__.py").exists()]


def check_copies() -> str:
    copies = module_copies()
    if not copies:
        raise Fault(
            "Python finds no gnuradio.mimo",
            f"Install it, or: export PYTHONPATH={shlex.quote(str(OURS.parents[1]))}",
        )
    if OURS.exists() and copies[0] != OURS:
        raise Fault(
            f"{copies[0]} is a stale copy that hides {OURS}", f"rm -r {shlex.quote(str(copies[0]))}"
        )
    return f"the module is {copies[0]}"


def check_module() -> str:
    error = import_error(sys.executable, "gnuradio.mimo")
    if not error:
        return "it imports"
    ours = sorted(module_copies()[0].glob("_native*.so"))
    theirs = [path for folder in gnuradio_folders() for path in folder.glob("gr/gr_python*.so")]
    if not any(
        path.name == f"_native{suffix}"
        for path in ours
        for suffix in importlib.machinery.EXTENSION_SUFFIXES
    ):
        built = f"was built for another Python ({ours[0].name})" if ours else "has no compiled part"
        raise Fault(f"the module {built}", f"Install it again with {sys.executable}.")
    if abi_tag(ours) != abi_tag(theirs):
        raise Fault(
            f"an ABI mismatch: the module has {abi_tag(ours)}, and GNU Radio {abi_tag(theirs)}",
            REBUILD,
        )
    raise Fault(f"the module does not import ({error})", REBUILD)


def companion_command() -> tuple[Path | None, list[str]]:
    """Our blocks' folder, and a command that opens Companion with them and this Python."""
    folder = next(
        (p / BLOCKS for p in [*OURS.parents, Path(sys.prefix)] if (p / BLOCKS / MARKER).exists()),
        None,
    )
    companion = shutil.which("gnuradio-companion") or "gnuradio-companion"
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("GRC_BLOCKS_PATH")]))
    return folder, ["env", f"GRC_BLOCKS_PATH={paths}", sys.executable, companion]


def check_companion() -> str:
    from gnuradio import gr

    folder, command = companion_command()
    if shutil.which("gnuradio-companion") is None:
        raise Fault(
            "gnuradio-companion is not on PATH",
            "Install it; on Debian it is in the package gnuradio.",
        )
    if folder is None:
        raise Fault("the Companion blocks are not installed", "Install gr-mimo again.")
    settings = [
        gr.prefs().get_string("grc", f"{kind}_blocks_path", "") for kind in ("local", "global")
    ]
    searched = os.pathsep.join([os.environ.get("GRC_BLOCKS_PATH", ""), *settings]).split(os.pathsep)
    seen = [
        Path(p).expanduser().resolve()
        for p in searched
        if p and Path(p, MARKER).expanduser().exists()
    ]
    fix = f"Open it with `gr_mimo doctor --companion`, which runs: {shlex.join(command)}"
    if folder.resolve() not in seen:
        raise Fault(f"Companion does not look in {folder}", fix)
    if seen[-1] != folder.resolve():
        raise Fault(
            f"stale blocks in {seen[-1]} hide ours",
            f"rm {shlex.quote(str(seen[-1]))}/*mimo_*.block.yml",
        )
    with Path(command[-1]).open("rb") as launcher:
        python = launcher.readline().removeprefix(b"#!").decode(errors="replace").split()[-1:]
    if python and shutil.which(python[0]) and import_error(python[0], "gnuradio.mimo"):
        raise Fault(f"Companion runs on {python[0]}, which does not find the module", fix)
    return f"Companion sees the blocks in {folder}"


def run(arguments: argparse.Namespace) -> int:
    checks = [check_python, check_copies, check_module]
    for check in checks if arguments.companion else [*checks, check_companion]:
        try:
            print(f"ok     {check()}", flush=True)
        except Fault as fault:
            print(f"FAULT  {fault.args[0]}\nFix    {fault.args[1]}")
            return 1
    if arguments.companion:
        os.execvp("env", companion_command()[1])
    return 0
