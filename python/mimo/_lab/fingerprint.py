"""A digest of what a function computes, which is the same in every process.

It covers the code, the defaults, the closure and the globals that the code names, and follows
those into the user's other functions, classes and modules. Installed libraries count by name.
"""

import hashlib
import os
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import suppress
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from .._detector import Detector

_LIBRARIES = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
_PLAIN = (type(None), type(...), bool, int, float, complex, str)


def fingerprint(function: Any) -> str:
    try:
        return _Walk(function).digest(function).hex()
    except RecursionError:  # What cannot be followed to its end counts as changed.
        return os.urandom(32).hex()


def is_installed(module_name: str | None) -> bool:
    """As opposed to a script, a notebook, or a module beside them."""
    name = str(module_name)
    path = getattr(sys.modules.get(name), "__file__", None) or ""
    return name != "__main__" and (name in sys.builtin_module_names or path.startswith(_LIBRARIES))


def home_of(function: Any) -> str:
    """The name of the module that defines it."""
    return str(getattr(getattr(function, "func", function), "__module__", None))


class _Walk:
    def __init__(self, function: Any) -> None:
        self._own_package = home_of(function).partition(".")[0]
        # The objects are kept, so that no id is used again.
        self._seen: dict[int, tuple[Any, bytes]] = {}

    def digest(self, value: Any) -> bytes:
        if isinstance(value, _PLAIN):
            return hashlib.sha256(repr(value).encode()).digest()
        if isinstance(value, bytes):
            return hashlib.sha256(value).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"cycle"
            parts = b"".join(map(self.digest, self._parts(value)))
            self._seen[id(value)] = value, hashlib.sha256(parts).digest()
        return self._seen[id(value)][1]

    def _is_library(self, module_name: str | None) -> bool:
        return str(module_name).partition(".")[0] != self._own_package and is_installed(module_name)

    def _parts(self, value: Any) -> Iterator[Any]:
        yield type(value).__name__
        if isinstance(value, list | tuple):
            yield from value
        elif isinstance(value, dict):
            yield from value.items()
        elif isinstance(value, set | frozenset):
            yield from sorted(map(self.digest, value))
        elif isinstance(value, np.ndarray) and not value.dtype.hasobject:
            yield from (value.dtype.str, value.shape, value.tobytes())
        elif isinstance(value, Detector):  # without its counters
            yield from (value._algorithm_as_given, value.constellation.name, value._options)
        elif isinstance(value, ModuleType):
            yield value.__name__
        elif isinstance(value, CodeType):
            yield from (value.co_code, value.co_consts, value.co_names)
        elif isinstance(value, FunctionType):
            yield from self._function_parts(value)
        elif isinstance(value, type):
            yield value.__qualname__
            if not self._is_library(value.__module__):
                yield value.__bases__
                yield {k: v for k, v in vars(value).items() if callable(v) or k[:2] != "__"}
        elif isinstance(value, property):
            yield value.fget
        elif "__wrapped__" in dir(value):  # a cached or compiled function, or a static method
            yield value.__wrapped__
        else:
            with suppress(Exception):  # A lock or a file has no state to compare.
                yield from _pickled_parts(value)

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        if self._is_library(function.__globals__.get("__name__")):
            yield from (function.__qualname__, getattr(function, "__wrapped__", None))
            return
        yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
        yield vars(function)
        names = sorted(set(_names_in(function.__code__)))
        used = [function.__globals__[name] for name in names if name in function.__globals__]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # an empty one
                used.append(cell.cell_contents)
        used += [sys.modules[name] for name in names if name in sys.modules]  # imported within
        modules = set()
        for value in used:
            if not isinstance(value, ModuleType):
                yield value
            elif value not in modules and not self._is_library(value.__name__):
                modules.add(value)
                used += [vars(value)[name] for name in names if name in vars(value)]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _pickled_parts(value: Any) -> list[Any]:
    """What pickle would store: for a partial, a method or an object, its class and its state."""
    recipe = value.__reduce_ex__(4)
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]
