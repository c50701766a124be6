"""Prints the stubs that the native blocks should have. scripts/stubs saves them."""

import ast
import re

from gnuradio.mimo import _native
from gnuradio.mimo._block_help import is_block, native_signature

HEAD = """\
# Written by scripts/stubs.
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from ._config import LinkConfig
from ._constellation import Constellation
from ._detector_function import DetectorFunction

version: str
# The kernels are private, and their Python classes have the types."""
# The bindings take these as objects, to check them in Python. One that is not here is a count.
TYPES = {
    "config": "LinkConfig",
    "radio": "Any",
    "amplitude": "float",
    "noise_var": "float",
    "report_timeout": "float | None",
    "streams": "int | None",
    "bits": "int | None",
    "taps": "Sequence[float]",
    "generator": "Sequence[int]",
}


def modern(annotation):
    """Alike for each version of pybind11."""
    text = re.sub(r"\b(List|Dict|Tuple)\b", lambda word: word[0].lower(), ast.unparse(annotation))
    text = re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)
    text = re.sub(r"^Union\[(\w+), (\w+)\]$", r"\1 | \2", text)
    return "Any" if re.search("numpy|Callable|function|object", text) else text


def method_stub(method):
    definition = native_signature(method)
    given = definition.args
    given.args[0].annotation = None
    for argument in given.args[1:] + given.kwonlyargs:
        is_open = ast.unparse(argument.annotation) == "object" and argument.arg[:3] != "arg"
        hint = TYPES.get(argument.arg, "int") if is_open else modern(argument.annotation)
        argument.annotation = ast.Name(hint)
    if given.kwarg:
        given.kwarg.annotation = ast.Name("Any")
    definition.returns = ast.Name(modern(definition.returns))
    return "    " + ast.unparse(definition).replace(":\n    ...", ": ...")


def stubs():
    public = {name: value for name, value in sorted(vars(_native).items()) if name[0] != "_"}
    del public["version"]
    lines = [HEAD, *(f"{name}: Any" for name, value in public.items() if not is_block(value))]
    lines.append("class _Block(gr.block): ...")
    for name, block in public.items():
        if is_block(block):
            lines.append(f"class {name}(_Block):")
            lines += [method_stub(value) for value in vars(block).values() if callable(value)]
    return "\n".join(lines)


if __name__ == "__main__":
    print(stubs())
