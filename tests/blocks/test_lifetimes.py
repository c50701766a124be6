"""Blocks in users' graphs: before the start, after the end, nested, unnamed and restarted."""

import gc
import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo
from gnuradio.mimo._wiring import antennas, connect_antennas
from gnuradio.pdu import pdu_remove

from graphs import channel_tag, pdu, post_and_finish

CONFIG = mimo.LinkConfig()


def packets_in(store):
    messages = map(store.get_message, range(store.num_messages()))
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in messages]


def link(config=CONFIG):
    graph, store = gr.top_block(), blocks.message_debug()
    tx, rx = mimo.transmitter(config), mimo.receiver(config)
    connect_antennas(graph, tx, rx, 2)
    graph.msg_connect(rx, "pdus", store, "store")
    return graph, tx, rx, store


def test_packets_that_are_sent_before_the_start_all_arrive():
    graph, tx, _, store = link()
    packets = [number.to_bytes(2, "big") for number in range(1500)]
    for packet in packets:
        tx.send(packet)
    tx.finish()
    graph.run()
    assert packets_in(store) == packets


def test_send_raises_rather_than_wait_for_a_graph_that_has_ended():
    graph, tx = gr.top_block(), mimo.transmitter(CONFIG)
    for antenna in range(2):
        graph.connect((tx, antenna), blocks.head(8, 1000), blocks.null_sink(8))
    graph.start()
    with pytest.raises(RuntimeError, match="not running"):
        list(map(tx.send, itertools.repeat(bytes(65535), 2000)))
    graph.wait()
    assert tx.dropped() == 0


def test_probes_need_no_name():
    graph, tx, rx, _ = link()
    flags, gains = blocks.vector_sink_f(), blocks.vector_sink_f(2)
    probe = mimo.stats_probe(["crc_ok"])
    graph.msg_connect(rx, "stats", probe, "stats")
    graph.connect(probe, flags)
    tagged = blocks.vector_source_c([0], False, 1, [channel_tag(0, np.array([1, 10j]))])
    graph.connect(tagged, mimo.channel_probe(1, 1, 2), gains)
    del probe
    gc.collect()
    tx.send(b"hello")
    tx.finish()
    graph.run()
    assert flags.data() == [1]
    np.testing.assert_allclose(gains.data(), [0, 20, 0, 20], atol=1e-4)


def wrapped(block, inward, ports):
    none, two = antennas(0), antennas(2)
    outer = gr.hier_block2("outer", *([none, two] if inward else [two, none]))
    connect_antennas(outer, *([block, outer] if inward else [outer, block]), 2)
    for port in ports:
        if inward:
            outer.message_port_register_hier_in(port)
            outer.msg_connect(outer, port, block, port)
        else:
            outer.message_port_register_hier_out(port)
            outer.msg_connect(block, port, outer, port)
    return outer


@pytest.mark.parametrize("precoder", [None, "gmd"])
@pytest.mark.parametrize("depths", [(0, 1), (1, 0), (1, 1), (2, 2)])
@pytest.mark.parametrize("feedback", ["loop", "store", "open"])
def test_both_ends_work_inside_users_blocks(precoder, depths, feedback):
    config = mimo.LinkConfig(precoder=precoder)
    sender, listener = mimo.transmitter(config), mimo.receiver(config)
    for _ in range(depths[0]):
        sender = wrapped(sender, True, ["pdus", "feedback"])
    for _ in range(depths[1]):
        listener = wrapped(listener, False, ["pdus", "stats", "feedback"])
    graph, store, reports = gr.top_block(), blocks.message_debug(), blocks.message_debug()
    connect_antennas(graph, sender, listener, 2)
    graph.msg_connect(listener, "pdus", store, "store")
    if feedback == "loop":
        graph.msg_connect(listener, "feedback", sender, "feedback")
    if feedback == "store":
        graph.msg_connect(listener, "feedback", reports, "store")
    source = pdu_remove(pmt.intern("unused"))
    graph.msg_connect(source, "pdus", sender, "pdus")
    post_and_finish(source, [pdu(b"hello")])
    graph.run()
    assert packets_in(store) == [b"hello"]
    assert reports.num_messages() == (feedback == "store" and precoder is not None)


@pytest.mark.parametrize("precoder", [None, "gmd"])
def test_a_restart_keeps_the_buffers_and_warns_of_nothing(precoder, capfd):
    graph, tx, _, store = link(mimo.LinkConfig(precoder=precoder))
    for number in range(3):
        graph.start()
        tx.send(bytes([number]))
        tx.finish()
        graph.wait()
    assert packets_in(store) == [b"\0", b"\1", b"\2"]
    assert "".join(capfd.readouterr()) == ""


def test_a_frame_that_a_stop_cut_short_leaves_nothing_behind():
    graph, tx = gr.top_block(), mimo.transmitter(CONFIG)
    heads, sinks = [blocks.head(8, 5000) for _ in "ab"], [blocks.vector_sink_c() for _ in "ab"]
    for antenna in range(2):
        graph.connect((tx, antenna), heads[antenna], sinks[antenna])
    tx.send(bytes(65535))
    tx.finish()
    graph.run()
    for block in heads + sinks:
        block.reset()
    tx.send(b"next")
    tx.finish()
    graph.run()
    samples = np.array([sink.data() for sink in sinks])
    assert samples.shape == mimo.transmit(CONFIG, [b"next"]).shape
    assert mimo.receive(CONFIG, samples) == [b"next"]
