import contextlib
import gc
import shutil
import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from gnuradio import gr, mimo
from gnuradio.mimo._station.block import StationConfig
from gnuradio.mimo._wiring import chain, post_end
from gnuradio.pdu import pdu_filter

from air import random_packets
from commands import ROOT, call
from graphs import pdu, run
from paced_link import Listener

ADAPTIVE = mimo.LinkConfig(precoder="gmd", code="ldpc", report_timeout=None, adapt=True)


@contextlib.contextmanager
def running(graph):
    graph.start()
    try:
        yield
    finally:
        graph.stop()
        graph.wait()


def until(condition):
    while not condition():
        time.sleep(0.01)


def take(listener, count):
    return [mimo._native.pdu_bytes(listener.messages.get()) for _ in range(count)]


def two_stations(config, snr_db, **channel):
    graph = gr.top_block()
    a, b = (mimo.station(config, patience=1000) for _ in range(2))
    there, back = (mimo.channel(2, 2, snr_db, seed=seed, **channel) for seed in (1, 2))
    chain(graph, [a, there, b, back, a])
    return graph, a, b


@pytest.mark.parametrize(
    ("config", "last_mode"),
    [
        (ADAPTIVE, lambda stats: stats["modulation"] not in ("bpsk", "qpsk")),
        (mimo.LinkConfig(modulation="16qam"), lambda stats: stats["modulation"] == "16qam"),
        (
            mimo.LinkConfig(precoder="svd", streams=1, report_timeout=None),
            lambda stats: stats["precoder"] == "svd",
        ),
    ],
)
def test_packets_cross_both_ways_though_frames_are_lost(config, last_mode):
    losses = {"overflow_rate": 4e-5, "overflow_length": 300}
    graph, a, b = two_stations(config, 24, profile="three-path", doppler=2e-7, **losses)
    at_a, at_b = Listener(graph, a, "pdus"), Listener(graph, b, "pdus")
    stats = Listener(graph, b, "stats")
    there, back = [*random_packets(1, 300, 200), bytes(65535)], random_packets(2, 20, 1400)
    with running(graph):
        for station, packets in (a, there), (b, back):
            for packet in packets:
                station.send(packet)
        assert (take(at_b, len(there)), take(at_a, len(back))) == (there, back)
        until(lambda: a.status()["pending"] == b.status()["pending"] == 0)
    status = a.status()
    assert status["frames_lost"] > 0
    assert (status["acknowledged"], status["delivered"], status["given_up"]) == (301, 20, 0)
    frames = [pmt.to_python(stats.messages.get()) for _ in range(stats.messages.qsize())]
    assert last_mode([frame for frame in frames if frame["length"] > 1000][-1])


def test_after_a_drop_of_15_db_both_ways_packets_flow_again_within_20_frames():
    graph, (a, b) = gr.top_block(), (mimo.station(ADAPTIVE, patience=1000) for _ in range(2))
    channels = [mimo.channel(2, 2, 27, profile="awgn", seed=seed) for seed in (1, 2)]
    chain(graph, [a, channels[0], b, channels[1], a])
    at_b, stats = Listener(graph, b, "pdus"), Listener(graph, b, "stats")
    with running(graph):
        for snr_db in 27, 12:
            for channel in channels:
                channel.set_snr_db(snr_db)
            for packet in (packets := random_packets(snr_db, 60, 1500)):
                a.send(packet)
            assert take(at_b, 60) == packets
            until(lambda: a.status()["pending"] == 0)
    frames = [pmt.to_python(stats.messages.get()) for _ in range(stats.messages.qsize())]
    after = [frame["crc_ok"] for frame in frames if frame["length"] > 1500 and frame["snr_db"] < 20]
    assert any(after[:20])
    assert "256qam" in {frame["modulation"] for frame in frames}


def test_a_station_outlives_its_source_its_name_and_a_stop():
    graph, a, b = two_stations(ADAPTIVE, 20, profile="awgn")
    source, at_b = pdu_filter(pmt.PMT_T, pmt.PMT_T), Listener(graph, b, "pdus")
    graph.msg_connect(source, "pdus", a, "pdus")
    del b
    gc.collect()
    for packet in b"first", b"second":
        with running(graph):
            post_end(a._engine)
            for message in pmt.intern("text"), pdu(b""), pdu(bytes(65536)), pdu(packet):
                source.message_port_pub(pmt.intern("pdus"), message)
            assert take(at_b, 1) == [packet]
    assert a.status()["dropped"] == 6


def test_a_station_that_hears_only_itself_says_which_packets_it_gave_up():
    graph, station = gr.top_block(), mimo.station(ADAPTIVE, queue_bytes=1000, patience=0.2)
    chain(graph, [station, mimo.channel(2, 2, 30, profile="awgn"), station])
    given_up, packets = Listener(graph, station, "given_up"), random_packets(3, 6, 500)
    station._engine.take_pdu(pdu(packets[0], name="mine"))
    station.send(packets[1])
    with pytest.raises(RuntimeError, match="queue is full"):
        station.send(packets[2])
    with running(graph):
        for packet in packets[2:]:
            station.send(packet)
        assert pmt.to_python(pmt.car(given_up.messages.get())) == {"name": "mine"}
        assert take(given_up, 5) == packets[1:]
        until(lambda: station.status()["foreign"])
    assert (station.status()["delivered"], station.status()["connected"]) == (0, False)


def test_a_plain_receiver_and_a_station_ignore_each_others_frames():
    plain, of_station = mimo.LinkConfig(), StationConfig()
    samples = np.hstack([mimo.transmit(plain, [b"plain"]), mimo.transmit(of_station, [b"other"])])
    for config, packet in (plain, b"plain"), (of_station, b"other"):
        result = run([mimo.receiver(config)], samples, ports=["pdus", "stats"])
        assert (result.packets, len(result.stats)) == ([packet], 1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"config": 7}, "not a mimo.LinkConfig"),
        ({"link_id": -1}, "link_id=-1"),
        ({"queue_bytes": 0}, "queue_bytes=0"),
        ({"patience": float("nan")}, "patience=nan"),
        (
            {
                "config": mimo.LinkConfig(
                    8, 8, precoder="gmd", fft_len=512, report_groups=128, report_bits=None
                )
            },
            "fewer report_groups",
        ),
    ],
)
def test_a_wrong_setting_is_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        mimo.station(**{"config": ADAPTIVE, **settings})


def test_the_example_greets_both_ways(tmp_path):
    source = ROOT / "examples/two_stations.grc"
    result = call(sys.executable, shutil.which("grcc"), "-o", tmp_path, source, HOME=str(tmp_path))
    assert result.returncode == 0, result.stdout + result.stderr
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, tmp_path / "two_stations.py"], **pipes) as example:
        unheard = {b"ping".hex(" "), b"pong".hex(" ")}
        while unheard:
            line = example.stdout.readline()
            assert line
            unheard = {word for word in unheard if word not in line}
        example.terminate()
        example.communicate()
    assert example.returncode == 0
