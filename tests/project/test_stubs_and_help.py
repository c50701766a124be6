import ast
import pydoc
import re
from pathlib import Path

import pytest
from gnuradio import mimo
from gnuradio.mimo._block_help import arguments_of, is_block

from stubs import stubs

BLOCKS = {
    prefix + name: getattr(module, name)
    for prefix, module in [("", mimo), ("wifi.", mimo.wifi)]
    for name in module.__all__
    if is_block(getattr(module, name))
}
# With these, a block takes the whole range of any one argument.
USUAL = {
    "config": mimo.LinkConfig(),
    "n_tx": 2,
    "n_rx": 8,
    "mcs": 0,
    "rate": 1,
    "code": "dast",
    "modulation": "bpsk",
    "detector": lambda y, H, noise_var, constellation: None,
}


def test_the_installed_stubs_match_the_module():
    package = Path(mimo.__file__).parent
    assert (package / "py.typed").exists()
    shipped, wanted = (
        ast.unparse(ast.parse(text)) for text in ((package / "_native.pyi").read_text(), stubs())
    )
    assert shipped == wanted, "run scripts/stubs"
    assert "class flat_detector" in shipped


@pytest.mark.parametrize("name", BLOCKS)
def test_help_has_every_argument(name):
    block = BLOCKS[name]
    assert block.__doc__.splitlines()[-1].strip() in pydoc.plain(pydoc.render_doc(block))
    missing = [one for one in arguments_of(block) if not re.search(rf"\b{one}\b", block.__doc__)]
    assert not missing, "add them to _block_help.py"


def promises(pattern):
    return [
        (name, *found)
        for name in BLOCKS
        for found in re.findall(pattern, BLOCKS[name].__doc__.replace("\n    ", " "), re.M)
    ]


def make(name, argument, value):
    block = BLOCKS[name]
    usual = {key: USUAL[key] for key in arguments_of(block) if key in USUAL}
    if name == "ldl_filter":
        usual["n_rx"] = 16
    return block(**{**usual, argument: value})


@pytest.mark.parametrize(("name", "argument", "low", "high"), promises(r"^(\w+): (\d+) to (\d+)"))
def test_the_ranges_in_help_are_the_blocks_own(name, argument, low, high):
    for value in (int(low), int(high)):
        make(name, argument, value)
    with pytest.raises(ValueError, match=argument):
        make(name, argument, int(high) + 1)


@pytest.mark.parametrize(("name", "argument", "names"), promises(r'^(\w+): ((?:"[\w-]+"(?:, )?)+)'))
def test_the_names_in_help_are_taken(name, argument, names):
    for value in re.findall(r'"(.*?)"', names):
        if value not in ("g4", "8psk"):  # These need other antennas, or another detector.
            make(name, argument, value)
    with pytest.raises(ValueError, match=argument):
        make(name, argument, "other")
