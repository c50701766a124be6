"""A Python function as the detector of a running graph."""

import gc
import itertools
import sys
import time
import zlib

import numpy as np
import pytest
from gnuradio import blocks, gr, mimo
from gnuradio.mimo._offline import play

import reference
from air import over_the_air, random_packets
from commands import ROOT, call
from graphs import channel_tag, run
from own_detectors import soft_zero_forcing, zero_forcing

PACKETS = random_packets(1, 6, 100)


@pytest.mark.parametrize("function", [zero_forcing, soft_zero_forcing])
@pytest.mark.parametrize(
    "settings", [{}, {"spreading": 4}, {"scheme": "golden"}, {"scheme": "dast"}]
)
def test_it_carries_packets(function, settings):
    config = mimo.LinkConfig(modulation="16qam", detector=function, **settings)
    samples = over_the_air(config, PACKETS, "three-path", 35)
    assert mimo.receive(config, samples, threads=2) == PACKETS


@pytest.mark.parametrize(
    "mode", [{"mcs": 12}, {"mcs": 3, "stbc": 1}, {"format": "legacy", "mcs": 5}]
)
def test_it_carries_wifi_frames(mode):
    mpdu = PACKETS[0] + zlib.crc32(PACKETS[0]).to_bytes(4, "little")
    rng, sent = (
        np.random.default_rng(1),
        np.pad(mimo.wifi.transmit([mpdu], **mode), [(0, 0), (300, 300)]),
    )
    samples = reference.gaussian(rng, 3, len(sent)) @ sent
    samples += 1e-3 * reference.gaussian(rng, *samples.shape)
    for sign, mpdus in [(1, [mpdu]), (-1, [])]:
        [frame] = mimo.wifi.receive(samples, detector=lambda *p, s=sign: s * soft_zero_forcing(*p))
        assert frame.mpdus == mpdus


def test_the_graph_keeps_it_alive_for_any_modulation():
    samples = np.hstack(
        [mimo.transmit(mimo.LinkConfig(modulation=m), [m.encode()]) for m in ("bpsk", "64qam")]
    )
    config, store = mimo.LinkConfig(), blocks.message_debug()
    rx = mimo.receiver(config)
    rx.set_detector(lambda *problem: zero_forcing(*problem))
    gc.collect()
    play(config, samples, rx, store)
    assert (store.num_messages(), rx.dropped()) == (2, 0)


def test_an_exception_costs_one_frame_and_is_counted_and_logged(capfd):
    calls = itertools.count()

    def fickle(*problem):
        if next(calls) == 2:
            raise ArithmeticError("not this one")
        return zero_forcing(*problem)

    config, store = mimo.LinkConfig(detector=fickle), blocks.message_debug()
    rx = mimo.receiver(config)
    play(config, mimo.transmit(config, PACKETS), rx, store)
    assert (store.num_messages(), rx.dropped()) == (5, 1)
    assert "fickle raised ArithmeticError: not this one" in "".join(capfd.readouterr())


def test_a_flat_detector_stays_in_step_through_an_exception():
    def fickle(y, H, noise_var, constellation):
        return None if H[0, 0, 0] == 2 else zero_forcing(y, H, noise_var, constellation)

    sent = np.random.default_rng(1).integers(4, size=(30, 2))
    tags = [
        channel_tag(10 * i, gain * np.eye(2, dtype=complex)) for i, gain in enumerate([1, 2, 1])
    ]
    block = mimo.flat_detector(2, 2, "qpsk", fickle)
    bits = run([block], reference.points("qpsk")[sent].T, tags).streams[0]
    sent[10:20] = 0
    np.testing.assert_array_equal(bits, reference.bits_of(sent, "qpsk").ravel())
    assert block.dropped() > 0


def test_it_can_be_replaced_while_it_runs():
    seen = set()

    def numbered(number):
        return lambda *problem: seen.add(number) or time.sleep(0.002) or zero_forcing(*problem)

    graph, block = gr.top_block(), mimo.flat_detector(1, 1, "qpsk", numbered(0))
    source = blocks.vector_source_c([1] * 1000, True, 1, [channel_tag(0, np.ones(1, complex))])
    graph.connect(source, block, blocks.null_sink(1))
    graph.start()
    try:
        for number in range(1, 6):
            block.set_detector(numbered(number))
            while number not in seen:
                time.sleep(0.001)
    finally:
        graph.stop()
        graph.wait()
    assert block.dropped() == 0


def test_a_program_may_end_while_its_graph_runs():
    program = """
import threading
from gnuradio import blocks, gr, mimo
from own_detectors import zero_forcing

called = threading.Event()
config = mimo.LinkConfig(1, 1, detector=lambda *problem: called.set() or zero_forcing(*problem))
source = blocks.vector_source_c(mimo.transmit(config, [bytes(500)])[0], True)
graph, rx = gr.top_block(), mimo.receiver(config, threads=2)
graph.connect(source, rx)
graph.start()
called.wait()
"""
    result = call(sys.executable, "-c", program, cwd=ROOT / "tests")
    assert result.returncode == 0, result.stderr
