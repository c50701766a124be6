"""What the block definitions call inside Companion, and in the flowgraphs that it generates."""

import ast
import contextlib
import dataclasses
import inspect
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from gnuradio import gr

from ._config import LinkConfig
from ._wifi.example import write_example

_last_good: WeakKeyDictionary[Any, LinkConfig] = WeakKeyDictionary()


class _StandIn(LinkConfig):
    """Takes a wrong Link Config's place, so that its users keep their ports and stay quiet."""

    def __str__(self) -> str:
        return "?"


def attempt(change: Callable[[], object]) -> None:
    """Makes a change to a running graph. An exception would end the program, so it is logged."""
    try:
        change()
    except (ValueError, TypeError) as error:
        gr.logger("mimo").warn(f"the setting stays as it was: {error}")


def wifi_example() -> str:
    """The data file of `gr_mimo wifi --generate`, which it writes into the user's cache."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "gr-mimo")
    path = cache / "wifi.sigmf-data"
    if not path.exists():
        cache.mkdir(parents=True, exist_ok=True)
        write_example(path)
    return str(path)


def keep(block: Any, name: str, value: Any) -> None:
    """For a setting that a control has changed, and that a running block cannot follow."""
    gr.logger(block.name()).warn(f"{name}={value!r} waits until the flowgraph is run again")


def choice(argument: Any) -> str:
    """The code for a field that holds either a word, such as 16qam, or an expression.

    Companion itself quotes whatever has not yet given it a string. That would hide a chooser from
    its sorting of variables, and rule out a constellation object or a function.
    """
    param = argument._param
    text, graph = param.value.strip(), param.parent_flowgraph
    try:
        tree = ast.parse(text, mode="eval").body
    except (SyntaxError, ValueError):
        return repr(text)
    if isinstance(tree, ast.Constant) and isinstance(tree.value, str):
        return repr(tree.value)
    known = {block.name for block in graph.iter_enabled_blocks()} | set(graph.namespace)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}
    return f"({ast.unparse(tree)})" if used & known and text not in param.options else repr(text)


def check(name: str) -> bool:
    """As an assertion: makes the block as its flowgraph would, and shows what is raised.

    A failed assertion shows only its own source, so the message is given to the block instead.
    """
    block = _asking(name)
    params = block.params.values()
    if any(p.get_error_messages() or isinstance(p.get_evaluated(), _StandIn) for p in params):
        return True
    try:
        _evaluate(block, _constructor(block))
    except Exception as error:
        block.add_error_message(str(error))
    return True


def link(name: str) -> LinkConfig:
    """A Link Config block's value. Where `check` turns the block red, it is a stand-in."""
    block = _asking(name)
    call = _constructor(block)
    try:
        _last_good[block] = _evaluate(block, call)
    except Exception:
        return _StandIn(**vars(_last_good.get(block) or _what_works(block, call)))
    return _last_good[block]


def _what_works(block: Any, call: ast.Call) -> LinkConfig:
    """For a file that was saved with a wrong setting. Those that decide ports go first."""
    names = [field.name for field in dataclasses.fields(LinkConfig)]
    arguments = dict(zip(names, call.args, strict=False))
    config = LinkConfig()
    for name in ("n_rx", "n_tx", "precoder", "streams", "adapt", *arguments):
        with contextlib.suppress(Exception):
            config = dataclasses.replace(config, **{name: _evaluate(block, arguments[name])})
    return config


def _asking(name: str) -> Any:
    """The block whose expression is being evaluated. Companion passes on only its parameters."""
    from gnuradio.grc.core.blocks import Block

    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        for value in frame.f_locals.values():
            if isinstance(value, Block) and value.name == name:
                return value
    raise RuntimeError(f"no block of Companion's is named {name!r}")


def _constructor(block: Any) -> ast.Call:
    code = block.templates.render("var_make" if block.is_variable else "make")
    return next(n for n in ast.walk(ast.parse(code).body[0]) if isinstance(n, ast.Call))


def _evaluate(block: Any, expression: ast.expr) -> Any:
    code = compile(ast.Expression(expression), block.name, "eval")
    return eval(code, {**block.parent_flowgraph.namespace, "self": None})
