"""LDPC in plain NumPy: parity checks, sum-product, and IEEE 802.11n's fit of a message."""

import math
from fractions import Fraction

import numpy as np
from gnuradio import mimo
from scipy import sparse

RATES = ("1/2", "2/3", "3/4", "5/6")
CODES = [(n, rate) for n in (648, 1296, 1944) for rate in RATES]


def base_matrix(code):
    """A test holds these to a digest of the standard's tables."""
    return np.array(code._kernel.base_matrix())


def parity_checks(code):
    z = code.n // 24
    blocks = [
        [np.roll(np.eye(z, dtype=int), shift, axis=1) * (shift >= 0) for shift in row]
        for row in base_matrix(code)
    ]
    return sparse.csr_matrix(np.block(blocks))


def through_noise(words, rate, eb_n0_db, noise):
    """The LLRs of BPSK, with `noise` of unit variance."""
    snr = float(Fraction(rate)) * 10 ** (float(eb_n0_db) / 10)
    return 4 * snr * (2 * words.astype(np.float32) - 1) + math.sqrt(8 * snr) * noise


def sum_product(code, llrs, iterations=50):
    """A-posteriori LLRs (B, n), by flooding, until a word's checks hold."""
    H = parity_checks(code)
    checks, bits = H.nonzero()
    ones, edges = np.ones(len(bits), np.float32), np.arange(len(bits))
    over_check, over_bit = (sparse.csr_matrix((ones, (to, edges))) for to in (checks, bits))
    inputs = -llrs.T.astype(np.float32)  # positive for a zero
    beliefs, left = inputs.copy(), np.arange(len(llrs))
    replies = np.zeros((len(bits), len(llrs)), np.float32)
    for _ in range(iterations):
        failing = (H @ (beliefs[:, left] < 0) % 2).any(axis=0)
        left, replies = left[failing], replies[:, failing]
        heard = beliefs[:, left][bits] - replies
        logs = np.log(np.tanh(np.abs(heard).clip(1e-6, 30) / 2))
        others = np.exp((over_check @ logs)[checks] - logs).clip(0, 1 - 1e-7)
        odd = ((over_check @ (heard < 0)) % 2 == 1)[checks] ^ (heard < 0)
        replies = np.arctanh(others) * (2 - 4 * odd.astype(np.float32))
        beliefs[:, left] = inputs[:, left] + over_bit @ replies
    return -beliefs.T


def fitted(bits, rate, block):
    """The coded bits, by the steps of the standard's "LDPC PPDU encoding process"."""
    R, payload = Fraction(rate), len(bits)
    available = block * math.ceil(payload / (block * R))
    if available <= 648:
        count, n = 1, 1296 if available >= payload + 912 * (1 - R) else 648
    elif available <= 1296:
        count, n = 1, 1944 if available >= payload + 1464 * (1 - R) else 1296
    elif available <= 1944:
        count, n = 1, 1944
    elif available <= 2592:
        count, n = 2, 1944 if available >= payload + 2916 * (1 - R) else 1296
    else:
        count, n = math.ceil(payload / (1944 * R)), 1944
    shortened, parity = int(count * n * R) - payload, int(count * n * (1 - R))
    punctured = max(0, count * n - available - shortened)
    few_shortened = shortened < Fraction(12, 10) * punctured * R / (1 - R)
    if (punctured > Fraction(parity, 10) and few_shortened) or punctured > Fraction(3 * parity, 10):
        available += block
        punctured = max(0, count * n - available - shortened)
    repeated = max(0, available - parity - payload)

    code, sent = mimo.LdpcCode(n, rate), []
    for i in range(count):
        zeros, cut, more = (
            total // count + (i < total % count) for total in (shortened, punctured, repeated)
        )
        message, bits = np.split(bits, [code.k - zeros])
        word = np.concatenate([message, code.encode(np.pad(message, (0, zeros)))[code.k : n - cut]])
        sent.append(np.resize(word, len(word) + more))
    return np.concatenate(sent)
