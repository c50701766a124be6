import dataclasses
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, mimo, pdu
from gnuradio.mimo._native import detectors

import air
import reference
from air import over_the_air, random_packets
from graphs import CUTS, run

CONFIG = mimo.LinkConfig()


def assert_delivered(config, packets, snr_db=45):
    assert mimo.receive(config, over_the_air(config, packets, "three-path", snr_db)) == packets


@pytest.mark.parametrize("modulation", reference.BITS)
@pytest.mark.parametrize("fec", ["none", "1/2", "2/3", "3/4"])
def test_every_modulation_and_code_rate(modulation, fec):
    assert_delivered(
        mimo.LinkConfig(2, 4, modulation=modulation, fec=fec), random_packets(1, 5, 333)
    )


@pytest.mark.parametrize("n_rx", range(1, 9))
def test_every_antenna_count(n_rx):
    for n_tx in range(1, n_rx + 1):
        assert_delivered(mimo.LinkConfig(n_tx, n_rx), random_packets(2, 3, 200))


@pytest.mark.parametrize(("n", "spreading"), [(1, 16), (2, 2), (2, 16), (3, 8), (4, 8), (8, 4)])
@pytest.mark.parametrize("detector", ["zf", "mmse", "lll-sic", "sphere", "k-best"])
def test_spreading(n, spreading, detector):
    config = mimo.LinkConfig(n, n, spreading=spreading, detector=detector)
    assert_delivered(config, random_packets(3, 3, 200))


@pytest.mark.parametrize(
    ("fft_len", "cp_len"), [(32, 12), (64, 32), (128, 16), (256, 64), (512, 37), (1024, 16)]
)
def test_numerologies(fft_len, cp_len):
    config = mimo.LinkConfig(modulation="16qam", fft_len=fft_len, cp_len=cp_len)
    assert_delivered(config, random_packets(4, 20, 900), snr_db=30)


@pytest.mark.parametrize("detector", detectors)
def test_every_detector(detector):
    assert_delivered(
        mimo.LinkConfig(modulation="16qam", detector=detector), random_packets(3, 5, 200)
    )


@pytest.mark.parametrize("detector", ["sphere", "k-best"])
def test_fewer_receive_than_transmit_antennas(detector):
    assert_delivered(mimo.LinkConfig(3, 2, detector=detector), random_packets(3, 5, 200))


@pytest.mark.parametrize("config", [CONFIG, mimo.LinkConfig(1, 1, modulation="bpsk")])
def test_the_smallest_and_largest_packets(config):
    packets = [b"\x00", random_packets(5, 1, 65535)[0], bytes(65535), b"\xff" * 4]
    samples = mimo.transmit(config, packets)
    assert abs(samples.view(np.float32)).max() <= 1
    assert np.mean(abs(samples) ** 2) == pytest.approx(air.ANTENNA_POWER, rel=0.01)
    noisy = air.add_noise(np.random.default_rng(5), air.turn(samples, 0.02), config.n_tx, 14)
    assert mimo.receive(config, noisy) == packets


def test_more_packets_than_any_queue_or_sequence_number_holds():
    config = mimo.LinkConfig(1, 1, modulation="256qam", fec="none", fft_len=32, cp_len=4)
    packets = [i.to_bytes(3, "big") for i in range(66_000)]
    assert mimo.receive(config, mimo.transmit(config, packets)) == packets


@pytest.mark.parametrize("scale", [1e-5, 1, 3e4])
@pytest.mark.parametrize("H", [np.ones((2, 1)), np.array([[1], [-1]]), np.array([[0], [1j]])])
def test_any_scale_and_any_phase_between_antennas(scale, H):
    config, packets = mimo.LinkConfig(1, 2), random_packets(6, 3, 50)
    assert mimo.receive(config, scale * H @ mimo.transmit(config, packets)) == packets


@pytest.mark.parametrize("cut", CUTS)
def test_a_flowgraph_on_finite_input_delivers_everything_and_ends(cut):
    packets = random_packets(7, 6 if cut == 1 else 300, 100)
    graph = gr.top_block()
    tx, rx, store = mimo.transmitter(CONFIG), mimo.receiver(CONFIG), blocks.message_debug()
    channel = mimo.channel(2, 2, 35, profile="three-path", frequency_offset=1.5 / 64)
    if cut == 1:  # The stock tagged-stream blocks stall there.
        for packet in packets:
            tx.send(packet)
        tx.finish()
    else:
        to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
        source = blocks.vector_source_b(list(b"".join(packets)))
        graph.connect(source, blocks.stream_to_tagged_stream(1, 1, 100, "length"), to_pdus)
        graph.msg_connect(to_pdus, "pdus", tx, "pdus")
    for port in range(2):
        graph.connect((tx, port), (channel, port), (rx, port))
    graph.msg_connect(rx, "pdus", store, "store")
    graph.run(cut or 100_000_000)
    pdus = [store.get_message(i) for i in range(store.num_messages())]
    assert [bytes(pmt.u8vector_elements(pmt.cdr(p))) for p in pdus] == packets


def test_results_do_not_depend_on_how_buffers_are_cut():
    samples = over_the_air(CONFIG, random_packets(8, 12, 60), "three-path", 3.5)
    results = [
        run([mimo.receiver(CONFIG)], samples, ports=["stats"], cut=cut).stats for cut in CUTS
    ]
    assert {stats["crc_ok"] for stats in results[0]} == {False, True}
    assert results[0] == results[1] == results[2]


def test_stats_report_each_frame():
    H = np.array([[1, 1], [0.25, -0.25]]) * np.sqrt(2 / 2.125)
    sent = air.turn(H @ mimo.transmit(CONFIG, random_packets(9, 50, 100)), 0.7 / 64)
    samples = air.add_noise(np.random.default_rng(9), sent, 2, 25)
    stats = run([mimo.receiver(CONFIG)], samples, ports=["stats"]).stats
    assert [(s["sequence"], s["crc_ok"]) for s in stats] == [(i, True) for i in range(50)]
    for key, value, error in [
        ("snr_db", 25 - 10 * np.log10(2), 0.3),
        ("frequency_offset", 0.7, 0.002),
        ("condition_number", 4, 0.1),
    ]:
        assert np.mean([s[key] for s in stats]) == pytest.approx(value, abs=error)


def test_the_receiver_follows_the_header_and_a_restarted_transmitter():
    modes = [{"modulation": "64qam"}, {"spreading": 8, "fec": "3/4"}, {"fec": "none"}, {}, {}]
    frames = [mimo.transmit(dataclasses.replace(CONFIG, **mode), [b"same"]) for mode in modes]
    assert mimo.receive(CONFIG, np.hstack(frames)) == [b"same"] * 5


def test_a_transmitter_can_change_its_mode_but_not_its_shape():
    tx = mimo.transmitter(CONFIG)
    with pytest.raises(ValueError, match="keep n_tx=2"):
        tx.set_config(mimo.LinkConfig(1, 2))
    changed = mimo.LinkConfig(modulation="16qam", spreading=4)
    tx.set_config(changed)
    tx.send(b"abc")
    tx.finish()
    np.testing.assert_array_equal(run([tx]).streams, mimo.transmit(changed, [b"abc"]))


def test_finished_graphs_give_back_their_buffers():
    def mappings():
        assert mimo.receive(CONFIG, mimo.transmit(CONFIG, [b"a"])) == [b"a"]
        return len(Path("/proc/self/maps").read_text().splitlines())

    counts = [mappings() for _ in range(40)]
    assert counts[-1] - counts[9] < 100


def test_nothing_in_nothing_out():
    assert mimo.transmit(CONFIG, []).shape == (2, 0)
    assert mimo.receive(CONFIG, np.zeros((2, 0))) == []


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"n_tx": 9}, "n_tx=9.*1 to 8"),
        ({"n_rx": 0}, "n_rx=0.*1 to 8"),
        ({"n_tx": 1.5}, "n_tx=1.5.*whole number"),
        ({"n_tx": 3, "detector": "zf"}, "3 streams.*2 observations.*'sphere'"),
        ({"spreading": 3}, "spreading=3.*power of two"),
        ({"n_tx": 4, "n_rx": 4, "spreading": 16}, "spreading=16.*at most 8"),
        ({"fft_len": 32, "spreading": 16}, "at most 8.*24 data carriers"),
        ({"fft_len": 100}, "fft_len=100"),
        ({"cp_len": 40}, "cp_len=40.*32"),
        ({"fec": 0.5}, "fec=0.5.*1/2"),
        ({"scheme": "magic"}, "multiplex"),
    ],
)
def test_an_impossible_link_is_refused_with_what_would_work(fields, message):
    with pytest.raises(ValueError, match=message):
        mimo.LinkConfig(**fields)


def test_wrong_arrays_and_payloads_are_named():
    for payloads, message in [
        ([b"a", b""], r"payloads\[1\] has 0"),
        (["a"], "str"),
        (b"a", "list"),
    ]:
        with pytest.raises(ValueError, match=message):
            mimo.transmit(CONFIG, payloads)
    with pytest.raises(ValueError, match=r"shape \(100, 2\)"):
        mimo.receive(CONFIG, np.zeros((100, 2)))
