"""Frames as data, the end of the input, and threads."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gr, mimo

import air
import reference
from air import DATA_CARRIERS, random_packets
from graphs import CUTS, pdu, post_and_finish, run
from rooms import in_a_room, link


def sent_carriers(config, packet):
    """(symbols, carriers, streams)"""
    encoder = mimo.packet_encoder(config)
    post_and_finish(encoder, [pdu(packet)])
    chain = [encoder, mimo.qam_mapper(config.modulation), mimo.scheme_encoder(config)]
    rows = np.array(run(chain).streams)
    return rows.reshape(len(rows), -1, config.fft_len * 3 // 4).transpose(1, 2, 0)


@pytest.mark.parametrize("scale", [1e-4, 3e3])
def test_the_channel_and_the_noise_are_in_the_inputs_units(scale):
    config, rng = link(2, 3), np.random.default_rng(1)
    taps = air.three_paths(rng, 1, 3, 2)[0] * np.array([1, 0.1j, -3])[:, None]
    noise_std = np.array([0.002, 0.0005, 0.01])
    samples = np.pad(air.convolve(mimo.transmit(config, [bytes(300)]), taps), ((0, 0), (500, 50)))
    samples = air.turn(samples, 0.02) + noise_std[:, None] * reference.gaussian(rng, *samples.shape)
    [frame] = mimo.receive_frames(config, scale * samples)

    start = frame.stats["sample_offset"]
    delays = np.arange(len(taps)) + 500 - start
    turns = np.exp(-2j * np.pi * np.outer(DATA_CARRIERS, delays) / 64 + 2j * np.pi * 0.02 * start)
    H = np.einsum("kd,drt->krt", turns, taps) * scale * 0.2 * 8 / np.sqrt(52)
    assert frame.frequencies.tolist() == DATA_CARRIERS
    errors = np.linalg.norm(frame.H - H, axis=(0, 2)) / np.linalg.norm(H, axis=(0, 2))
    assert errors.max() < 0.03
    np.testing.assert_allclose(frame.noise_var, (scale * noise_std) ** 2, rtol=0.45)


@pytest.mark.parametrize(
    "config",
    [
        link(),
        link(3, 4, fft_len=128),
        link(scheme="alamouti"),
        link(3, 2, precoder="svd", streams=2),
    ],
    ids=str,
)
def test_y_is_h_x_and_the_noise(config):
    [packet], samples = in_a_room(config, 30, 1)
    [frame] = mimo.receive_frames(config, samples)
    x = sent_carriers(config, packet)
    assert frame.payload == packet
    assert frame.H.shape == (x.shape[1], config.n_rx, config.n_tx)
    assert not frame.H[..., x.shape[2] :].any()
    noise = frame.y - np.einsum("krt,skt->skr", frame.H[..., : x.shape[2]], x)
    noise_var = config.n_tx * air.ANTENNA_POWER / 1000
    np.testing.assert_allclose(np.mean(abs(noise) ** 2, axis=(0, 1)) / noise_var, 1.3, atol=0.35)


def test_a_failed_frame_has_all_but_its_payload():
    packets, samples = in_a_room(link(), 11, 20, 400)
    frames = mimo.receive_frames(link(), samples)
    assert [frame.stats for frame in frames] == run(
        [mimo.receiver(link())], samples, ports=["stats"]
    ).stats
    assert {frame.stats["crc_ok"] for frame in frames} == {False, True}
    for frame, packet in zip(frames, packets, strict=True):
        assert frame.payload == (packet if frame.stats["crc_ok"] else None)
        assert frame.y.shape == (17, 48, 2)


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize(("modulation", "missing"), [("256qam", 20), ("64qam", 25), ("qpsk", 32)])
def test_the_last_frame_arrives_without_its_end(modulation, missing, cut):
    config, packets = link(modulation=modulation), random_packets(2, 2, 187)
    samples = np.array([[1, 0.5j], [0.3, -0.8]]) @ mimo.transmit(config, packets)
    samples = air.add_noise(np.random.default_rng(2), samples[:, :-missing], 2, 45)
    assert run([mimo.receiver(config)], samples, ports=["pdus"], cut=cut).packets == packets


def test_a_frame_that_the_input_cuts_short_is_reported():
    frames = mimo.receive_frames(link(), mimo.transmit(link(), [b"a", bytes(900)])[:, :-1000])
    assert [(f.payload, f.stats["length"]) for f in frames] == [(b"a", 1), (None, 900)]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("filtered", [False, True])
def test_a_live_graph_gives_up_each_frame_at_once_or_at_its_end(filtered, threads):
    config, graph, store = mimo.LinkConfig(), gr.top_block(), blocks.message_debug()
    tx, rx = mimo.transmitter(config), mimo.receiver(config, threads=threads)
    for port in range(2):
        filters = [filter.rational_resampler_ccc(2, 1), filter.rational_resampler_ccc(1, 2)]
        graph.connect((tx, port), *filters * filtered, (rx, port))
    graph.msg_connect(rx, "pdus", store, "store")
    graph.start()
    for packet in random_packets(3, 5, 200):
        tx.send(packet)
    deadline = time.monotonic() + 60
    while store.num_messages() < 5 - filtered and time.monotonic() < deadline:
        time.sleep(0.01)
    while_running = store.num_messages()
    tx.finish()
    graph.wait()
    assert (while_running, store.num_messages()) == (5 - filtered, 5)


def test_the_synchronizer_ends_with_its_shortest_input():
    samples = mimo.transmit(link(), [b"a", b"b"])
    found = run([mimo.frame_synchronizer(link())], [samples[0], samples[1, :-30]])
    assert [frame["sequence"] for _, frame in found.tags("frame")] == [0, 1]


@pytest.mark.parametrize("threads", [2, 5])
def test_threads_give_the_same_results_in_the_same_order(threads):
    config = link(2, 3, precoder="gmd")
    rooms = [{"size": 30}, {"doppler": 1e-4}, {"interferer_db": 3}, {"size": 4000}]
    samples = np.hstack([in_a_room(config, 11, 4, **room)[1] for room in rooms * 2])
    one, many = (
        run([mimo.receiver(config, threads=n)], samples, ports=["pdus", "stats", "feedback"])
        for n in (1, threads)
    )
    assert {stats["crc_ok"] for stats in one.stats} == {False, True}
    assert (one.packets, one.stats) == (many.packets, many.stats)
    assert one.payloads("feedback") == many.payloads("feedback")
    assert len(one.payloads("feedback")) == len(one.stats)


def test_the_threads_can_change_while_the_graph_runs():
    config, packets = mimo.LinkConfig(), random_packets(4, 120, 300)
    graph, store = gr.top_block(), blocks.message_debug()
    tx, rx = mimo.transmitter(config), mimo.receiver(config, threads=2)
    for port in range(2):
        graph.connect((tx, port), (rx, port))
    graph.msg_connect(rx, "stats", store, "store")
    graph.start()
    for i, packet in enumerate(packets):
        tx.send(packet)
        if i % 10 == 0:
            rx.set_detector("mmse", threads=1 + i % 3)
    tx.finish()
    graph.wait()
    stats = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    assert [(s["sequence"], s["crc_ok"]) for s in stats] == [(i, True) for i in range(120)]
