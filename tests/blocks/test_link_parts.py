"""Each block of the link, without the others around it."""

import numpy as np
import pytest
from gnuradio import mimo
from scipy.linalg import hadamard

import air
import reference
from air import DATA_CARRIERS
from graphs import CUTS, channel_tag, pdu, post_and_finish, run, tag


@pytest.mark.parametrize("cut", CUTS)
@pytest.mark.parametrize("modulation", reference.BITS)
def test_the_mapper_takes_a_plain_stream(modulation, cut):
    labels = np.random.default_rng(1).integers(2 ** reference.BITS[modulation], size=500)
    bits = reference.bits_of(labels, modulation)
    marker = tag(100 * reference.BITS[modulation], "marker", 1)
    result = run([mimo.qam_mapper(modulation)], [bits], [marker], cut=cut)
    np.testing.assert_allclose(result.streams[0], reference.points(modulation)[labels], atol=1e-6)
    assert result.tags("marker") == [(100, 1)]
    assert result.tags("packet_len") == []


def test_the_mapper_fills_up_a_burst():
    tags = [tag(0, "packet_len", 6), tag(6, "packet_len", 4)]
    result = run([mimo.qam_mapper("16qam")], [[1] * 10], tags)
    np.testing.assert_allclose(result.streams[0], reference.points("16qam")[[15, 12, 15]], 1e-6)
    assert result.tags("packet_len") == [(0, 2), (2, 1)]


@pytest.mark.parametrize("spreading", [1, 2, 4, 8, 16])
def test_the_spreader_applies_hadamard_codes_and_interleaves(spreading):
    points = reference.gaussian(np.random.default_rng(2), 3, 48 // spreading, 2, spreading)
    out = run([mimo.cdm_spreader(mimo.LinkConfig(spreading=spreading))], [points], cut=13).streams
    chips = np.einsum("pc,sgtc->tspg", hadamard(spreading) / np.sqrt(spreading), points)
    np.testing.assert_allclose(out, chips.reshape(2, -1), atol=1e-5)


def test_the_framer_makes_ofdm_symbols_of_a_bare_burst():
    config = mimo.LinkConfig()
    values = reference.gaussian(np.random.default_rng(3), 2, 5, 48)
    frame = np.array(run([mimo.ofdm_framer(config)], values, [tag(0, "packet_len", 240)]).streams)
    assert frame.shape == (2, 192 + (3 + 4 + 5) * 80 + 16)
    symbols = frame[:, -416:-16].reshape(2, 5, 80)
    np.testing.assert_array_equal(symbols[..., :16], symbols[..., 64:])
    carriers = np.fft.fft(symbols[..., 16:])[..., DATA_CARRIERS] * np.sqrt(52) / (0.2 * 64)
    np.testing.assert_allclose(carriers, values, atol=1e-5)
    found = run([mimo.frame_synchronizer(config)], frame)
    assert found.tags("packet_len") == [(0, frame.shape[1] - 16)]


def test_the_framer_stays_within_one_whatever_it_is_given():
    values = np.full((2, 96), 1e6 + 0j)
    values[:, 50] = np.nan
    frame = run([mimo.ofdm_framer(mimo.LinkConfig())], values, [tag(0, "packet_len", 96)]).streams
    assert abs(np.array(frame).view(float)).max() == 1


def test_the_synchronizer_finds_the_start_and_the_offset():
    config = mimo.LinkConfig()
    frame = mimo.transmit(config, [bytes(100)])
    samples = air.turn(np.hstack([np.zeros((2, 1234)), frame]), -1.4 / 64)
    samples = air.add_noise(np.random.default_rng(4), samples, 2, 20)
    [(_, found)] = run([mimo.frame_synchronizer(config)], samples).tags("frame")
    assert 1234 - 16 < found["sample_offset"] <= 1234
    assert found["frequency_offset"] == pytest.approx(-1.4, abs=0.01)
    assert found["length"] == 100


def test_the_estimator_finds_the_channel_and_whitens_the_noise():
    config, rng = mimo.LinkConfig(2, 3), np.random.default_rng(5)
    frame = mimo.transmit(config, [bytes(100)])
    taps = air.three_paths(rng, 100, 3, 2)
    noise_std = np.array([0.01, 0.03, 0.02])[:, None]
    samples = np.hstack([air.convolve(frame, response)[:, : frame.shape[1]] for response in taps])
    samples = samples + noise_std * reference.gaussian(rng, *samples.shape)
    tags = [tag(i * frame.shape[1], "packet_len", frame.shape[1]) for i in range(100)]
    result = run([mimo.channel_estimator(config)], samples, tags)

    H = np.array([value for _, value in result.tags("channel")]).reshape(100, 48, 3, 2)
    truth = np.fft.fft(taps, 64, axis=1)[:, DATA_CARRIERS] * 0.2 * 8 / np.sqrt(52) / noise_std
    gains = np.sum(H * truth.conj(), axis=(1, 3)).real / np.sum(abs(truth) ** 2, axis=(1, 3))
    np.testing.assert_allclose(gains.mean(axis=0), 1, atol=0.04)
    # Least squares over three training symbols would leave a third of the noise.
    assert np.mean(abs(H / gains[:, None, :, None] - truth) ** 2) < 0.15 / 3


@pytest.mark.parametrize("output", ["symbols", "bits", "llrs"])
def test_the_ofdm_detector_undoes_the_spreader_given_the_channel(output):
    config, rng = mimo.LinkConfig(2, 3, spreading=4, modulation="16qam"), np.random.default_rng(6)
    labels = rng.integers(16, size=5 * 96)
    points = reference.points("16qam")[labels]
    sent = np.reshape(run([mimo.cdm_spreader(config)], [points]).streams, (2, 5, 48))
    H = reference.gaussian(rng, 48, 3, 2)
    tags = [tag(0, "packet_len", 240), channel_tag(0, H), tag(0, "noise_var", 1e-3)]
    block = mimo.ofdm_detector(config, output)
    out = run([block], np.einsum("krt,tsk->rsk", H, sent), tags).streams[0]
    if output == "symbols":
        np.testing.assert_allclose(out, points, atol=1e-6)
    else:
        np.testing.assert_array_equal(out > 0, reference.bits_of(labels, "16qam").ravel())


def test_a_pdus_metadata_reaches_its_frames_first_sample():
    config = mimo.LinkConfig()
    encoder = mimo.packet_encoder(config)
    post_and_finish(encoder, [pdu(b"a"), pdu(b"b", note=7, packet_len=1)])
    chain = [encoder, mimo.qam_mapper("qpsk"), mimo.cdm_spreader(config), mimo.ofdm_framer(config)]
    result = run(chain)
    assert result.tags("packet_len") == [(0, 848), (848, 848)]
    assert result.tags("note") == [(848, 7)]
