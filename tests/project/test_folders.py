"""Each folder uses only those above it in the architecture page's table."""

import re

import pytest

from commands import ROOT

TABLE = (ROOT / "docs/architecture.md").read_text().split("| Folder | Holds |")[1].split("\n\n")[0]
ROWS = [re.findall(r"`lib/(\w+)`", line.split("|")[1]) for line in TABLE.splitlines()[2:]]
RANKS = {folder: rank for rank, row in enumerate(ROWS) for folder in row}
# GNU Radio's libraries that work without its scheduler, and our own plain settings.
NO_RUNTIME = r"fft/fft|digital/crc|mimo/\w+_config|mimo/detector_options"


def includes(folder, pattern):
    return [
        (path.name, name)
        for path in (ROOT / "lib" / folder).iterdir()
        for name in re.findall(rf"^#include {pattern}", path.read_text(), re.M)
    ]


def test_the_table_has_every_folder():
    assert set(RANKS) == {path.name for path in (ROOT / "lib").iterdir() if path.is_dir()}
    assert [path.name for path in (ROOT / "lib").iterdir() if path.is_file()] == ["CMakeLists.txt"]


@pytest.mark.parametrize("folder", RANKS)
def test_a_folder_includes_only_itself_and_those_above(folder):
    allowed = {folder} | {other for other in RANKS if RANKS[other] < RANKS[folder]}
    found = includes(folder, r'"([^/"]*)')
    assert found
    assert [(file, used) for file, used in found if used not in allowed] == []


@pytest.mark.parametrize("folder", sorted(set(RANKS) - {"blocks"}))
def test_kernels_are_free_of_the_runtime(folder):
    found = includes(folder, r"<(?:gnuradio|pmt)/(.*)\.h>")
    assert [(file, used) for file, used in found if not re.fullmatch(NO_RUNTIME, used)] == []


def test_the_module_does_not_use_the_command():
    for path in (ROOT / "python/mimo").rglob("*.py"):
        assert not re.search(r"^\s*(from|import) gr_mimo", path.read_text(), re.M), path
