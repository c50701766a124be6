"""Runs the installed programs as a user would."""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
BLOCKS = Path(sys.prefix, "share/gnuradio/grc/blocks")


def call(*command, cwd=None, **variables):
    environment = {**os.environ, "GRC_BLOCKS_PATH": str(BLOCKS), **variables}
    result = subprocess.run(
        list(map(str, command)),
        capture_output=True,
        text=True,
        cwd=cwd,
        env=environment,
        timeout=250,
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


def gr_mimo(*arguments, **options):
    return call(Path(sys.prefix, "bin/gr_mimo"), *arguments, **options)


def assert_refused(result, message, status=2):
    assert result.returncode == status
    assert len(result.stderr.splitlines()) == 1, result.stderr
    assert message in result.stderr
