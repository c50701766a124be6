"""Finds what is wrong with an installation. It must work where the module cannot be imported.

Each question goes to the Python that the user or Companion would run, in another process: this
one has the launcher's search path, and a mismatched module can crash.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import companion

REBUILD = (
    "Rebuild with the system's g++ and pybind11-dev: delete the build folder, and install again."
)
OURS = Path(__file__).resolve().parents[1] / "gnuradio/mimo"
IN_VENV = sys.prefix != sys.base_prefix
ACTIVATE = f"source {shlex.quote(f'{sys.prefix}/bin/activate')}"


class Fault(Exception):
    """What is wrong, and its fix."""


@dataclass(frozen=True)
class Python:
    command: tuple[str, ...]
    environment: dict[str, str]

    def __str__(self) -> str:
        return shlex.join(self.command)

    def _run(self, code: str) -> "subprocess.CompletedProcess[str]":
        # A script's own folder comes first in its search path, and ours is not known.
        command = [
            *self.command,
            "-c",
            f"import sys; sys.path = [p for p in sys.path if p]; {code}",
        ]
        try:
            return subprocess.run(
                command, capture_output=True, text=True, errors="replace", env=self.environment
            )
        except OSError as error:
            return subprocess.CompletedProcess(command, 1, "", str(error))

    def import_error(self, module: str) -> str:
        """Empty if it imports."""
        result = self._run(f"import {module}")
        return (result.stderr.strip() or "it crashes").splitlines()[-1] if result.returncode else ""

    def value(self, module: str, expression: str) -> Any:
        result = self._run(f"import json, {module}; print(); print(json.dumps({expression}))")
        return None if result.returncode else json.loads(result.stdout.splitlines()[-1])

    def gnuradio_folders(self) -> list[Path]:
        folders = self.value("gnuradio", "list(gnuradio.__path__)") or []
        return list(dict.fromkeys(Path(folder).resolve() for folder in folders))

    def module_in_use(self) -> Path | None:
        copies = (folder / "mimo" for folder in self.gnuradio_folders())
        return next((copy for copy in copies if (copy / "__init__.py").exists()), None)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--companion", action="store_true", help="then open Companion with the blocks"
    )


def users_environment() -> dict[str, str]:
    """As it was before the launcher put its own folder on the search path."""
    environment = dict(os.environ)
    if (original := environment.pop("GR_MIMO_USERS_PYTHONPATH", None)) is not None:
        environment["PYTHONPATH"] = original
    return environment


def users_python() -> Python:
    """An installation in a virtual environment is for that environment's Python."""
    on_path = None if IN_VENV else shutil.which("python3")
    return Python((on_path or sys.executable,), users_environment())


def is_inactive_venv() -> bool:
    on_path = shutil.which("python3")
    return IN_VENV and not (on_path and Path(on_path).parent.samefile(Path(sys.executable).parent))


def abi_tag(binaries: list[Path]) -> str:
    match = binaries and re.search(rb"__pybind11_internals_v\w+", binaries[0].read_bytes())
    return match[0].decode() if match else "unknown"


def check_python(python: Python) -> str:
    error = python.import_error("gnuradio.gr")
    if not error:
        return f"{python} has GNU Radio"
    if "numpy" in error.lower():
        fix = "pip may have replaced the NumPy that GNU Radio was built with: pip uninstall numpy"
    else:
        on_path = (shutil.which("python3", path=folder) for folder in os.get_exec_path())
        bare = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
        others = (Python((p,), bare) for p in ["/usr/bin/python3", *on_path] if p)
        good = next((other for other in others if not other.import_error("gnuradio.gr")), None)
        fix = (
            f"Use the one that can, or: {good} -m venv --system-site-packages .venv"
            if good
            else "Install GNU Radio 3.10."
        )
    raise Fault(f"{python} cannot import GNU Radio ({error})", fix)


def refuse_stale(python: Python, module: Path) -> None:
    if OURS.exists() and module != OURS:
        raise Fault(
            f"{python} imports {module}, a stale copy, and not {OURS}",
            f"rm -r {shlex.quote(str(module))}",
        )


def check_copies(python: Python) -> str:
    if (module := python.module_in_use()) is None:
        raise Fault(
            f"{python} finds no gnuradio.mimo",
            f"Install it, or: export PYTHONPATH={shlex.quote(str(OURS.parents[1]))}",
        )
    refuse_stale(python, module)
    return f"the module is {module}"


def check_module(python: Python) -> str:
    error = python.import_error("gnuradio.mimo")
    if not error:
        return "it imports"
    ours = sorted((python.module_in_use() or OURS).glob("_native*.so"))
    theirs = [path for f in python.gnuradio_folders() for path in f.glob("gr/gr_python*.so")]
    suffixes = python.value("importlib.machinery", "importlib.machinery.EXTENSION_SUFFIXES") or []
    if not any(path.name == f"_native{suffix}" for path in ours for suffix in suffixes):
        built = f"was built for another Python ({ours[0].name})" if ours else "has no compiled part"
        raise Fault(f"the module {built}", f"Install it again with {python}.")
    if abi_tag(ours) != abi_tag(theirs):
        raise Fault(
            f"an ABI mismatch: the module has {abi_tag(ours)}, and GNU Radio {abi_tag(theirs)}",
            REBUILD,
        )
    raise Fault(f"the module does not import ({error})", REBUILD)


def companions_python(program: Path, environment: dict[str, str]) -> Python | None:
    """None if it is a program or a shell script, which could start any."""
    with program.open("rb") as file:
        line = file.readline(4096).decode(errors="replace")
    is_python = line.startswith("#!") and "python" in line
    return Python(tuple(line[2:].split()), environment) if is_python else None


def check_blocks(python: Python, folder: Path, fix: str) -> None:
    setting = "gnuradio.gr.prefs().get_string('grc', kind + '_blocks_path', '')"
    settings = python.value("gnuradio.gr", f"[{setting} for kind in ('local', 'global')]")
    searched = os.pathsep.join([python.environment.get("GRC_BLOCKS_PATH", ""), *(settings or [])])
    folders = (Path(p).expanduser().resolve() for p in searched.split(os.pathsep) if p)
    seen = [f for f in dict.fromkeys(folders) if (f / companion.MARKER).exists()]
    if folder not in seen:
        raise Fault(f"Companion does not look in {folder}", fix)
    if seen[-1] != folder:
        raise Fault(
            f"stale blocks in {seen[-1]} hide ours",
            f"rm {shlex.quote(str(seen[-1]))}/*mimo_*.block.yml",
        )


def check_companion(python: Python) -> str:
    if companion.real_program() is None:
        raise Fault(
            "gnuradio-companion is not on PATH",
            "Install it; on Debian it is in the package gnuradio.",
        )
    if (folder := companion.blocks_folder()) is None:
        raise Fault("the Companion blocks are not installed", "Install gr-mimo again.")
    command, program = companion.opening_command(), companion.programs()[0]
    wrapper = Path(sys.prefix, "bin", companion.NAME)
    can_activate = is_inactive_venv() and wrapper.exists()
    fix = f"Open it with `gr_mimo doctor --companion`, which runs: {shlex.join(command)}"
    fix += f"\n       Or first: {ACTIVATE}" * can_activate
    if wrapper.exists() and program.samefile(wrapper) and companion.is_wrapper(program):
        blocks_path = {"GRC_BLOCKS_PATH": command[1].partition("=")[2]}
        python = Python((sys.executable,), python.environment | blocks_path)
    else:
        python = companions_python(program, python.environment) or python
    check_blocks(python, folder.resolve(), fix)
    if module := python.module_in_use():
        refuse_stale(python, module)
    if error := python.import_error("gnuradio.mimo"):
        if not can_activate:
            raise Fault(
                f"Companion runs on {python}, which cannot import the module ({error})", fix
            )
        return f"Companion sees the blocks in {folder}, and can run them once you activate"
    return f"Companion sees the blocks in {folder}, and {python} runs them"


def run(arguments: argparse.Namespace) -> int:
    checks = [check_python, check_copies, check_module]
    if arguments.companion:
        python = Python((sys.executable,), dict(os.environ))  # as it is about to be run
    else:
        python = users_python()
        checks.append(check_companion)
    for check in checks:
        try:
            print(f"ok     {check(python)}", flush=True)
        except Fault as fault:
            print(f"FAULT  {fault.args[0]}\nFix    {fault.args[1]}")
            return 1
    if arguments.companion:
        os.execvp("env", companion.opening_command())
    if is_inactive_venv():
        print(f"note   python3 and Companion use this installation only after: {ACTIVATE}")
    return 0
