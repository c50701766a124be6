"""The payload's code alone: its bits, and the soft output that iterative detection feeds on."""

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo import _native

from ldpc_reference import RATES, sum_product
from packet_reference import CODINGS, PUNCTURING, documented_bits, shuffle

BLOCK = 192  # of the default link


def sent(length, seed=0, **settings):
    """A coder, a packet, its bits as signs, and noise for them."""
    rng = np.random.default_rng(seed)
    coder, packet = _native.PacketCode(mimo.LinkConfig(**settings), length), rng.bytes(length)
    signs = 2.0 * coder.encode(packet) - 1
    return coder, packet, signs, rng.standard_normal(len(signs))


def in_coded_order(llrs, block=BLOCK):
    sources, scrambler = shuffle(len(llrs), 0, block)
    return (llrs * (1 - 2 * scrambler))[np.argsort(sources)]


def max_log_bcjr(llrs):
    register = np.arange(128)  # the newest bit is the highest
    outputs = np.array([[bin(r & g).count("1") % 2 for r in register] for g in (0o133, 0o171)])
    branches = llrs.reshape(-1, 2) @ outputs
    forward, backward = (np.full((len(branches) + 1, 64), -np.inf) for _ in range(2))
    forward[0, 0] = backward[-1, 0] = 0
    for t, branch in enumerate(branches):
        forward[t + 1] = (forward[t, register & 63] + branch).reshape(64, 2).max(axis=1)
    for t, branch in reversed(list(enumerate(branches))):
        backward[t] = (backward[t + 1, register >> 1] + branch).reshape(2, 64).max(axis=0)
    paths = forward[:-1, register & 63] + branches + backward[1:, register >> 1]
    gaps = [paths[:, bit == 1].max(axis=1) - paths[:, bit == 0].max(axis=1) for bit in outputs]
    return np.stack(gaps, axis=1).ravel()


@pytest.mark.parametrize("fec", RATES)
@pytest.mark.parametrize(
    ("settings", "block"),
    [
        ({"n_tx": 1, "modulation": "bpsk", "fft_len": 32}, 24),
        ({"modulation": "16qam", "spreading": 4}, 384),
        ({"n_tx": 4, "n_rx": 4, "modulation": "64qam"}, 1152),
        ({"n_tx": 8, "n_rx": 8, "modulation": "256qam", "fft_len": 128}, 6144),
    ],
)
def test_packets_of_any_size_fit_ldpc_codewords_as_the_standard_says(fec, settings, block):
    config = mimo.LinkConfig(code="ldpc", fec=fec, **settings)
    for length in [*range(1, 290), 1500, 65535]:
        coder, packet = _native.PacketCode(config, length), np.random.default_rng(1).bytes(length)
        bits = coder.encode(packet)
        assert np.array_equal(bits, documented_bits(config, packet, 0, block)), length
        assert coder.decode(8.0 * bits - 4) == packet


@pytest.mark.parametrize("fec", RATES)
@pytest.mark.parametrize(("length", "size"), [(1, 1), (41, 2), (200, 5)])
def test_the_convolutional_codes_beliefs_are_max_log_bcjrs(simd_target, fec, length, size):
    coder, _, signs, noise = sent(length, fec=fec)
    llrs = np.round(16 * size * (signs + noise).clip(-1.5, 1.5)) / 16  # the decoder's own steps
    coder.decode(llrs)
    kept = np.flatnonzero(np.resize(PUNCTURING[fec], 2 * (8 * (length + 4) + 6)))
    places = np.resize(kept, len(llrs))
    summed = np.bincount(places, in_coded_order(llrs), 2 * (8 * (length + 4) + 6))
    np.testing.assert_allclose(
        in_coded_order(coder.believe()), max_log_bcjr(summed)[places], atol=1e-4
    )


def test_the_largest_llrs_do_not_overflow_the_beliefs(simd_target):
    coder, packet, signs, _ = sent(500)
    assert coder.decode(16 * signs) == packet
    assert np.all(coder.believe() * signs > 100)


def test_without_a_code_the_beliefs_are_the_input():
    coder, _, signs, noise = sent(44, fec="none")  # two whole blocks, so no bit is repeated
    assert coder.decode(signs + noise) is None
    np.testing.assert_array_equal(coder.believe(), (signs + noise).astype(np.float32))


def test_a_failed_codewords_beliefs_are_near_those_of_sum_product(simd_target):
    ours, ideal, truth = [], [], []
    for seed in range(8):  # One whole codeword, in 81 blocks of 24 bits.
        link = {"n_tx": 1, "modulation": "bpsk", "fft_len": 32, "code": "ldpc", "fec": "2/3"}
        coder, _, signs, noise = sent(158, seed, **link)
        llrs = 3.3 * signs + np.sqrt(6.6) * noise
        assert coder.decode(llrs) is None
        inputs = in_coded_order(llrs, 24)
        ours.append(in_coded_order(coder.believe(), 24) - inputs)
        ideal.append(sum_product(mimo.LdpcCode(1944, "2/3"), inputs[None])[0] - inputs)
        truth.append(in_coded_order(signs, 24))
    ours, ideal, truth = map(np.concatenate, (ours, ideal, truth))
    information = [1 - np.mean(np.log2(1 + np.exp(-truth * e))) for e in (ours, ideal)]
    assert np.corrcoef(ours, ideal)[0, 1] > 0.8
    assert information[0] > 0.9 * information[1] > 0.1


@pytest.mark.parametrize("size", [4, 1e20])
def test_right_codewords_are_believed_and_not_decoded_again(simd_target, size):
    coder, packet, signs, _ = sent(1500, code="ldpc")
    early = np.arange(len(signs)) < len(signs) // 2
    first, second = (np.where(part, size * signs, 0) for part in (early, ~early))
    first[:4000:50] *= -1
    assert coder.decode(first) is None
    beliefs = coder.believe()
    assert np.all(np.isfinite(beliefs))
    assert np.all((beliefs * signs)[:8000] > max(50, 1.5 * size))
    assert not beliefs[-8000:].any()  # Silence is no codeword, though it satisfies every check.
    second[8000:] = size * signs[8000:]
    assert coder.decode(second, again=True) == packet
    assert coder.decode(second) is None


def test_a_wrong_codeword_that_satisfies_its_checks_is_decoded_again():
    coder, packet, signs, _ = sent(320, code="ldpc", fec="2/3")  # two whole codewords
    other = sent(320, seed=1, code="ldpc", fec="2/3")[2]
    sources, _ = shuffle(len(signs), 0, BLOCK)
    assert coder.decode(4 * np.where(sources < len(signs) // 2, other, signs)) is None
    assert coder.decode(4 * signs, again=True) == packet


@pytest.mark.parametrize(("code", "fec"), CODINGS)
@pytest.mark.parametrize("unknown", [np.nan, np.inf, -np.inf])
def test_nan_and_infinity_count_as_unknown(code, fec, unknown):
    coder, _, signs, noise = sent(300, code=code, fec=fec)
    results = []
    for value in (unknown, 0):
        packet = coder.decode(np.where(noise > 1.7, value, 5 * signs))
        results.append((packet, coder.believe().tolist()))
    assert results[0] == results[1]
    assert packet or fec == "none"


@pytest.mark.parametrize(("code", "fec"), CODINGS)
def test_a_frame_too_short_to_try_has_no_beliefs(code, fec):
    coder, packet, signs, _ = sent(300, code=code, fec=fec)
    assert coder.decode(4 * signs) == packet
    assert coder.decode(4 * signs[:BLOCK]) is None
    assert not coder.believe().any()
    assert coder.decode(0 * signs, again=True) is None
