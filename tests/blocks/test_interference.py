import numpy as np
import pytest
from gnuradio import mimo

from graphs import CUTS, run, tag
from reference import gaussian


def heard(block, count=8000, tags=(), n_tx=2):
    """What arrives while our transmitter is silent."""
    return np.array(run([block], np.zeros((n_tx, count)), tags).streams)


def line(y, frequency):
    return np.mean(y * np.exp(-2j * np.pi * frequency * np.arange(y.shape[1])), axis=1)


@pytest.mark.parametrize("offset", [0, 0.03])
def test_tones_have_their_power_and_frequency_and_a_phase_at_each_antenna(offset):
    block = mimo.channel(
        2, 3, tone_db=[-10, 3], tone_frequency=[0.2, -0.45], frequency_offset=offset
    )
    y = heard(block, tags=[tag(0, "tx_power", 0.08)])
    gains = np.transpose([line(y, 0.2), line(y, -0.45)])
    np.testing.assert_allclose(abs(gains) ** 2, [[0.008, 0.08 * 10**0.3]] * 3, rtol=1e-4)
    waves = np.exp(2j * np.pi * np.outer([0.2, -0.45], np.arange(8000)))
    np.testing.assert_allclose(y, gains @ waves, atol=1e-5)
    assert np.linalg.svd(gains / abs(gains))[1][1] > 0.3


@pytest.mark.parametrize("name", ["tone_db", "interferer_db"])
def test_levels_are_relative_to_the_signal_behind_given_taps(name):
    taps = 0.1 * gaussian(np.random.default_rng(1), 3, 2, 2)
    signal = np.sum(abs(taps) ** 2) / 2
    y = heard(mimo.channel(taps=taps[:1], **{name: -5}))
    flat = np.sum(abs(taps[0]) ** 2) / 2
    np.testing.assert_allclose(np.mean(abs(y) ** 2, axis=1) / flat, 10**-0.5, rtol=0.02)
    y = heard(mimo.channel(taps=taps, **{name: -5}))
    assert np.mean(abs(y) ** 2) / signal == pytest.approx(10**-0.5, rel=0.2)


def test_the_interferer_is_ofdm_with_its_own_timing_and_carrier():
    starts = set()
    for seed in range(3):
        y = heard(mimo.channel(2, 1, profile="awgn", interferer_db=0, seed=seed), 8064)[0]
        prefix = np.mean((y[64:] * y[:-64].conj()).reshape(-1, 80), axis=0) / 2
        assert np.sum(abs(prefix) > 0.6) == 16
        assert np.angle(prefix[abs(prefix) > 0.6]) == pytest.approx(2 * np.pi * 0.37, abs=1e-3)
        starts.add(tuple(abs(prefix) > 0.6))
        power = abs(np.fft.fft(y)) ** 2
        assert power[abs(np.fft.fftfreq(len(y))) > 0.43].sum() < 0.01 * power.sum()
    assert len(starts) == 3


@pytest.mark.parametrize("options", [{}, {"profile": "awgn"}, {"k_factor": 1e6}])
def test_a_spare_antenna_nulls_the_interferer_and_keeps_our_signal(options):
    y = heard(mimo.channel(2, 3, interferer_db=0, **options))
    directions, sizes, _ = np.linalg.svd(y, full_matrices=False)
    assert sizes[1] < 1e-5 * sizes[0]
    H = np.array(run([mimo.channel(2, 3, **options)], np.eye(2)).streams)
    kept = np.linalg.norm(directions[:, 1:].conj().T @ H, axis=0) / np.linalg.norm(H, axis=0)
    assert kept.min() > 0.2


def test_the_interferer_has_our_profile_and_correlation_with_gains_of_its_own():
    count, length = 600, 160
    options = {"interferer_db": -3, "coherence": length, "seed": 5}
    sent = heard(
        mimo.channel(1, 1, profile="awgn", interferer_db=0, seed=5), count * length, n_tx=1
    )
    block = mimo.channel(1, 2, profile="three-path", rx_correlation=0.5, **options)
    y = heard(block, count * length, n_tx=1).reshape(2, count, length)[..., 10:]
    shifted = np.stack([np.roll(sent, d).reshape(count, length)[:, 10:] for d in range(10)], -1)
    taps = np.linalg.pinv(shifted) @ y.transpose(1, 2, 0) / 10**-0.15
    expected = np.array([1, 0, 0, 0, 0.3, 0, 0, 0, 0, 0.1]) / 1.4
    np.testing.assert_allclose(np.mean(abs(taps) ** 2, axis=(0, 2)), expected, rtol=0.1, atol=1e-6)
    first = taps[:, 0] / expected[0] ** 0.5
    assert np.mean(first[:, 0] * first[:, 1].conj()) == pytest.approx(0.5, abs=0.12)
    block = mimo.channel(1, 2, profile="three-path", rx_correlation=0.5, coherence=length, seed=5)
    ours = run([block], [np.arange(count * length) % length == 0]).streams[0][::length]
    assert abs(np.mean(ours * first[:, 0].conj())) < 0.1


def test_the_interferer_moves_with_doppler():
    early, late = mimo.channel(), mimo.channel(interferer_db=0)
    for block in (early, late):
        block.set_doppler(1e-3)
        block.set_interferer_db(0)
        sizes = np.linalg.svd(heard(block), compute_uv=False)
        assert sizes[1] > 0.5 * sizes[0]


@pytest.mark.parametrize("name", ["tone_db", "interferer_db"])
def test_a_level_can_be_switched_and_leaves_the_rest_as_it_was(name):
    block, clean = mimo.channel(2, 2, 20, profile="awgn"), mimo.channel(2, 2, 20, profile="awgn")
    for level in (-np.inf, 0, -np.inf, -10):
        getattr(block, f"set_{name}")(level)
        added = heard(block) - heard(clean)
        assert np.mean(abs(added) ** 2) == pytest.approx(2 * 10 ** (level / 10), rel=0.02)
    with pytest.raises(ValueError, match=f"{name}=nan"):
        getattr(block, f"set_{name}")(np.nan)


def test_a_tone_stays_when_the_frequency_offset_is_set():
    block = mimo.channel(tone_db=0, tone_frequency=0.25, dead_antennas=[1])
    block.set_frequency_offset(0.01)
    np.testing.assert_allclose(abs(line(heard(block), 0.25)) ** 2, [2, 0], atol=1e-4)


@pytest.mark.parametrize("doppler", [0, 1e-5])
def test_all_at_once_do_not_depend_on_how_buffers_are_cut(doppler):
    x = gaussian(np.random.default_rng(2), 2, 1000)
    tags = [tag(offset, "packet_len", 9) for offset in (0, 254, 257, 700)]
    options = {
        "profile": "tgn-d",
        "sample_rate": 20e6,
        "doppler": doppler,
        "tone_db": -10,
        "tone_frequency": [0.1, 0.3],
        "interferer_db": -5,
        "tx_leakage_db": -20,
        "tx_frequency_offsets": [1e-3, 0],
        "rx_frequency_offsets": [0, -2e-3],
        "amplifier_back_off_db": 4,
        "ramp": 5,
    }
    results = [run([mimo.channel(2, 2, 20, **options)], x, tags, cut=cut).streams for cut in CUTS]
    assert np.isfinite(results[0]).all()
    for result in results[1:]:
        np.testing.assert_array_equal(result, results[0])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"tone_db": np.inf}, "tone_db=inf"),
        ({"tone_db": "loud"}, "tone_db"),
        ({"tone_db": [0, 0]}, "tone_db has 2 values and tone_frequency has 1"),
        ({"tone_db": []}, "tone_db has 0 values"),
        ({"tone_frequency": 1e3}, "cycles a sample"),
        ({"tone_frequency": []}, "length of tone_frequency"),
        ({"interferer_db": np.nan}, "interferer_db=nan"),
        ({"interferer_db": [0, 0]}, "use a number"),
        ({"interferer_db": 0, "taps": np.zeros((2, 2))}, "not all zero"),
    ],
)
def test_wrong_settings_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        mimo.channel(**options)
