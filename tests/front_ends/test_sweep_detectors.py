"""Functions and Detector objects in sweeps."""

import functools
import sys

import numpy as np
import pytest
from gnuradio import mimo

from commands import call
from own_detectors import soft_zero_forcing, zero_forcing


def counts(result):
    return [{**point, "detector": None} for point in result.points]


@pytest.mark.parametrize(
    "settings",
    [
        {"n_rx": 3},
        {"spreading": 4, "channel": "three-path"},
        {"scheme": "golden"},
        {"scheme": "dast", "n_tx": 4, "n_rx": 1, "channel": "three-path"},
    ],
)
def test_zero_forcing_in_numpy_equals_zf(settings):
    result = mimo.sweep([zero_forcing, "zf"], [10, 16], modulation="16qam", **settings)
    assert [point["detector"] for point in result.points[::2]] == ["zero_forcing", "zf"]
    assert counts(result)[:2] == counts(result)[2:]


@pytest.mark.parametrize("mode", ["coded", "link"])
def test_its_llrs_decode_as_those_of_zf_do(mode):
    settings = {mode: True, "information": True, "packet_size": 100, "errors": 5}
    mine, zf = mimo.sweep([soft_zero_forcing, "zf"], 8, **settings).points
    assert (mine["packet_errors"], mine["bit_errors"]) == (zf["packet_errors"], zf["bit_errors"])
    assert mine["information"] == pytest.approx(zf["information"], abs=1e-4)


@pytest.mark.parametrize("settings", [{}, {"link": True}])
def test_its_exception_reaches_the_caller(settings):
    calls = []

    def failing(*problem):
        calls.append(1)
        return zero_forcing(*problem) if len(calls) < 3 else {}["late"]

    with pytest.raises(KeyError, match="late"):
        mimo.sweep(failing, 30, errors=10**6, **settings)


def test_detector_objects_bring_their_options_and_modulation():
    given = mimo.sweep(mimo.Detector("k-best", "16qam", k=2), 15)
    assert given.points == mimo.sweep("k-best:k=2", 15, modulation="16qam").points
    with pytest.raises(ValueError, match=r"for 16qam.*for qpsk"):
        mimo.sweep(mimo.Detector("zf", "16qam"), 15, modulation="qpsk")


def scaled(y, H, noise_var, constellation, gain):
    return zero_forcing(gain * y, H, noise_var, constellation)


def test_functions_of_one_name_get_curves_of_their_own():
    same = [lambda *p: scaled(*p, 1), lambda *p: scaled(*p, -1), functools.partial(scaled, gain=1)]
    points = mimo.sweep(same, 20).points
    assert [p["detector"] for p in points] == ["<lambda>", "<lambda> (2)", "scaled:gain=1"]
    assert points[0]["ser"] == points[2]["ser"] < 0.1 < points[1]["ser"]


# Each defines `mine`, in which GAIN stands for something that a user edits.
PROGRAMS = [
    "def mine(*p): return scaled(*p, GAIN)",
    "def mine(*p, gain=GAIN): return scaled(*p, gain)",
    "weights = np.full(2, GAIN)\ndef mine(*p): return scaled(*p, weights)",
    "def helper(): return GAIN\ndef mine(*p): return scaled(*p, [helper() for _ in 'ab'])",
    "mine = (lambda gain: lambda *p: scaled(*p, gain))(GAIN)",
    "mine = functools.partial(scaled, gain=np.full(2, GAIN))",
    "class Mine:\n def __call__(self, *p): return scaled(*p, GAIN)\nmine = Mine()",
    "class M:\n def run(self, *p): return scaled(*p, self.g)\nm = M(); m.g = GAIN; mine = m.run",
    "@functools.cache\ndef gain(): return GAIN\ndef mine(*p): return scaled(*p, gain())",
    "calls = []\ndef mine(*p): return calls.append(1) or scaled(*p, GAIN)",
]


def defined(program, gain):
    names = {"__name__": "__main__", "np": np, "functools": functools, "scaled": scaled}
    exec(program.replace("GAIN", gain), names)
    return names["mine"]


@pytest.mark.parametrize("program", PROGRAMS)
def test_resuming_never_mixes_two_functions(program, tmp_path):
    path, mine = tmp_path / "r.json", defined(program, "1.0")
    mimo.sweep(mine, 10, results=path)
    mimo.sweep(mine, 10, results=path, errors=400)
    mimo.sweep("zf", 10, results=path)
    moved = defined("\n# a comment\n" + program, "1.0")
    resumed = mimo.sweep([moved, "zf"], 10, results=path, errors=900)
    assert counts(resumed) == 2 * counts(mimo.sweep("zf", 10, errors=900))
    before = path.read_bytes()
    with pytest.raises(ValueError, match="has changed"):
        mimo.sweep(defined(program, "0.9"), 10, results=path, errors=2000)
    assert path.read_bytes() == before


def test_a_function_cannot_take_over_a_names_counts(tmp_path):
    def zf(*problem):
        return scaled(*problem, -1)

    mimo.sweep("zf", 10, results=tmp_path / "r.json")
    with pytest.raises(ValueError, match="has changed"):
        mimo.sweep(zf, 10, results=tmp_path / "r.json")


def test_a_new_process_resumes_until_a_helper_module_changes(tmp_path):
    program = """
import helper
from gnuradio import mimo
def mine(y, H, noise_var, constellation):
    return (y.real > helper.threshold({"a", "b", "c"})) if "x" not in {"y", "z"} else None
try:
    mimo.sweep(mine, 10, results="r.json")
except ValueError as error:
    print(error)
"""
    for seed, threshold in enumerate(["0", "0", "0.5"]):
        (tmp_path / "helper.py").write_text(f"def threshold(_): return {threshold}")
        result = call(sys.executable, "-Bc", program, cwd=tmp_path, PYTHONHASHSEED=str(seed))
        assert ("has changed" in result.stdout) == (threshold != "0")
