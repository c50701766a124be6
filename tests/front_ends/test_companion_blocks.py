"""Builds every block from its YAML, through Companion's own loader."""

import textwrap
import types

import pytest
from gnuradio import gr, mimo
from gnuradio.grc.core.platform import Cache, Platform
from gnuradio.mimo import _native

from commands import BLOCKS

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
ALONG_WITH = {("scheme", "g4"): {"n_tx": "4"}, ("water_filling", "True"): {"precoder": "svd"}}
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
    block = graph.new_block(block_id)
    for name, value in {"id": "under_test", **values}.items():
        block.params[name].set_value(value)
    graph.rewrite()
    graph.validate()
    return block, [m for _, m in block.iter_error_messages() if "not connected" not in m]


def build(block):
    names = {"mimo": mimo, "self": types.SimpleNamespace()}
    code = block.templates.render("var_make") or f"under_test = {block.templates.render('make')}"
    exec(textwrap.dedent(code), names)
    built = names["under_test"]
    names["self"].under_test, names["self"].set_under_test = built, lambda config: None
    for callback in block.get_callbacks():
        exec(callback, names)
    return built


def sizes(signature):
    return [signature.sizeof_stream_item(port) for port in range(signature.max_streams())]


@pytest.mark.parametrize("block_id", IDS)
def test_every_choice_of_every_list_builds_with_the_ports_that_are_drawn(platform, block_id):
    usual, _ = place(platform, block_id)
    assert usual.category[0] == "MIMO"
    assert len(usual.category) == 2
    assert len(usual.documentation[""]) > 80
    lists = {name: [str(o) for o in p.options] for name, p in usual.params.items() if p.options}
    known = {**LISTS, "code": _native.codes} if usual.is_variable else LISTS
    for name in known.keys() & lists.keys():
        assert [choice.strip('"') for choice in lists[name]] == known[name]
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


def test_every_block_of_the_module_has_a_definition():
    not_blocks = {
        "constellation",
        "lattice",
        "receive",
        "receive_frames",
        "sweep",
        "transmit",
        "__version__",
    }
    blocks = {f"mimo_{name}" for name in mimo.__all__ if name.islower() and name not in not_blocks}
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
    ("block_id", "values"),
    [
        ("variable_mimo_link_config", {"n_tx": "3", "detector": '"zf"'}),
        ("variable_mimo_link_config", {"scheme": "g4"}),
        ("mimo_transmitter", {"config": "7"}),
        ("mimo_receiver", {"options": '{"delta": 2}'}),
        ("mimo_flat_detector", {"n_tx": "3"}),
        ("mimo_flat_detector", {"detector": 'zf"); import os; ("'}),
        ("mimo_channel", {"doppler": "3"}),
        ("mimo_channel", {"model": "taps", "n_rx": "3"}),
        ("mimo_channel", {"rx_delays": "[1, 2, 3]"}),
        ("mimo_space_time_encoder", {"n_tx": "7"}),
        ("mimo_differential_encoder", {"generator": "[1, 2]"}),
        ("mimo_flat_precoder", {"streams": "3"}),
    ],
)
def test_a_wrong_setting_turns_the_block_red(platform, block_id, values):
    assert place(platform, block_id, **values)[1]
