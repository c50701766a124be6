"""A payload's channel bits in plain NumPy, as docs/frame-format.md describes them."""

import functools
import math
import struct
import zlib

import numpy as np

import reference
from ldpc_reference import fitted

PUNCTURING = {
    "none": None,
    "1/2": [1],
    "2/3": [1, 1, 1, 0],
    "3/4": [1, 1, 1, 0, 0, 1],
    "5/6": [1, 1, 1, 0, 0, 1, 1, 0, 0, 1],
}
CODINGS = [("convolutional", fec) for fec in PUNCTURING] + [
    ("ldpc", fec) for fec in PUNCTURING if fec != "none"
]
SCHEMES = ["multiplex", "dast", "alamouti", "g4", "golden", "differential"]
MODULATIONS = ["bpsk", "qpsk", "16qam", "64qam", "256qam"]


def mode_word(config):
    scheme, spreading = SCHEMES.index(config.scheme), int(math.log2(config.spreading))
    modulation = MODULATIONS.index(config.modulation)
    coding = CODINGS.index((config.code, config.fec))
    if coding < 4:
        return 1 << 12 | scheme << 8 | spreading << 5 | modulation << 2 | coding
    return 2 << 12 | (5 + spreading if spreading else scheme) << 8 | (9 * modulation + coding) << 2


@functools.cache
def scrambler_period():
    bits = [int(bit) for bit in f"{0x4A80:015b}"]
    while len(bits) < 15 + 32767:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits[15:])


def shuffle(length, sequence, block):
    """For each channel bit, the coded bit that it carries, and the scrambler's bit on that."""
    step = next(s for s in range(block * 382 // 1000, block) if math.gcd(s, block) == 1)
    order = np.argsort(np.arange(block) * step % block)
    sources = np.arange(length).reshape(-1, block)[:, order].ravel()
    return sources, np.take(scrambler_period(), 7919 * (sequence + 1) + sources, mode="wrap")


def documented_bits(config, packet, sequence, block):
    header = struct.pack(">3H", mode_word(config), len(packet), sequence)
    body = packet + struct.pack("<I", zlib.crc32(header + packet))
    bits = np.unpackbits(np.frombuffer(body, np.uint8))
    if config.code == "ldpc":
        bits = fitted(bits, config.fec, block)
    elif PUNCTURING[config.fec]:
        bits = reference.convolutional_code(bits)
        bits = bits[np.resize(PUNCTURING[config.fec], len(bits)) == 1]
    bits = np.resize(bits, math.ceil(len(bits) / block) * block)
    sources, scrambler = shuffle(len(bits), sequence, block)
    return bits[sources] ^ scrambler
