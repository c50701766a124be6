"""Runs each page's `sh` and `python` blocks. What needs a radio or root is marked `text`."""

import os
import re
import sys

import pytest

from commands import ROOT, call

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}


def blocks_in(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_in(page, "sh")])
def test_the_commands_work(page, tmp_path):
    script = "\n".join(blocks_in(page, "sh"))
    assert "uhd" not in script
    path = f"{sys.prefix}/bin:{os.environ['PATH']}"
    result = call("bash", "-ec", script, cwd=tmp_path, PATH=path)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_in(page, "python")])
def test_the_snippets_work(page, tmp_path):
    program, path = "\n".join(blocks_in(page, "python")), f"{sys.prefix}/bin:{os.environ['PATH']}"
    result = call(sys.executable, "-c", program, cwd=tmp_path, PATH=path)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("page", PAGES)
def test_links_and_paths_lead_somewhere(page):
    text = PAGES[page].read_text()
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        path = PAGES[page].parent / (target or page)
        assert path.exists()
        if heading:
            assert f"# {heading.replace('-', ' ')}\n" in path.read_text().lower()
    for path in re.findall(r"`((?:lib|tests|examples|scripts|benchmarks)/[\w./*-]+)", text):
        assert list(ROOT.glob(path)), path
