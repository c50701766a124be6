"""The Link Monitor's figures, and what its window draws."""

import math
import os

import numpy as np
import pmt
import pytest
from gnuradio import gr, mimo, qtgui
from gnuradio.mimo._link_history import LinkHistory, mode_of
from gnuradio.mimo._wiring import connect_antennas
from PyQt5 import Qt

OURS = {"scheme": "multiplex", "modulation": "16qam", "code": "ldpc", "fec": "3/4", "streams": 2}
WIFI = {"format": "ht", "mcs": 12, "modulation": "16qam", "fec": "3/4", "streams": 2}


def ours(sequence, crc_ok=True, snr_db=20.0):
    return {**OURS, "sequence": sequence, "crc_ok": crc_ok, "length": 1250, "snr_db": snr_db}


@pytest.fixture(scope="module")
def application():
    return Qt.QApplication.instance() or Qt.QApplication([os.devnull, "-platform", "offscreen"])


def test_loss_counts_failed_frames_and_those_that_never_showed():
    frames = [ours(65533), ours(65534, False, 15.0), ours(1), ours(2), ours(5, snr_db=math.inf)]
    reading = LinkHistory(30, 0).add(frames, 0.5)
    assert str(reading) == "0.08 Mbit/s,  56 % lost,  SNR 18.8 dB,  2 x 16-QAM, LDPC 3/4"


def test_a_transmitter_that_starts_again_has_lost_nothing():
    frames = [ours(number) for number in (900, 901, 3, 4, 4)]
    assert LinkHistory(30, 0).add(frames, 1).loss == 0


def test_wifi_counts_mpdus_and_a_frame_that_was_not_decoded_as_one():
    frames = [
        {**WIFI, "mpdus": 6, "bad_mpdus": 1, "good_bytes": 9000, "length": 10500, "snr_db": 30.0},
        {"format": "vht", "mpdus": 0, "bad_mpdus": 0, "undecoded": "40 MHz", "snr_db": 20.0},
    ]
    assert str(LinkHistory(30, 0).add(frames, 0.001)) == (
        "72 Mbit/s,  25 % lost,  SNR 25.0 dB,  HT MCS 12, 2 x 16-QAM, rate 3/4"
    )


def test_readings_cover_the_last_second_and_the_history_is_bounded():
    history = LinkHistory(5, 0)
    for step in range(1, 41):
        reading = history.add([ours(step)] * (step <= 30), step / 4)
        if step <= 30:
            assert reading.goodput == pytest.approx(0.04)
    assert (str(reading), reading.goodput, len(history.readings)) == ("No frames", 0, 21)


@pytest.mark.parametrize(
    ("stats", "mode"),
    [
        ({"scheme": "dast", "modulation": "qpsk", "fec": "none"}, "DAST, QPSK, no code"),
        ({**OURS, "spreading": 4, "report": 0}, "2 x 16-QAM, spread by 4, LDPC 3/4, precoded"),
        ({**OURS, "precoder": "unknown", "report": 0}, "2 x 16-QAM, LDPC 3/4, precoded"),
        ({**OURS, "streams": 1, "precoder": "gmd"}, "1 x 16-QAM, LDPC 3/4, GMD"),
    ],
)
def test_the_mode_in_words(stats, mode):
    assert mode_of(stats) == mode


def test_the_window_shows_the_receivers_symbols_and_channel(application):
    config, H = mimo.LinkConfig(2, 3, modulation="16qam"), np.array([[1, 0.5j], [0.2, 1], [0.1, 2]])
    graph, monitor = gr.top_block(), mimo.link_monitor("<b>A title")
    tx, rx = mimo.transmitter(config), mimo.receiver(config)
    channel = mimo.channel(2, 3, 50, taps=H)
    connect_antennas(graph, tx, channel, 2)
    connect_antennas(graph, channel, rx, 3)
    for port in ("stats", "symbols", "channel"):
        graph.msg_connect(rx, port, monitor, port)
    stock = qtgui.const_sink_c(1024, "", 0, None)
    graph.msg_connect(rx, "symbols", stock, "in")
    for _ in range(20):
        tx.send(bytes(500))
    tx.finish()
    graph.run()
    view = monitor.qwidget()
    view.refresh()

    assert view.headline.text().startswith("<b>A title\n")
    assert "0 % lost" in view.headline.text()
    assert "16-QAM, rate 1/2" in view.headline.text()
    assert len(view.constellations) == 2
    for dots in view.constellations:
        x, y = dots.getData()
        distances = abs((x + 1j * y)[:, None] - mimo.constellation("16qam").points)
        assert distances.min(axis=1).max() < 0.05
        assert len(set(distances.argmin(axis=1))) == 16
    H /= np.sqrt(np.mean(abs(H) ** 2))
    for plot, expected in (
        (view.response, abs(H).ravel()),
        (view.singular_values, np.sqrt(np.linalg.eigvalsh(H.conj().T @ H))[::-1]),
    ):
        drawn = np.array([curve.getData()[1] for curve in plot.curves])
        assert drawn.shape == (len(expected), 48)
        assert abs(drawn - 20 * np.log10(expected)[:, None]).max() < 0.5
    assert view.over_time["snr_db"].curves[0].getData()[1][-1] == pytest.approx(53, abs=3)


def test_wrong_messages_are_passed_over(application):
    def pdu(values, **about):
        metadata = pmt.to_pmt(about)
        frequencies = pmt.init_s32vector(2, [-1, 1])
        metadata = pmt.dict_add(metadata, pmt.intern("frequencies"), frequencies)
        return pmt.cons(metadata, pmt.init_c32vector(len(values), values))

    monitor = mimo.link_monitor()
    view = monitor.qwidget()
    for message in [
        pmt.PMT_NIL,
        pmt.intern("text"),
        pmt.cons(pmt.from_long(1), pmt.from_long(2)),
        pmt.list2(pmt.from_long(1), pmt.from_long(2)),
        pmt.to_pmt({"snr_db": "loud", "modulation": 4, "length": 1.5, "crc_ok": True}),
        pdu([], streams=0),
        pdu([1j] * 5, streams=2, n_rx=2, n_tx=2),
        pdu([1j] * 100, streams=100),
        pdu([math.nan, math.inf], streams=1, n_rx=1, n_tx=1),
        pmt.to_pmt({**WIFI, "mpdus": 1, "bad_mpdus": 0, "good_bytes": 99, "snr_db": 12.0}),
    ]:
        for take in (monitor._take_stats, monitor._take_symbols, monitor._take_channel):
            take(message)
        view.refresh()
    assert view.headline.text().endswith("SNR 12.0 dB,  HT MCS 12, 2 x 16-QAM, rate 3/4")
