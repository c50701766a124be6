"""Adds each block's arguments, and the values that they take, to its help()."""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterable
from typing import Any

from gnuradio import gr
from gnuradio.gr import gr_python

from . import _native
from ._constellation import NAMES


def _one_of(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


# An entry for "block.argument" goes before one for the argument alone.
ARGUMENTS = {
    "amplitude": "1e-6 to 1, each antenna's RMS value",
    "bits": "2 to 16, for each real coefficient, or None for floats",
    "bits_per_symbol": "1 to 1024",
    "code": _one_of(_native.space_time_codes),
    "config": "a mimo.LinkConfig",
    "detector": f"{_one_of(_native.detectors)}, or a function as for mimo.Detector",
    "every": "1 or more, the channel tags for each report",
    "flush_after": "seconds, 0 or more",
    "format": _one_of(["ht", "legacy"]),
    "generator": "an odd number for each antenna, or none for the best known",
    "groups": "1 to 128, a power of two: the groups of carriers in a report",
    "history": "seconds, from 1 up to 3600",
    "keys": "a list of up to 1024 names",
    "ldpc": 'False, or with "ht" True',
    "link_id": "0 to 4294967295",
    "mcs": "0 to 31, or for legacy frames up to 7",
    "method": _one_of(_native.differential_methods),
    "modulation": f"{_one_of(NAMES)}, or a mimo.constellation",
    "n_carriers": "1 to 768",
    "noise_var": "0 or more, until a noise_var tag replaces it",
    "options": "the detector's, which docs/detectors.md lists",
    "output": _one_of(["symbols", "bits", "llrs", "equalized"]),
    "packet_size": "1 to 65535, in bytes",
    "padding": "0 to 1048576, the zeros before each frame",
    "passes": "1 to 16",
    "patience": "seconds above 0",
    "precoder": _one_of(_native.precoders),
    "radio": "the uhd.usrp_sink that sends the frames, or None",
    "rate": "1 to 3, in bits for each use of the channel; more with a generator",
    "report_every": "1 or more, in symbols",
    "report_lifetime": "1 to 2048, in frames",
    "report_timeout": "seconds above 0, or None for no limit",
    "rotation": '"real"; for "dast" also "paper", or with a power of two antennas "complex"',
    "seed": "a whole number; the same one gives the same draws",
    "short_gi": 'False, or with "ht" True',
    "stbc": "0, or how many streams take Alamouti's code, on 4 antennas at most",
    "state": '"tag", "stream": how the channel arrives',
    "streams": "from 1 up to n_tx, or None for n_tx",
    "tail": "0 to 1048576, the zeros after each frame",
    "taps": "a list of up to 64 of the predictor's taps; several give decision feedback",
    "water_filling": 'False, or with "svd" True',
    "channel.n_tx": "1 to 64",
    "channel.n_rx": "1 to 64",
    "channel_probe.n_tx": "1 or more, with n_tx * n_rx up to 64",
    "channel_probe.n_rx": "1 or more",
    "channel_reporter.n_tx": "1 to 16",
    "channel_reporter.n_rx": "1 to 16",
    "differential_decoder.n_tx": "2 to 8",
    "differential_decoder.n_rx": "1 to 1024",
    "differential_encoder.n_tx": "2 to 8",
    "flat_detector.n_tx": "1 to 32",
    "flat_detector.n_rx": "1 to 1024; most detectors need n_tx or more",
    "flat_precoder.n_tx": "1 to 16",
    "ldl_filter.n_tx": "1 to 16",
    "ldl_filter.n_rx": "from n_tx up to 16",
    "receiver.n_rx": "1 to 8",
    "space_time_decoder.n_rx": "1 to 512",
    **dict.fromkeys(
        ["space_time_encoder.n_tx", "space_time_decoder.n_tx"],
        '2, or 4 for "g4"; for "dast" 2, 3, 4, 5, 6, 8, 16 or 32',
    ),
}
_WRAPPER = textwrap.TextWrapper(92, subsequent_indent="    ", break_on_hyphens=False)


def is_block(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, gr_python.basic_block | gr.hier_block2)


def native_signature(method: Any) -> ast.FunctionDef:
    """pybind11 gives it only as the first line of a docstring, with C++'s names for some types."""
    line = re.sub(
        r"(\w+::)+\w+(<[^()=]*>)?|(gnuradio|pmt)\.[\w.]+", "Any", method.__doc__.splitlines()[0]
    )
    [definition] = ast.parse(f"def {line.replace('**kwargs', '**options')}: ...").body
    assert isinstance(definition, ast.FunctionDef)
    return definition


def arguments_of(block: Any) -> list[str]:
    if inspect.isfunction(block.__init__):
        return list(inspect.signature(block.__init__).parameters)[1:]
    given = native_signature(block.__init__).args
    return [argument.arg for argument in (*given.args[1:], given.kwarg) if argument]


def describe_blocks(*namespaces: dict[str, Any]) -> None:
    """An argument that has a line in its block's docstring gets no other."""
    for name, block in (entry for names in namespaces for entry in names.items()):
        if is_block(block):
            lines = [inspect.cleandoc(block.__doc__ or ""), ""]
            for argument in arguments_of(block):
                values = ARGUMENTS.get(f"{name}.{argument}", ARGUMENTS.get(argument))
                if values and f"\n{argument}: " not in lines[0]:
                    lines.append(_WRAPPER.fill(f"{argument}: {values}"))
            block.__doc__ = "\n".join(lines)
