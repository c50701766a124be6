"""Where Companion and our blocks are. It must work where the module cannot be imported."""

import os
import shutil
import sys
from pathlib import Path

NAME = "gnuradio-companion"
BLOCKS = "share/gnuradio/grc/blocks"
MARKER = "mimo_transmitter.block.yml"


def blocks_folder() -> Path | None:
    prefixes = [*Path(__file__).resolve().parents, Path(sys.prefix)]
    return next((p / BLOCKS for p in prefixes if (p / BLOCKS / MARKER).exists()), None)


def is_wrapper(program: Path) -> bool:
    """Whether it is the script that we put into a virtual environment, rather than Companion."""
    with program.open("rb") as file:
        return b"gr_mimo.companion" in file.read(1024)


def programs() -> list[Path]:
    """In the order of PATH."""
    found = (shutil.which(NAME, path=folder) for folder in os.get_exec_path())
    return [Path(program) for program in found if program]


def real_program() -> Path | None:
    return next((program for program in programs() if not is_wrapper(program)), None)


def opening_command() -> list[str]:
    """Opens Companion with our blocks and this Python."""
    paths = filter(None, [blocks_folder(), os.environ.get("GRC_BLOCKS_PATH")])
    setting = f"GRC_BLOCKS_PATH={os.pathsep.join(map(str, paths))}"
    return ["env", setting, sys.executable, str(real_program() or NAME)]
