"""Bytes through the stream transmitter and receiver."""

import time

import numpy as np
import pytest
from gnuradio import blocks, gr, mimo
from gnuradio.mimo._wiring import connect_antennas

from graphs import CUTS, run

FAST = mimo.LinkConfig(modulation="256qam", fec="none", detector="zf")
PLAIN = mimo.LinkConfig()


def random_bytes(count):
    return np.random.default_rng(1).bytes(count)


def join(graph, source, config, sink, **settings):
    tx, rx = mimo.stream_transmitter(config, **settings), mimo.stream_receiver(config)
    graph.connect(source, tx)
    connect_antennas(graph, tx, rx, 2)
    graph.connect(rx, sink)
    return tx, rx


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


class Tap(gr.sync_block):
    """Hands out what it is given, and never ends."""

    def __init__(self):
        super().__init__("tap", None, [np.uint8])
        self.waiting = []

    def work(self, input_items, output_items):
        if not self.waiting:
            time.sleep(0.002)
            return 0
        data = self.waiting.pop(0)
        output_items[0][: len(data)] = list(data)
        return len(data)


class Valve(gr.sync_block):
    """Reads nothing until it is opened."""

    def __init__(self):
        super().__init__("valve", [np.uint8], None)
        self.is_open, self.data = False, bytearray()

    def work(self, input_items, output_items):
        if not self.is_open:
            time.sleep(0.002)
            return 0
        self.data += input_items[0].tobytes()
        return len(input_items[0])


@pytest.mark.parametrize("cut", CUTS)
def test_a_file_crosses_whole_at_any_buffer_size(tmp_path, cut):
    size = 3_000_001
    (tmp_path / "in").write_bytes(random_bytes(size))
    graph, sink = gr.top_block(), blocks.file_sink(1, str(tmp_path / "out"))
    join(graph, blocks.file_source(1, str(tmp_path / "in")), FAST, sink)
    graph.run(cut or 100_000_000)
    sink.close()
    assert (tmp_path / "out").read_bytes() == random_bytes(size)


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize(("size", "packet_size"), [(0, 9), (1, 9), (18, 9), (19, 9), (3, 1)])
def test_the_packets_hold_the_bytes_and_nothing_else(size, packet_size, cut):
    data = random_bytes(size)
    tx = mimo.stream_transmitter(PLAIN, packet_size, flush_after=np.inf)
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(2)]
    graph.connect(blocks.vector_source_b(list(data)), tx)
    for antenna, sink in enumerate(sinks):
        graph.connect((tx, antenna), sink)
    graph.run(cut or 100_000_000)
    expected = [data[at : at + packet_size] for at in range(0, size, packet_size)]
    assert mimo.receive(PLAIN, [sink.data() for sink in sinks]) == expected


def test_a_packet_may_be_larger_than_the_buffers():
    graph, sink, data = gr.top_block(), blocks.vector_sink_b(), random_bytes(140_000)
    source = blocks.vector_source_b(list(data))
    source.set_max_output_buffer(4096)
    tx, _ = join(graph, source, FAST, sink, packet_size=65535, flush_after=np.inf)
    graph.run()
    assert (bytes(sink.data()), tx.sent()) == (data, 3)


def test_a_pause_sends_what_is_waiting():
    graph, tap, sink = gr.top_block(), Tap(), blocks.vector_sink_b()
    join(graph, tap, PLAIN, sink)
    graph.start()
    try:
        tap.waiting.append(b"one")
        wait_until(lambda: bytes(sink.data()) == b"one")
        tap.waiting.append(b"!")
        wait_until(lambda: bytes(sink.data()) == b"one!")
    finally:
        graph.stop()
        graph.wait()


def test_a_stalled_reader_holds_up_the_source_so_memory_stays_flat_and_nothing_is_lost():
    graph, valve, pattern = gr.top_block(), Valve(), random_bytes(10_007)
    source = blocks.vector_source_b(list(pattern), True)
    tx, rx = join(graph, source, FAST, valve, flush_after=np.inf)
    graph.start()
    try:
        wait_until(lambda: tx.sent() > 200)
        taken = 0
        while taken != (taken := source.nitems_written(0)) and taken < 3e6:
            time.sleep(0.3)
        assert taken < 1.5e6
        valve.is_open = True
        wait_until(lambda: len(valve.data) > taken + 200_000)
    finally:
        graph.stop()
        graph.wait()
    assert valve.data == (pattern * 1000)[: len(valve.data)]
    assert rx.lost() == 0


def test_a_reader_that_has_had_enough_ends_an_endless_graph():
    graph, head, sink = gr.top_block(), blocks.head(1, 2500), blocks.vector_sink_b()
    join(graph, blocks.vector_source_b([1, 2], True), FAST, head)
    graph.connect(head, sink)
    graph.run()
    assert sink.data() == [1, 2] * 1250


@pytest.mark.parametrize("cut", CUTS)
def test_a_gap_tag_counts_the_packets_that_were_lost(cut):
    packets = [bytes([number] * 20) for number in range(8)]
    frames = mimo.transmit(PLAIN, packets).reshape(2, 8, -1)
    frames[:, [0, 3, 4]] = 0
    frames[:, 6, -160:] = 0  # Its header decodes, and its CRC fails.
    rx = mimo.stream_receiver(PLAIN)
    result = run([rx], frames.reshape(2, -1), ports=["stats"], cut=cut)
    assert bytes(result.streams[0].tolist()) == b"".join(packets[i] for i in (1, 2, 5, 7))
    assert result.tags("gap") == [(0, 1), (40, 2), (60, 1)]
    assert [stats["crc_ok"] for stats in result.stats] == [True, True, True, False, True]
    assert rx.lost() == 4


@pytest.mark.parametrize("loop", [{"precoder": "gmd"}, {"adapt": True}])
def test_the_loop_closes_and_the_graph_still_ends(loop):
    graph, sink, data = gr.top_block(), blocks.vector_sink_b(), random_bytes(300_000)
    config = mimo.LinkConfig(modulation="64qam", report_timeout=None, **loop)
    tx, rx = join(graph, blocks.vector_source_b(list(data)), config, sink)
    graph.msg_connect(rx, "feedback", tx, "feedback")
    graph.run()
    assert bytes(sink.data()) == data
    assert tx._transmitter.feedback_counts()["accepted"] > 0
    assert rx.lost() == 0


@pytest.mark.parametrize(
    "setting",
    [{"packet_size": 0}, {"packet_size": 65536}, {"packet_size": 1.5}, {"flush_after": -1}],
)
def test_a_wrong_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        mimo.stream_transmitter(PLAIN, **setting)
