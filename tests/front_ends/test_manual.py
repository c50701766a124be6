"""Runs each page's `sh` and `python` blocks. What needs a radio or root is marked `text`."""

import os
import re
import sys

import pytest
import yaml

from commands import ROOT, call

PAGES = {path.name: path for path in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])}


def blocks_in(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(), re.M | re.S)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks_in(page, "sh")])
def test_the_commands_work(page, tmp_path):
    script = "\n".join(blocks_in(page, "sh"))
    assert "uhd" not in script
    assert "||" not in script
    path = f"{sys.prefix}/bin:{os.environ['PATH']}"
    result = call("bash", "-o", "pipefail", "-ec", script, cwd=tmp_path, PATH=path)
    assert result.returncode == 0, result.stdout + result.stderr
    if page == "tutorial.md":
        easy, mmse, sphere = map(int, re.findall(r"(\d+) of 200", result.stdout))
        assert easy >= 195
        assert mmse < 100 < sphere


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


def test_each_blocks_label_stands_beside_its_name():
    manual = "".join(path.read_text() for path in PAGES.values())
    rows = dict(re.findall(r"^\| ([A-Z][\w -]+) \| `([\w.]+)` \|", manual, re.M))
    labels = set()
    for path in ROOT.glob("grc/*.block.yml"):
        block = yaml.safe_load(path.read_text())
        labels.add(label := block["label"])
        assert label in manual
        if label in rows:
            assert f".{rows[label]}(" in str(block["templates"])
    assert set(re.findall(r"\*\*(MIMO .*?)\*\*", manual)) <= labels


def test_the_readmes_figures_are_those_of_the_tables():
    def row(page, start):
        line = PAGES[page].read_text().split(f"\n| {start} |")[1].splitlines()[0]
        return [float(cell.split()[0]) for cell in line.split("|")[:-1]]

    readme = " ".join(PAGES["README.md"].read_text().split())
    small, large = (row("speed.md", f"{size}, convolutional, 32 dB") for size in ("2x2", "4x4"))
    snrs = row("codes.md", "2x2, rate 1/2")
    for claim in [
        f"takes {small[0]:.0f} million samples a second, which is {small[1]:.0f} Mbit/s",
        f"That is {small[4]:.0f} times",
        f"two cores take {small[6]:.0f} million",
        f"takes {large[0]:.0f} million samples a second, which is {large[1]:.0f} Mbit/s",
        f"{snrs[1] - snrs[3]:.1f} dB less",
        f"movement at {row('receiver.md', '2x2 16-QAM')[2]:.0f} m/s",
    ]:
        assert claim in readme


def test_the_readme_lists_every_page():
    listed = re.findall(r"^\| \[.*?\]\((?:docs/)?(.*?)\)", PAGES["README.md"].read_text(), re.M)
    assert sorted([*listed, "README.md"]) == sorted(PAGES)
