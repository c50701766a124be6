import dataclasses
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo
from gnuradio.mimo._native import detectors

import air
import reference
from air import random_packets
from graphs import CUTS, channel_tag, pdu, run, tag

# Antenna 0 is heard well, and antenna 1 hardly at all.
LOPSIDED = np.array([[1.4, 0.02], [0.1, 0.2j]])
CONFIG = mimo.LinkConfig(precoder="gmd", report_timeout=None)


def close_the_loop(config, taps, snr_db, packets, connected=True):
    graph = gr.top_block()
    tx, rx, store = mimo.transmitter(config), mimo.receiver(config), blocks.message_debug()
    channel = mimo.channel(config.n_tx, config.n_rx, snr_db, taps=taps, frequency_offset=0.01)
    for port in range(config.n_tx):
        graph.connect((tx, port), (channel, port))
    for port in range(config.n_rx):
        graph.connect((channel, port), (rx, port))
    graph.msg_connect(rx, "stats", store, "store")
    if connected:
        graph.msg_connect(rx, "feedback", tx, "feedback")
    for packet in packets:
        tx.send(packet)
    tx.finish()
    graph.run()
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


@pytest.mark.parametrize(
    ("fields", "snr_db"),
    [
        ({"precoder": "gmd", "modulation": "16qam", "fec": "none"}, 29),
        ({"precoder": "svd", "streams": 1, "modulation": "16qam", "fec": "3/4"}, 10),
        ({"precoder": "ldl", "streams": 1, "modulation": "16qam", "fec": "3/4"}, 10),
    ],
)
def test_packets_that_fail_open_loop_arrive_once_the_reports_do(fields, snr_db):
    config, packets = mimo.LinkConfig(**fields), random_packets(1, 400, 400)
    open_loop = close_the_loop(config, LOPSIDED, snr_db, packets, connected=False)
    assert np.mean([s["crc_ok"] for s in open_loop]) < 0.2
    stats = close_the_loop(config, LOPSIDED, snr_db, packets)
    assert "report" not in stats[0]
    precoded = [s["crc_ok"] for s in stats if "report" in s]
    assert len(precoded) > 200
    assert np.mean(precoded) > 0.9


def frames_after(config, messages, packets):
    """The transmitter, and its samples when all the messages come before the first packet."""
    tx = mimo.transmitter(config)
    for message in messages:
        tx._precoder._post(pmt.intern("feedback"), message)
    for packet in packets:
        tx.send(packet)
    tx.finish()
    return tx, np.array(run([tx]).streams)


def received(config, samples, taps, snr_db=35):
    samples = air.add_noise(
        np.random.default_rng(2), air.convolve(samples, taps), config.n_tx, snr_db
    )
    return run([mimo.receiver(config)], samples, ports=["pdus", "stats", "feedback"])


def test_faulty_reports_are_counted_and_cost_no_packet():
    taps, packets = (
        air.three_paths(np.random.default_rng(3), 1, 2, 2)[0],
        random_packets(3, 20, 100),
    )
    [late] = received(CONFIG, mimo.transmit(CONFIG, [b"a"] * 2)[:, 848:], taps).payloads("feedback")
    reports = [mimo.Precoder("gmd").report(LOPSIDED, sequence=i) for i in range(6)]
    corrupt = bytes([*reports[5][:6], reports[5][6] ^ 4, *reports[5][7:]])
    other_shapes = [mimo.Precoder("gmd").report(np.ones(s)) for s in [(3, 3), (3, 2), (32, 2, 2)]]
    sequence = [reports[0], reports[0], reports[3], reports[2], reports[4][:-3], corrupt, late, b""]
    messages = [*map(pdu, sequence + other_shapes), pmt.PMT_NIL, pmt.intern("text")]
    tx, samples = frames_after(CONFIG, messages, packets)
    assert tx.feedback_counts() == {
        "accepted": 2,
        "doubled": 1,
        "lost": 2,
        "reordered": 1,
        "corrupt": 5,
        "late": 1,
        "mismatched": 3,
        "expired": 0,
    }
    result = received(CONFIG, samples, taps)
    assert result.packets == packets
    assert {s["report"] for s in result.stats} == {3}


def test_an_old_report_falls_back_to_open_loop_and_the_power_stays_the_same():
    config, packets = dataclasses.replace(CONFIG, report_lifetime=4), random_packets(4, 8, 1500)
    tx, samples = frames_after(config, [pdu(mimo.Precoder("gmd").report(LOPSIDED))], packets)
    result = received(config, samples, np.eye(2)[None])
    assert [("report" in s, s["crc_ok"]) for s in result.stats] == [(i < 4, True) for i in range(8)]
    assert tx.feedback_counts()["expired"] == 1
    for half in np.array_split(samples, 2, axis=1):
        assert np.mean(abs(half) ** 2) == pytest.approx(air.ANTENNA_POWER, rel=0.02)


def test_a_report_also_expires_while_the_transmitter_is_idle_and_its_source_may_end():
    graph, tx = gr.top_block(), mimo.transmitter(dataclasses.replace(CONFIG, report_timeout=0.01))
    reporter, sink = mimo.channel_reporter(2, 2), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_c([0], False, 1, [channel_tag(0, LOPSIDED)]), reporter)
    graph.msg_connect(reporter, "feedback", tx, "feedback")
    graph.connect((tx, 0), sink)
    graph.connect((tx, 1), blocks.null_sink(8))
    graph.start()
    while not tx.feedback_counts()["accepted"]:
        time.sleep(0.01)
    time.sleep(0.1)
    tx.send(b"later")
    tx.finish()
    graph.wait()
    np.testing.assert_array_equal(sink.data(), mimo.transmit(mimo.LinkConfig(), [b"later"])[0])


def test_a_precoded_frame_still_tells_the_bare_channel():
    H, precoder = (
        reference.gaussian(np.random.default_rng(5), 2, 2),
        mimo.Precoder("svd", streams=1),
    )
    config = mimo.LinkConfig(precoder="svd", streams=1, report_every=3, report_groups=2)
    _, samples = frames_after(config, [pdu(precoder.report(LOPSIDED))], [b"a"] * 7)
    reports = received(config, samples, H[None]).payloads("feedback")
    assert len(reports) == 3
    beams = precoder.matrix(reports[-1])
    np.testing.assert_allclose(np.linalg.norm(H @ beams, axis=1), np.linalg.norm(H, 2), rtol=0.02)


@pytest.mark.parametrize(
    "fields",
    [
        *({"detector": name} for name in detectors),
        {"precoder": "ldl", "n_tx": 4, "n_rx": 4, "spreading": 4},
        {"precoder": "svd", "water_filling": True},
        {"n_tx": 8, "n_rx": 1, "streams": 1, "detector": "zf"},
        {"n_tx": 4, "streams": 2, "scheme": "alamouti"},
        {
            "n_tx": 5,
            "n_rx": 3,
            "streams": 3,
            "fft_len": 256,
            "report_groups": 64,
            "report_bits": None,
        },
    ],
)
def test_any_detector_and_shape_works_behind_a_precoder(fields):
    config, packets = dataclasses.replace(CONFIG, **fields), random_packets(6, 3, 200)
    taps = air.three_paths(np.random.default_rng(6), 1, config.n_rx, config.n_tx)[0]
    first = received(config, mimo.transmit(config, packets), taps)
    _, samples = frames_after(config, first.messages["feedback"][:1], packets)
    second = received(config, samples, taps)
    assert first.packets == second.packets == packets
    assert all("report" in s for s in second.stats)
    assert abs(samples.view(float)).max() <= 1


def test_feedback_ports_may_be_connected_with_no_precoder():
    stats = close_the_loop(mimo.LinkConfig(), np.eye(2), 30, [b"a"] * 3)
    assert [s["crc_ok"] for s in stats] == [True] * 3


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize(("name", "streams"), [("ldl", 3), ("gmd", 3), ("svd", 1)])
def test_the_flat_blocks_equal_the_precoder_on_arrays(name, streams, cut):
    rng, on_arrays = np.random.default_rng(7), mimo.Precoder(name, None, streams)
    H, x = reference.gaussian(rng, 4, 3), rng.choice(reference.points("16qam"), (streams, 50))
    tags = [tag(0, "packet_len", 20), channel_tag(0, H)]
    [report] = run([mimo.channel_reporter(3, 4, None)], [[0]], tags, ["feedback"]).messages[
        "feedback"
    ]
    assert bytes(pmt.u8vector_elements(pmt.cdr(report))) == on_arrays.report(H)
    precoder = mimo.flat_precoder(3, name, streams)
    precoder._post(pmt.intern("feedback"), report)
    sent = run([precoder], x, cut=cut)
    P = on_arrays.matrix(on_arrays.report(H)) * np.sqrt(3 / streams)
    np.testing.assert_allclose(sent.streams, P @ x, atol=1e-5)

    chain = [mimo.channel(3, 4, taps=H, state="tag"), *[mimo.ldl_filter(3, 4)] * (name == "ldl")]
    if name == "ldl":
        filtered = run(chain, sent.streams, sent.raw_tags, cut=cut)
        gains = filtered.tags("channel")[-1][1].reshape(3, 3)
        np.testing.assert_allclose(filtered.streams, gains @ x, atol=1e-4)
    else:
        chain.append(mimo.flat_detector(streams, 4, "16qam", "osic", "symbols"))
        np.testing.assert_allclose(
            run(chain, sent.streams, sent.raw_tags, cut=cut).streams[0], x.T.ravel(), atol=1e-6
        )


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"streams": 1}, "need a precoder"),
        ({"precoder": "gmd", "streams": 3}, "streams=3.*1 to 2"),
        ({"precoder": "gmd", "scheme": "differential"}, "no precoder"),
        ({"precoder": "gmd", "report_groups": 32}, "report_groups=32.*16"),
        ({"precoder": "gmd", "report_bits": 17}, "report_bits=17"),
        ({"precoder": "gmd", "report_lifetime": 0}, "report_lifetime=0"),
    ],
)
def test_an_impossible_loop_is_refused(fields, message):
    with pytest.raises(ValueError, match=message):
        mimo.LinkConfig(**fields)
