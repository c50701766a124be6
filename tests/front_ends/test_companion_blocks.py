"""Builds every block from its YAML, through Companion's own loader."""

import ast
import re
import runpy
import types

import pytest
import yaml
from gnuradio import gr, mimo
from gnuradio.grc.core.platform import Cache, Platform
from gnuradio.mimo import _native

from commands import BLOCKS, ROOT

IDS = sorted(path.name.removesuffix(".block.yml") for path in BLOCKS.glob("*.block.yml"))
LISTS = {
    "detector": _native.detectors,
    "modulation": _native.modulations,
    "scheme": _native.schemes,
    "fec": _native.code_rates,
    "code": _native.space_time_codes,
    "method": _native.differential_methods,
}
# What else a choice needs.
ALONG_WITH = {
    ("scheme", "g4"): {"n_tx": "4"},
    ("water_filling", "True"): {"precoder": "svd"},
    ("format", "legacy"): {"mcs": "4"},
}
ITEM_SIZES = {"complex": 8, "float": 4, "byte": 1}


@pytest.fixture(scope="module")
def platform(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "gnuradio.grc.core.platform.Cache",
            lambda _, version: Cache(str(tmp_path_factory.mktemp("grc") / "cache.json"), version),
        )
        platform = Platform(
            name="test",
            prefs=gr.prefs(),
            version=gr.version(),
            version_parts=gr.version().split(".")[:3],
        )
        stock = [p for p in platform.config.block_paths if p != str(BLOCKS)]
        platform.build_library([*stock, str(BLOCKS)])
    return platform


def place(platform, block_id, **values):
    graph = platform.make_flow_graph()
    graph.options_block.params["generate_options"].set_value("qt_gui")
    block = graph.new_block(block_id)
    errors = change(block, **{"id": "under_test", **values})
    return block, [m for m in errors.get("under_test", []) if "not connected" not in m]


def change(block, **values):
    """The messages of each red block in the flowgraph."""
    for name, value in values.items():
        block.params[name].set_value(value)
    block.parent.rewrite()
    block.parent.validate()
    messages = {b.name: [m for _, m in b.iter_error_messages()] for b in block.parent.blocks}
    return {name: found for name, found in messages.items() if found}


def load(platform, example, **changes):
    data = yaml.safe_load((ROOT / f"examples/{example}.grc").read_text())
    for block in data["blocks"]:
        block["parameters"].update(changes.get(block["name"], {}))
    graph = platform.make_flow_graph()
    graph.import_data(data)
    return graph


def shape(graph):
    return [len(list(block.active_ports())) for block in graph.blocks], len(graph.connections)


def build(block):
    names = {"mimo": mimo, "self": types.SimpleNamespace()}
    code = block.templates.render("var_make") or f"under_test = {block.templates.render('make')}"
    # What follows the first statement lays out a window.
    exec(ast.unparse(ast.parse(code).body[0]), names)
    built = names["under_test"]
    names["self"].under_test, names["self"].set_under_test = built, lambda config: None
    for callback in block.get_callbacks():
        exec(callback, names)
    return built


def sizes(signature):
    return [signature.sizeof_stream_item(port) for port in range(signature.max_streams())]


@pytest.mark.parametrize("block_id", IDS)
def test_every_choice_of_every_list_builds_with_the_ports_that_are_drawn(platform, block_id, capfd):
    usual, _ = place(platform, block_id)
    assert usual.category[0] == "MIMO"
    assert len(usual.category) == 2
    assert len(usual.documentation[""]) > 80
    lists = {name: [str(o) for o in p.options] for name, p in usual.params.items() if p.options}
    known = {**LISTS, "code": _native.codes} if usual.is_variable else LISTS
    for name in known.keys() & lists.keys():
        assert lists[name] == known[name]
    for name, choice in [
        ("id", "under_test"),
        *((n, c) for n, choices in lists.items() for c in choices),
    ]:
        block, errors = place(
            platform, block_id, **{name: choice}, **ALONG_WITH.get((name, choice), {})
        )
        assert errors == [], (name, choice)
        built = build(block)
        if block.is_variable:
            assert built == block.parent.evaluate("under_test")
            continue
        sides = (
            (block.active_sinks, built.input_signature()),
            (block.active_sources, built.output_signature()),
        )
        for ports, signature in sides:
            assert [ITEM_SIZES[p.dtype] * p.vlen for p in ports if p.domain == "stream"] == sizes(
                signature
            )
    assert "stays as it was" not in "".join(capfd.readouterr())


@pytest.mark.parametrize("block_id", IDS)
def test_the_documentation_is_in_whole_paragraphs_and_its_options_work(platform, block_id):
    usual, _ = place(platform, block_id)
    text = usual.documentation[""]
    assert [line for line in text.splitlines() if line and not line.endswith(".")] == []
    for options in re.findall(r"\{.*?\}", text):
        for detector in _native.detectors:
            link = f"mimo.LinkConfig(detector={detector!r})"
            choice = {"detector": detector} if "detector" in usual.params else {"config": link}
            assert place(platform, block_id, options=options, **choice)[1] == []


def test_every_block_of_the_module_has_a_definition():
    not_blocks = {
        "constellation",
        "lattice",
        "receive",
        "receive_frames",
        "sweep",
        "transmit",
        "wifi",
        "__version__",
    }
    blocks = {f"mimo_{name}" for name in mimo.__all__ if name.islower() and name not in not_blocks}
    blocks |= {f"mimo_wifi_{name}" for name in mimo.wifi.__all__ if name.endswith("er")}
    assert blocks | {"variable_mimo_link_config"} == set(IDS)


@pytest.mark.parametrize("name", ["a", "detector", "z"])
def test_a_link_takes_its_detector_from_a_variable_of_any_name(platform, name):
    link, _ = place(platform, "variable_mimo_link_config", detector=name)
    variable = link.parent.new_block("variable")
    variable.params["id"].set_value(name)
    variable.params["value"].set_value('"alr"')
    link.parent.rewrite()
    assert link.parent.evaluate("under_test").detector == "alr"


def test_ports_follow_the_configuration(platform):
    block, _ = place(
        platform, "mimo_ofdm_precoder", config='mimo.LinkConfig(5, 3, precoder="svd", streams=3)'
    )
    assert (len(block.active_sinks), len(block.active_sources)) == (3 + 1, 5)


@pytest.mark.parametrize(
    ("block_id", "values", "message"),
    [
        ("variable_mimo_link_config", {"n_tx": "3", "detector": '"zf"'}, "zf"),
        ("variable_mimo_link_config", {"scheme": "g4"}, "g4"),
        ("variable_mimo_link_config", {"detector": "sphear"}, "did you mean 'sphere'"),
        ("variable_mimo_link_config", {"fec": "1/3"}, "fec='1/3' is not one of"),
        ("mimo_transmitter", {"config": "7"}, "config=7 is not a mimo.LinkConfig"),
        ("mimo_transmitter", {"amplitude": "2"}, "amplitude=2"),
        ("mimo_stream_transmitter", {"packet_size": "0"}, "packet_size=0"),
        ("mimo_receiver", {"options": '{"delta": 2}'}, "delta"),
        ("mimo_receiver", {"passes": "0"}, "passes=0"),
        ("mimo_flat_detector", {"n_tx": "3"}, "mmse"),
        ("mimo_flat_detector", {"detector": 'zf"); import os; ("'}, "is not one of"),
        ("mimo_channel", {"doppler": "3"}, "use 0 to 0.5"),
        ("mimo_channel", {"model": "taps", "n_rx": "3"}, "taps has shape"),
        ("mimo_channel", {"rx_delays": "[1, 2, 3]"}, "rx_delays"),
        ("mimo_space_time_encoder", {"n_tx": "7"}, "7"),
        ("mimo_differential_encoder", {"generator": "[1, 2]"}, "generator"),
        ("mimo_flat_precoder", {"streams": "3"}, "streams=3"),
        ("mimo_stats_probe", {"keys": '"ber"'}, "use a list of names"),
        ("mimo_link_monitor", {"history": "0"}, "history=0"),
    ],
)
def test_a_wrong_setting_turns_the_block_red_with_our_message(platform, block_id, values, message):
    [error] = place(platform, block_id, **values)[1]
    assert message in error
    assert "Assertion" not in error
    assert "mimo.grc" not in error


@pytest.mark.parametrize(
    "wrong",
    [{"cp_len": "-1"}, {"fec": "none"}, {"detector": "nope"}, {"fft_len": "nope"}, {"n_tx": "44"}],
)
def test_a_wrong_link_leaves_the_other_blocks_and_their_wires_alone(platform, wrong):
    graph = load(platform, "closed_loop")
    before = shape(graph)
    assert list(change(graph.get_block("link"), **wrong)) == ["link"]
    assert shape(graph) == before
    if "n_tx" not in wrong:
        saved_wrong = load(platform, "closed_loop", link=wrong)
        assert list(change(saved_wrong.get_block("link"))) == ["link"]
        assert shape(saved_wrong) == before


def test_a_modulation_may_be_a_constellation_object(platform):
    graph = load(platform, "ofdm_parts", link={"modulation": "z"}, mapper={"modulation": "z"})
    graph.new_block("import").params["imports"].set_value("from gnuradio import digital")
    stock = graph.new_block("variable")
    errors = change(stock, id="z", value='mimo.constellation("64qam").to_gnuradio()')
    assert not {"link", "mapper"} & set(errors)
    assert graph.evaluate("link").modulation == "64qam"
    errors = change(stock, value="digital.constellation_16qam()")
    assert "mimo.constellation('16qam').to_gnuradio()" in errors["link"][0]
    assert errors["mapper"] == errors["link"]


def test_a_choice_that_cannot_work_is_logged_and_the_link_goes_on(platform, tmp_path, capfd):
    graph = load(
        platform,
        "loopback",
        link={"detector": "a", "scheme": "z"},
        rx={"options": '{"delta": 0.75}'},
        channel={"snr_db": "snr"},
    )
    for name, value in {"a": '"lll-sic"', "z": '"multiplex"', "snr": "25"}.items():
        errors = change(graph.new_block("variable"), id=name, value=value)
    assert errors == {}
    platform.Generator(graph, str(tmp_path)).write()
    program = runpy.run_path(str(tmp_path / "loopback.py"))["loopback"]()
    program.set_a("zf")
    program.set_z("g4")
    program.set_snr(-1000)
    program.run()
    printed = "".join(capfd.readouterr())
    logged = re.findall("stays as it was: (.*)", printed)
    for cause, line in zip(["delta", "g4", "snr_db"], logged, strict=True):
        assert cause in line
    assert printed.count("(crc_ok . #t)") == 10
