"""2x2 16-QAM at rate 1/2 and 24 dB, over measured channels, with what radios add."""

import sys

import numpy as np
import pytest
from gnuradio import mimo

import air
from air import random_packets, share_delivered
from commands import ROOT, call
from graphs import CUTS, run, tag
from reference import gaussian

CONFIG = mimo.LinkConfig(spreading=4, modulation="16qam", detector="lll-sic")
ALONE = [
    {"frequency_offset": 4 / 64},
    {"frequency_offset": -4 / 64},
    {"frequency_offset": 2 / 64},
    {"phase_noise": 0.01},
    {"dc_offset": 0.5},
    {"dc_offset": 0.5, "frequency_offset": 4 / 64},
    {"iq_imbalance_db": -30},
    {"rx_gains": 1e-5},
    {"rx_gains": 3e4},
    {"adc_bits": 12},
    {"adc_bits": 8},
    {"rx_gains": [1, -0.1j]},
    {"rx_gains": [0.1, 1], "rx_noise_db": [0, -20]},
    {"rx_delays": [0, 4]},
    {"ramp": 30},
    {"nan_rate": 1e-5},
    {"overflow_rate": 5e-6, "overflow_length": 700},
]
ALL = {
    "frequency_offset": -3.7 / 64,
    "clock_offset_ppm": 40,
    "phase_noise": 0.01,
    "dc_offset": 0.5,
    "iq_imbalance_db": -30,
    "rx_gains": [0.7, 0.07j],
    "rx_delays": [3, 0],
    "adc_bits": 8,
    "ramp": 30,
    "nan_rate": 2e-6,
    "overflow_rate": 2e-6,
    "sample_rate": 1e6,
}


def through(config, packets, channel, cut=None):
    tx = mimo.transmitter(config)
    for packet in packets:
        tx.send(packet)
    tx.finish()
    return run([tx, channel, mimo.receiver(config)], ports=["pdus", "stats"], cut=cut)


def delivered(size=400, count=400, config=CONFIG, paths="atheros", **impairments):
    packets = random_packets(1, count, size)
    taps = air.draw_taps(paths, np.random.default_rng(1), count, config.n_rx, 2)
    return share_delivered(
        packets,
        through(
            config, packets, mimo.channel(2, config.n_rx, 24, taps=taps, **impairments)
        ).packets,
    )


@pytest.mark.parametrize("paths", ["atheros", "three-path"])
@pytest.mark.parametrize("impairment", ALONE, ids=str)
def test_each_impairment(impairment, paths):
    assert delivered(paths=paths, **impairment) >= 0.97


@pytest.mark.parametrize("ppm", [-40, 40])
def test_a_clock_offset_over_long_frames(ppm):
    assert delivered(8000, 100, clock_offset_ppm=ppm) >= 0.97


@pytest.mark.parametrize(
    "third", [{"dead_antennas": [0]}, {"rx_gains": [1, 0, 1]}, {"rx_noise_db": [0, 0, 20]}]
)
def test_one_useless_antenna_of_three(third):
    config = mimo.LinkConfig(2, 3, spreading=4, modulation="16qam", detector="lll-sic")
    assert delivered(config=config, **third) >= 0.97


def test_all_at_once():
    assert delivered(**ALL) >= 0.95


@pytest.mark.parametrize("damage", ["lose", np.nan, np.inf, 1e30])
def test_damage_costs_only_the_frames_that_it_touches(damage):
    packets, rng = random_packets(2, 6, 400), np.random.default_rng(2)
    clean = air.add_noise(rng, mimo.transmit(CONFIG, packets), 2, 25)
    frame = clean.shape[1] // 6
    for start, length in zip(
        rng.integers(frame, 3 * frame, 40), rng.integers(1, frame, 40), strict=True
    ):
        samples = (
            np.delete(clean, np.s_[start : start + length], 1) if damage == "lose" else clean.copy()
        )
        if damage != "lose":
            samples[:, start : start + length] = damage
        touched = range(start // frame, (start + length - 1) // frame + 1)
        received = mimo.receive(CONFIG, samples)
        share_delivered(packets, received)
        assert all(p in received for i, p in enumerate(packets) if i not in touched), (
            start,
            length,
        )


@pytest.mark.parametrize("level", [1e-3, 0.2, 100])
@pytest.mark.parametrize("kind", ["noise", "silence", "dc", "tone"])
def test_what_is_no_frame_gives_no_packet_and_blinds_nothing(kind, level):
    rng, n = np.random.default_rng(3), 200_000
    lead = {
        "noise": gaussian(rng, 2, n),
        "silence": np.zeros((2, n)),
        "dc": np.ones((2, n)),
        "tone": air.turn(np.ones((2, n)), 1 / 16),
    }[kind]
    samples = np.hstack([level * lead, mimo.transmit(CONFIG, [b"next"])])
    assert [s["length"] for s in run([mimo.receiver(CONFIG)], samples, ports=["stats"]).stats] == [
        4
    ]


def test_a_header_that_promises_the_longest_frame_hides_nothing():
    slowest = mimo.LinkConfig(modulation="bpsk")
    samples = np.hstack(
        [mimo.transmit(slowest, [bytes(65535)])[:, :800], mimo.transmit(CONFIG, [b"a", b"b"])]
    )
    assert mimo.receive(CONFIG, samples) == [b"a", b"b"]


@pytest.mark.parametrize("cut", CUTS)
def test_time_stamps_give_arrival_times_and_keep_a_frame_aligned_over_a_gap(cut):
    config, packets = mimo.LinkConfig(), random_packets(4, 3, 100)
    samples = np.hstack([np.zeros((2, 500)), mimo.transmit(config, packets)])
    frame = (samples.shape[1] - 500) // 3
    gap, lost = 500 + frame + 1000, 3
    samples = air.add_noise(
        np.random.default_rng(4), np.delete(samples, np.s_[gap : gap + lost], 1), 2, 20
    )
    seconds = 1_800_000_000
    tags = [
        tag(0, "rx_rate", 1e4),
        tag(0, "rx_time", (seconds, 0.5)),
        tag(90, "rx_time", (seconds, 0.509)),
    ]
    tags += [tag(gap, "rx_time", (seconds, 0.5 + (gap + lost) / 1e4)), tag(50, "rx_time", "junk")]
    rx = mimo.receiver(config)
    result = run([rx], samples, tags, ["pdus", "stats"], cut)
    assert result.packets == packets
    assert (rx.overflows(), rx.lost_samples()) == (1, lost)
    times = [s["rx_time"][0] - seconds + s["rx_time"][1] for s in result.stats]
    np.testing.assert_allclose(times, 0.55 + frame * np.arange(3) / 1e4, atol=1e-4)


def test_padding_and_back_off():
    tx = mimo.transmitter(CONFIG, padding=50, amplitude=0.1)
    tx.send(b"abc", tx_time=7.25)
    tx.finish()
    result, plain = run([tx]), mimo.transmit(CONFIG, [b"abc"])
    np.testing.assert_allclose(result.streams, np.hstack([np.zeros((2, 50)), plain / 2]), atol=1e-6)
    assert result.tags("packet_len") == [(0, 50 + plain.shape[1])]
    assert result.tags("tx_time") == [(0, (7, 0.25))]


def test_a_short_soak():
    result = call(sys.executable, ROOT / "tests/soak.py", 20_000)
    assert result.returncode == 0, result.stdout
