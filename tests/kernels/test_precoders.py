import binascii
from functools import cache

import numpy as np
import pytest
from gnuradio import mimo
from hypothesis import given
from hypothesis import strategies as st

import reference
from rates import assert_rate_matches, assert_rate_meets

NAMES = ["ldl", "svd", "gmd"]
GRID = reference.points("16qam")


def channel(seed, n_rx=4, n_tx=4):
    return reference.gaussian(np.random.default_rng(seed), n_rx, n_tx)


def matrix(name, H, **options):
    precoder = mimo.Precoder(name, **{"bits": None, **options})
    return precoder.matrix(precoder.report(H))


@pytest.mark.parametrize("shape", [(1, 1), (2, 2), (4, 4), (7, 5)])
def test_ldl_is_algorithm_7_1(shape):
    H, precoder = channel(1, *shape), mimo.Precoder("ldl", bits=None)
    Q, R = np.linalg.qr(H.astype(complex))
    signs = np.sign(R.diagonal().real)
    Q, R = Q * signs, R * signs[:, None]
    lower = np.linalg.cholesky(R @ R.conj().T)
    root_D = lower.diagonal().real
    L_inverse = np.linalg.inv(lower / root_D)
    report = precoder.report(H)
    P, F = precoder.matrix(report), precoder.receive_filter(H, report)
    np.testing.assert_allclose(P, R.conj().T @ L_inverse.conj().T / root_D, atol=1e-5)
    np.testing.assert_allclose(F, L_inverse @ Q.conj().T, atol=1e-5)
    np.testing.assert_allclose(F @ H @ P, np.diag(root_D), atol=1e-5)


@pytest.mark.parametrize("streams", [1, 2, 3, 5])
def test_svd_gives_the_strongest_modes_and_gmd_their_geometric_mean(streams):
    H = channel(2, 6, 5)
    gains = np.linalg.svd(H, compute_uv=False)[:streams]
    HP = H @ matrix("svd", H, streams=streams)
    np.testing.assert_allclose(HP.conj().T @ HP, np.diag(gains**2), atol=1e-4)
    diagonal = np.linalg.qr(H @ matrix("gmd", H, streams=streams), mode="r").diagonal()
    np.testing.assert_allclose(abs(diagonal), np.exp(np.log(gains).mean()), rtol=1e-4)


@pytest.mark.parametrize("snr_db", [-5, 5, 25])
def test_water_filling_reaches_capacity(snr_db):
    H, noise_var = channel(3), 4 / 10 ** (snr_db / 10)
    precoder = mimo.Precoder("svd", bits=None, water_filling=True)
    P = precoder.matrix(precoder.report(H, noise_var))
    assert np.sum(abs(P) ** 2) == pytest.approx(4, rel=1e-5)
    rate = np.log2(1 + np.sum(abs(H @ P) ** 2, axis=0) / noise_var).sum()
    assert rate == pytest.approx(mimo.lattice.capacity(H, snr_db, water_filling=True), rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
@given(
    seed=st.integers(0, 1000),
    n_tx=st.integers(1, 8),
    rank=st.integers(0, 8),
    bits=st.sampled_from([None, 2, 8, 16]),
    scale=st.sampled_from([1e-30, 1e-5, 1, 3e4, 1e30, np.nan]),
)
def test_any_channel_gives_a_unitary_precoder(name, seed, n_tx, rank, bits, scale):
    P = matrix(name, scale * (channel(seed, 8, rank) @ channel(seed + 1, rank, n_tx)), bits=bits)
    np.testing.assert_allclose(P.conj().T @ P, np.eye(n_tx), atol=1e-5)


@cache
def precoded(name, bits, count):
    """Channels, their precoders and reports."""
    H, precoder = (
        reference.gaussian(np.random.default_rng(4), count, 4, 4),
        mimo.Precoder(name, bits),
    )
    reports = [precoder.report(h) for h in H]
    return H, np.array([precoder.matrix(report) for report in reports]), reports


def receive(HP, snr_db, vectors=4):
    rng = np.random.default_rng(5)
    sent = rng.integers(16, size=(len(HP), 4, vectors))
    return sent, HP @ GRID[sent] + 2 / 10 ** (snr_db / 20) * reference.gaussian(rng, *sent.shape)


def nearest(values):
    return abs(values[..., None] - GRID).argmin(axis=-1)


def cancellation_errors(HP, snr_db):
    """Decision feedback from the last stream to the first."""
    sent, y = receive(HP, snr_db)
    Q, R = np.linalg.qr(HP)
    z, labels = Q.conj().swapaxes(1, 2) @ y, np.empty_like(sent)
    for k in reversed(range(4)):
        labels[:, k] = nearest(z[:, k] / R[:, k, k, None])
        z -= R[:, :, k, None] * GRID[labels[:, None, k]]
    return labels != sent


@pytest.mark.parametrize(
    ("snr_db", "figures"),
    [
        (15, (0.236, 0.221, 0.227)),
        (20, (0.123, 0.110, 0.123)),
        (30, (0.0226, 0.0205, 0.0229)),
        (40, (2.6e-3, 2.5e-3, 2.5e-3)),
    ],
)
def test_ldl_and_svd_match_the_reference_error_rates(snr_db, figures):
    H, P, reports = precoded("ldl", None, 20_000)
    precoder = mimo.Precoder("ldl", None)
    F = np.array([precoder.receive_filter(h, r) for h, r in zip(H, reports, strict=True)])
    sent, y = receive(H @ P, snr_db)
    gains = np.einsum("bii->bi", F @ H @ P)[..., None]
    assert_rate_matches(nearest(F @ y / gains) != sent, figures[0])
    assert_rate_matches(cancellation_errors((H @ P)[..., ::-1], snr_db), figures[1])
    assert_rate_matches(
        cancellation_errors(H @ precoded("svd", None, 20_000)[1], snr_db), figures[2]
    )


def test_gmd_matches_the_reference_and_six_bits_cost_under_half_a_decibel():
    H, P, _ = precoded("gmd", None, 100_000)
    for snr_db, figure in [(15, 0.242), (20, 0.0293), (25, 7.1e-4)]:
        assert_rate_matches(cancellation_errors(H @ P, snr_db), figure)
    exact = cancellation_errors(H @ P, 24.6)
    assert_rate_meets(exact, 1e-3)
    assert cancellation_errors(H @ precoded("gmd", 6, 100_000)[1], 25.1).sum() <= exact.sum()


def test_the_report_follows_the_documented_format():
    report = mimo.Precoder("gmd", bits=8).report(
        10 * np.array([[1, 0.5 - 0.25j], [0, 0.5]]), sequence=3
    )
    head = "001" + "0001" + "0001" + "0111" + "000" + "000000011" + 13 * "0"
    body = int(head, 2).to_bytes(5, "big") + bytes([128 + 20, 255, 192, 96, 128])
    assert report == body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")
    assert len(mimo.Precoder("ldl", bits=8).report(channel(6))) == 24


def test_each_group_gets_its_own_precoder():
    H = reference.gaussian(np.random.default_rng(7), 8, 3, 3)
    np.testing.assert_array_equal(matrix("gmd", H, bits=7), [matrix("gmd", h, bits=7) for h in H])


def test_every_cut_and_every_flipped_bit_is_refused():
    precoder = mimo.Precoder("ldl")
    report = precoder.report(channel(8))
    flipped = (int.from_bytes(report, "big") ^ 1 << bit for bit in range(8 * len(report)))
    cut = [report[:size] for size in range(len(report))]
    for damaged in [*cut, report + b"\0", *(value.to_bytes(24, "big") for value in flipped)]:
        with pytest.raises(ValueError, match="damaged"):
            precoder.matrix(damaged)


def test_the_lenstra_expansion_gives_a_basis_with_that_gram_matrix():
    H = channel(9).astype(complex)
    G = H.conj().T @ H
    bases = [mimo.lattice.generator_from_gram(G, terms) for terms in (1, 2, 4)]
    errors = [abs(B.conj().T @ B - G).max() for B in bases]
    assert [B.shape for B in bases] == [(4, 4), (8, 4), (16, 4)]
    assert errors[0] > 10 * errors[1]
    assert errors[2] < 1e-5
    cholesky = mimo.lattice.generator_from_gram(G, 1, bits=None)
    np.testing.assert_allclose(cholesky, np.linalg.cholesky(G).conj().T)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mimo.Precoder("qr"), "ldl, svd, gmd"),
        (lambda: mimo.Precoder("gmd", bits=1), "2 to 16"),
        (lambda: mimo.Precoder("gmd", water_filling=True), "'svd'"),
        (lambda: matrix("gmd", np.eye(2), streams=3), "streams=3.*1 to 2"),
        (lambda: matrix("gmd", np.eye(17)), "n_tx=17"),
        (lambda: matrix("gmd", np.ones(3)), "shape"),
    ],
)
def test_refusals_say_what_would_work(call, message):
    with pytest.raises(ValueError, match=message):
        call()
