import numpy as np
import pmt
import pytest
from gnuradio import mimo
from scipy import signal

from air import convolve
from graphs import CUTS, run, tag
from reference import gaussian
from wifi_air import (
    forged,
    ht_signal,
    legacy_signal,
    mpdus_in,
    random_mpdus,
    six_paths,
    through_rooms,
)

MIXED = [
    {"format": "legacy", "mcs": 7},
    {"mcs": 12},
    {"mcs": 3, "stbc": 1, "ldpc": True},
    {"mcs": 11, "short_gi": True},
]


def mixed_air(n_rx=2, size=200, **room):
    sent = random_mpdus(1, 8, size)
    frames = [mimo.wifi.transmit([m], **MIXED[i % 4]) for i, m in enumerate(sent)]
    return sent, through_rooms(frames, n_rx, 32, **room)


def through_simulator(mode, count, size, n_rx=2, snr_db=32, **flaws):
    sent = random_mpdus(1, count, size)
    tx = mimo.wifi.transmitter(**mode)
    for mpdu in sent:
        tx.send(mpdu)
    tx.finish()
    n_tx = tx.output_signature().max_streams()
    room = mimo.channel(n_tx, n_rx, snr_db, **{"profile": [1, 0.4, 0.1], **flaws})
    return len(set(sent) & set(run([tx, room, mimo.wifi.receiver(n_rx)], ports=["pdus"]).packets))


@pytest.mark.parametrize("n_rx", [2, 5, 8])
@pytest.mark.parametrize("scale", [1e-5, 3e4])
def test_any_number_of_antennas_at_any_scale(n_rx, scale):
    sent, air = mixed_air(n_rx, gap=0)
    assert mpdus_in(mimo.wifi.receive(air * scale)) == sent


def test_results_depend_on_neither_buffers_nor_threads():
    _, air = mixed_air()
    results = [run([mimo.wifi.receiver(2)], air, ports=["stats"], cut=cut).stats for cut in CUTS]
    results.append([frame.stats for frame in mimo.wifi.receive(air, threads=3)])
    assert len(results[0]) == 8
    assert all(result == results[0] for result in results)


@pytest.mark.parametrize("detector", ["zf", "mmse-pic", "k-best", "sphere"])
def test_other_detectors_work(detector):
    sent, air = mixed_air(3)
    assert mpdus_in(mimo.wifi.receive(air, detector=detector)) == sent


@pytest.mark.parametrize("rate", [25e6, 30.72e6, 40e6])
def test_a_higher_rate_is_resampled(rate):
    sent, air = mixed_air(max_offset=0.005)
    faster = signal.resample(air, round(air.shape[1] * rate / 20e6), axis=1)
    assert mpdus_in(mimo.wifi.receive(faster, rate)) == sent


def test_the_figures_and_the_channel_are_the_rooms():
    rng = np.random.default_rng(3)
    [taps] = six_paths(rng, 1, 3, 2)
    clean = convolve(mimo.wifi.transmit(random_mpdus(1, 1, 900), short_gi=True), taps)
    power = np.mean(abs(clean) ** 2)
    air = np.pad(clean, [(0, 0), (1000, 0)]) * np.exp(0.05j * np.arange(1000 + clean.shape[1]))
    [frame] = mimo.wifi.receive(air + np.sqrt(power / 1000) * gaussian(rng, *air.shape))
    stats = frame.stats
    assert stats["sample_offset"] == pytest.approx(1000, abs=4)
    assert stats["snr_db"] == pytest.approx(30, abs=1)
    assert stats["signal_db"] == pytest.approx(10 * np.log10(power), abs=1)
    assert stats["frequency_offset"] == pytest.approx(0.05 * 64 / (2 * np.pi), abs=0.005)
    assert (stats["rate_mbps"], stats["length"]) == (pytest.approx(86.67, abs=0.01), 900)
    np.testing.assert_allclose(frame.noise_var, power / 1000, rtol=0.5)
    # The second stream is 400 ns early. All paths share a delay and a phase.
    k = frame.frequencies[:, None, None]
    H = np.fft.fft(taps, 64, axis=0)[frame.frequencies] * np.exp(2j * np.pi * k * [0, 8] / 64)
    H *= 0.2 * np.sqrt(64 / 56)
    delayed = [H * np.exp(-2j * np.pi * k * delay / 64) for delay in range(16)]
    H = max(delayed, key=lambda guess: abs(np.vdot(guess, frame.H)))
    H *= np.exp(1j * np.angle(np.vdot(H, frame.H)))
    assert np.linalg.norm(frame.H - H) < 0.03 * np.linalg.norm(H)


def test_it_smooths_only_where_the_frame_allows():
    def roughness(smoothing):
        sent = np.tile(mimo.wifi.transmit(random_mpdus(1, 1, 100), mcs=0, smoothing=smoothing), 20)
        frames = mimo.wifi.receive(sent + 0.03 * gaussian(np.random.default_rng(1), *sent.shape))
        return np.mean([np.var(abs(frame.H)) for frame in frames]) / (0.03**2 / 2)

    assert roughness(False) == pytest.approx(1, abs=0.15)
    assert roughness(True) < 0.2


def test_beams_that_change_on_every_carrier_are_no_trouble():
    sent, rng = random_mpdus(1, 1, 3000), np.random.default_rng(1)
    frame = mimo.wifi.transmit(sent, mcs=12, smoothing=False)
    beams = np.linalg.qr(gaussian(rng, 64, 2, 2))[0]
    bins = np.fft.fft(frame[:, 560:].reshape(2, -1, 80)[..., 16:])
    symbols = np.fft.ifft(np.einsum("kts,snk->tnk", beams, bins))
    frame[:, 560:] = np.concatenate([symbols[..., -16:], symbols], axis=2).reshape(2, -1)
    room = mimo.channel(2, 3, 42, profile=[1, 0.3], doppler=2e-5)
    assert run([room, mimo.wifi.receiver(3)], frame, ports=["pdus"]).packets == sent


@pytest.mark.parametrize("ldpc", [False, True])
@pytest.mark.parametrize("damaged", [0, 2, 4])
def test_one_bad_mpdu_costs_no_other(ldpc, damaged):
    """Noise replaces some of its symbols. With the first, the scrambler's seed is lost too."""
    sent = random_mpdus(1, 5, 1500)
    frame = mimo.wifi.transmit(sent, mcs=11, ldpc=ldpc)
    symbol = -(-damaged * 1504 * 8 // 208) + (12 if ldpc else 1) * (damaged > 0)
    lost = frame[:, 800 + 80 * symbol :][:, : 80 * (8 if ldpc else 2)]
    lost[:] = 0.2 * gaussian(np.random.default_rng(1), *lost.shape)
    [received] = mimo.wifi.receive(through_rooms([frame], 2, 35))
    assert received.mpdus == sent[:damaged] + sent[damaged + 1 :]
    assert (received.stats["bad_mpdus"], received.stats["crc_ok"]) == (1, False)


def test_a_frame_that_the_input_cuts_short_gives_its_first_mpdus():
    sent = random_mpdus(1, 4, 500)
    frame = mimo.wifi.transmit(sent, mcs=3)
    assert mpdus_in(mimo.wifi.receive(frame[:, : frame.shape[1] * 2 // 3])) == sent[:2]


@pytest.mark.parametrize(
    "flaws",
    [
        {"doppler": 5e-5},
        {"clock_offset_ppm": 100},
        {"dc_offset": 0.3, "frequency_offset": 0.004},
        {"frequency_offset": -0.028, "phase_noise": 0.003},
        {"tone_db": -5, "tone_frequency": 0.13},
        {"interferer_db": -12, "n_rx": 3},
        {"dead_antennas": [1], "n_rx": 3},
        {"amplifier_back_off_db": 6},
    ],
    ids=str,
)
def test_it_shares_the_links_cures(flaws):
    assert through_simulator({"mcs": 11}, 20, 4000, **flaws) >= 18


@pytest.mark.parametrize("when", [320, 600, 800])
def test_a_frequency_that_moves_after_the_preamble(when):
    sent = random_mpdus(1, 20, 1000)
    frames = np.array([mimo.wifi.transmit([mpdu], mcs=15) for mpdu in sent])
    since = np.maximum(np.arange(frames.shape[2]) - when, 0)
    air = through_rooms(frames * np.exp(2j * np.pi * 8e3 / 20e6 * since), 2, 38)
    assert mpdus_in(mimo.wifi.receive(air)) == sent


def test_extension_streams_training_is_passed_over():
    frame = forged((legacy_signal(63), [1]), (ht_signal(1, 100, extension=2), [1j, 1j]))
    longer = np.hstack([frame[:, :720], -frame[:, 640:720], frame[:, 640:]])
    assert mpdus_in(mimo.wifi.receive(through_rooms([longer], 1, 25))) == random_mpdus(9, 1, 100)


def test_further_passes_rescue_frames():
    sent = random_mpdus(1, 100, 500)
    air = through_rooms([mimo.wifi.transmit([m], mcs=12, stbc=1) for m in sent], 2, 14)
    once, thrice = (len(mpdus_in(mimo.wifi.receive(air, passes=n))) for n in (1, 3))
    assert thrice >= once + 10


def test_its_ports_give_times_symbols_and_channels():
    sent = mimo.wifi.transmit(random_mpdus(1, 1, 500), mcs=11, stbc=2)
    air = through_rooms([sent], 2, 40, gap=0)
    clock = [tag(0, "rx_rate", 20e6), tag(0, "rx_time", (7, 0.5))]
    ports = ["stats", "symbols", "channel"]
    result = run([mimo.wifi.receiver(2)], np.pad(air, [(0, 0), (2000, 0)]), clock, ports)
    assert result.stats[0]["rx_time"] == (7, pytest.approx(0.5001, abs=3e-7))
    [(_, symbols)], [(about, H)] = (map(pmt.to_python, result.messages[p]) for p in ports[1:])
    assert abs(symbols[:, None] - mimo.constellation("16qam").points).min(axis=1).mean() < 0.05
    assert (about["n_rx"], about["n_tx"], len(H)) == (2, 4, 2 * 4 * 52)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.zeros((100, 2)),), r"\(n_rx, N\)"),
        ((np.zeros(100), 10e6), "20e6 or more"),
        ((np.zeros(100), 20e6, "spehre"), "sphere"),
    ],
)
def test_a_wrong_call_says_what_would_work(arguments, message):
    with pytest.raises(ValueError, match=message):
        mimo.wifi.receive(*arguments)
