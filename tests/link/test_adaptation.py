import dataclasses

import numpy as np
import pytest
from gnuradio import blocks, gr, mimo
from gnuradio.mimo._adaptation.advice import Advice, parse_advice
from gnuradio.mimo._adaptation.chooser import Chooser
from gnuradio.mimo._adaptation.modes import MODULATIONS, RATES, AirTime, Shape, shapes
from gnuradio.mimo._adaptation.prediction import effective_snrs_db, needed_snrs_db

import air
import goodput
import reference
from graphs import run
from paced_link import PacedLink

CONFIG = mimo.LinkConfig(precoder="gmd", code="ldpc", report_timeout=None, adapt=True)
OPEN = dataclasses.replace(CONFIG, precoder=None)
GOOD = np.array([[1, 1], [1, -1]], complex)
RANK_ONE = np.array([[1, 1.05j], [1, 0.95j]])
STURDY = ("alamouti", 2, "none", "qpsk", "1/2")


def mode_of(stats):
    return tuple(stats[key] for key in ("scheme", "streams", "precoder", "modulation", "fec"))


def all_arrived(frames):
    return all(stats["crc_ok"] for stats in frames)


@pytest.mark.parametrize(
    ("config", "taps", "snr_db", "shape"),
    [
        (CONFIG, GOOD, 33, ("multiplex", 2, "none", "256qam", "5/6")),
        (CONFIG, RANK_ONE, 10, ("multiplex", 1, "gmd")),
        (OPEN, RANK_ONE, 10, ("alamouti", 2, "none")),
        (dataclasses.replace(CONFIG, streams=1), GOOD, 33, ("alamouti", 2, "none", "256qam")),
        (dataclasses.replace(OPEN, n_tx=3, n_rx=1), np.array([[1.5, 0.7j, -0.5]]), 12, ("dast", 3)),
        (
            dataclasses.replace(CONFIG, n_tx=1, n_rx=1),
            np.ones((1, 1)),
            33,
            ("multiplex", 1, "none"),
        ),
    ],
)
def test_the_link_starts_sturdy_and_soon_has_the_mode_that_suits(config, taps, snr_db, shape):
    with PacedLink(config, taps, snr_db) as link:
        frames = link.send(10, 1000)
    assert mode_of(frames[0])[2:] == STURDY[2:]
    assert {mode_of(stats)[: len(shape)] for stats in frames[3:]} == {shape}
    assert sum(stats["crc_ok"] for stats in frames) >= 9


@pytest.mark.parametrize("n", range(1, 9))
def test_any_number_of_antennas_adapts(n):
    config = mimo.LinkConfig(
        n, n, precoder="svd", fft_len=32 << n % 3, adapt=True, report_timeout=None
    )
    with PacedLink(config, reference.gaussian(np.random.default_rng(n), n, n), 25) as link:
        frames = link.send(3, 1000)
    assert frames[0]["crc_ok"]
    assert frames[-1]["modulation"] not in ("bpsk", "qpsk")


def test_a_precoder_is_not_used_where_the_channel_outruns_it():
    taps = reference.gaussian(np.random.default_rng(1), 60, 1, 2, 2)
    with PacedLink(CONFIG, taps, 16) as link:
        frames = [stats for stats in link.send(60, 1000)[20:] if "scheme" in stats]
    assert np.mean([stats["precoder"] == "none" for stats in frames]) > 0.9


def test_after_a_drop_of_15_db_packets_flow_again_at_once():
    with PacedLink(CONFIG, air.three_paths(np.random.default_rng(2), 1, 2, 2), 27) as link:
        before = link.send(20)
        link.channel.set_snr_db(12)
        after = link.send(20)
        link.channel.set_snr_db(27)
        again = link.send(10)
    assert not after[0]["crc_ok"]
    assert sum(stats["crc_ok"] for stats in after[1:]) >= 17
    assert after[-1]["modulation"] not in ("64qam", "256qam")
    assert {before[-1]["modulation"], again[-1]["modulation"]} <= {"64qam", "256qam"}


def test_with_a_backlog_too_few_frames_are_lost_to_a_drop():
    graph, tx, rx = gr.top_block(), mimo.transmitter(CONFIG), mimo.receiver(CONFIG)
    taps = np.repeat([[GOOD], [GOOD * 10 ** (-15 / 20)]], 60, axis=0)
    channel, store = mimo.channel(2, 2, 27, taps=taps), blocks.message_debug()
    mimo._wiring.chain(graph, [tx, channel, rx])
    graph.msg_connect(rx, "feedback", tx, "feedback")
    graph.msg_connect(rx, "pdus", store, "store")
    for packet in air.random_packets(1, 120, 1500):
        tx.send(packet)
    tx.finish()
    graph.run()
    assert 100 <= store.num_messages() < 120


def test_the_link_falls_back_when_reports_stop_and_climbs_when_they_return():
    with PacedLink(dataclasses.replace(CONFIG, report_lifetime=5), GOOD, 30) as link:
        fast = mode_of(link.send(4, 300)[-1])
        usual, link.return_path = link.return_path, lambda report: []
        assert [mode_of(stats) for stats in link.send(7, 300)] == [fast] * 5 + [STURDY] * 2
        link.return_path = usual
        assert mode_of(link.send(2, 300)[-1]) == fast != STURDY
        assert link.tx.feedback_counts()["expired"] == 1


def test_faults_of_the_return_path_are_counted_and_cost_no_packet():
    rng, history = np.random.default_rng(3), []

    def spoil(report):
        history.append(report)
        flipped = bytearray(report)
        flipped[rng.integers(len(report))] ^= 1 << rng.integers(8)
        other_shape = mimo.Precoder("gmd").report(np.ones((3, 3)))
        faults = [bytes(flipped), report[:-3], b"", other_shape, *history[-4:-3], history[0]]
        return [report] * rng.choice([0, 1, 2]) + faults

    with PacedLink(dataclasses.replace(CONFIG, report_lifetime=20), RANK_ONE, 13) as link:
        link.return_path = spoil
        frames = link.send(40, 500)
        counts = link.tx.feedback_counts()
    assert all_arrived(frames)
    assert frames[-1]["precoder"] == "gmd"
    assert counts.pop("expired") == 0
    assert min(counts.values()) > 0


def test_reports_of_version_1_steer_an_adaptive_transmitter():
    plain = dataclasses.replace(CONFIG, adapt=False)
    with PacedLink(CONFIG, RANK_ONE, 18, rx_config=plain) as link:
        frames = link.send(8, 500)
    assert all_arrived(frames)
    assert mode_of(frames[-1])[:3] == ("multiplex", 1, "gmd")
    assert frames[-1]["modulation"] in ("64qam", "256qam")


def test_reports_of_version_2_steer_a_fixed_precoder():
    fixed = mimo.LinkConfig(precoder="gmd", streams=1, report_timeout=None)
    with PacedLink(fixed, RANK_ONE, 18, rx_config=CONFIG) as link:
        frames = link.send(3, 500)
    assert [stats["precoder"] for stats in frames] == ["none", "gmd", "gmd"]


def steer(arrives, count=600):
    """The margins in dB of the modes that are chosen, by reports that promise 20 dB."""
    chooser, reporter = Chooser(OPEN), mimo._native.Reporter(2, 2, 2, 1, 1)
    needed, margins, fates = needed_snrs_db("ldpc", 1500), [], []
    for _ in range(count):
        sequence, mode, _ = chooser.plan(1500)
        margins.append(20 - needed[MODULATIONS.index(mode.modulation), list(RATES).index(mode.fec)])
        fates.append(bool(arrives(margins[-1])))
        channel = reporter.report(GOOD, 1.0, sequence)
        snrs_db = np.array([[20.0] * 5, [-np.inf] * 5])
        chooser.take_report(Advice(snrs_db, fates[-1], not fates[-1], channel).pack())
    return np.array(margins[30:]), np.array(fates[30:])


def test_losses_correct_a_prediction_that_is_6_db_too_high():
    margins, fates = steer(lambda margin: margin > 6)
    assert fates.mean() > 0.97
    assert np.median(margins) < 9


def test_losses_that_no_mode_escapes_do_not_slow_the_link():
    rng = np.random.default_rng(4)
    margins, _ = steer(lambda margin: margin > 0 and rng.random() > 0.3)
    assert np.median(margins) < 3.5


@pytest.mark.parametrize("n", [2, 4])
def test_on_orthogonal_paths_the_effective_snr_is_the_plain_one(n):
    H = np.tile(np.sqrt(10) * np.eye(n, dtype=np.complex64), (48, 1, 1))
    snrs_db = effective_snrs_db(H, shapes(n, False), None, "auto")
    np.testing.assert_allclose(snrs_db[:, 2:], [[10 * np.log10(10 * n)] * 3, [10] * 3], atol=0.05)


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_any_channel_has_a_prediction(value):
    H = np.full((48, 2, 2), value, np.complex64)
    assert np.isfinite(effective_snrs_db(H, shapes(2, False), None, "auto")).all()


def test_air_time_is_that_of_real_frames():
    fixed = mimo.LinkConfig(scheme="alamouti", modulation="16qam", fec="3/4")
    samples = AirTime(fixed, [Shape("alamouti", 2, False)]).samples(1000)
    assert samples[0, 2, 2] == mimo.transmit(fixed, [bytes(1000)]).shape[1]


def test_a_mode_that_the_detector_cannot_serve_is_not_offered():
    config = dataclasses.replace(CONFIG, n_rx=1, scheme="alamouti", detector="zf")
    samples = mimo.transmit(config, [b"a"]).sum(0, keepdims=True)
    [report] = run([mimo.receiver(config)], samples, ports=["feedback"]).payloads("feedback")
    assert np.isfinite(parse_advice(report).snrs_db).all(1).tolist() == [True, False, True, False]


@pytest.mark.parametrize(("name", "snr_db"), [("Intel", 12), ("Broadcom", 16)])
def test_on_ill_conditioned_measured_channels_it_beats_the_best_open_loop_mode(name, snr_db):
    air.channel_file("")
    taps = goodput.taps_of(name)
    bar = goodput.adaptive("convolutional", taps, snr_db) / 1.1
    assert goodput.best_fixed("convolutional", taps, snr_db, False, bar) == bar


def test_what_cannot_adapt_is_refused():
    for make, message in [
        (lambda: mimo.LinkConfig(adapt="yes"), "adapt='yes'"),
        (lambda: mimo.LinkConfig(adapt=True, report_lifetime=0), "report_lifetime=0"),
        (lambda: mimo.LinkConfig(adapt=True, streams=1), "need a precoder"),
        (lambda: mimo.packet_encoder(OPEN), "use mimo.transmitter"),
        (lambda: mimo.transmitter(OPEN).set_config(mimo.LinkConfig()), "keep adapt=True"),
    ]:
        with pytest.raises(ValueError, match=message):
            make()
