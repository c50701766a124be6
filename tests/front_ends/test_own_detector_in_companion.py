import shutil
import sys

import yaml

from commands import ROOT, call

NOTE = """
def noted(y, *rest):
    open(f"called-with-{y.shape[2]}", "w").close()
    return soft_zero_forcing(y, *rest)
"""


def test_a_python_module_block_supplies_the_detector(tmp_path):
    graph = yaml.safe_load((ROOT / "examples/loopback.grc").read_text())
    [link] = (block for block in graph["blocks"] if block["name"] == "link")
    link["parameters"] |= {"detector": "mine.noted", "spreading": "1"}
    source = (ROOT / "tests/own_detectors.py").read_text() + NOTE
    for name, kind, parameters in [
        ("mine", "epy_module", {"source_code": source}),
        ("ones", "blocks_vector_source_x", {"vector": "[1, 1]", "repeat": "False"}),
        ("air", "mimo_channel", {"n_tx": "1", "n_rx": "1", "state": "tag"}),
        ("ring", "variable", {"value": "mimo.constellation([1, 1j, -1, -1j])"}),
        (
            "flat",
            "mimo_flat_detector",
            {"n_tx": "1", "n_rx": "1", "detector": "mine.noted", "modulation": "ring"},
        ),
        ("end", "blocks_null_sink", {"type": "byte"}),
    ]:
        states = {"coordinate": [0, 0], "rotation": 0, "state": "enabled"}
        graph["blocks"].append(
            {"name": name, "id": kind, "parameters": parameters, "states": states}
        )
    graph["connections"] += [
        [a, "0", b, "0"] for a, b in [("ones", "air"), ("air", "flat"), ("flat", "end")]
    ]
    (tmp_path / "own.grc").write_text(yaml.safe_dump(graph))

    grcc = sys.executable, shutil.which("grcc")
    compiled = call(*grcc, "-o", tmp_path, "own.grc", cwd=tmp_path, HOME=str(tmp_path))
    assert compiled.returncode == 0, compiled.stdout + compiled.stderr
    printed = call(sys.executable, "loopback.py", cwd=tmp_path).stdout
    assert {path.name for path in tmp_path.glob("called-*")} == {"called-with-1", "called-with-2"}
    assert printed.count("48 65 6c 6c 6f") == 10  # "Hello"
