"""A made-up scene on the air: an access point, a laptop and a phone, heard on two antennas."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .._offline import Samples
from .._output_file import write_whole
from .._recording.captures import plain_metadata
from .receiving import RATE
from .transmitting import SIFS, transmit

N_RX = 2
ROUNDS = 12
# These addresses are locally administered, and the EtherType is the one for experiments.
ACCESS_POINT, LAPTOP, PHONE = (bytes([2, 0, 0, 0, 0, n]) for n in (1, 2, 3))
EVERYONE = b"\xff" * 6
SNAP = bytes.fromhex("aaaa0300000088b5")
SNR_DB = {ACCESS_POINT: 33, LAPTOP: 27, PHONE: 20}
NOISE_STD = 0.003
# Who sends data to whom, how many MPDUs, and how.
EXCHANGES: list[tuple[bytes, bytes, int, dict[str, Any]]] = [
    (ACCESS_POINT, LAPTOP, 4, {"mcs": 15, "ldpc": True, "short_gi": True}),
    (LAPTOP, ACCESS_POINT, 2, {"mcs": 12}),
    (ACCESS_POINT, PHONE, 1, {"mcs": 7, "stbc": 1}),
    (PHONE, ACCESS_POINT, 1, {"mcs": 3}),
]


def _with_fcs(*parts: bytes) -> bytes:
    body = b"".join(parts)
    return body + struct.pack("<I", zlib.crc32(body))


def _beacon(number: int) -> bytes:
    head = b"\x80\0\0\0" + EVERYONE + 2 * ACCESS_POINT + struct.pack("<H", number << 4)
    name, rates = b"\x00\x07gr-mimo", b"\x01\x03\x8c\x98\xb0"
    return _with_fcs(head, struct.pack("<QHH", 0, 100, 1), name, rates)


def _data(sender: bytes, addressee: bytes, number: int, payload: bytes) -> bytes:
    control = bytes([0x88, 2 if sender == ACCESS_POINT else 1, 44, 0])
    addresses = addressee + sender + ACCESS_POINT
    return _with_fcs(control, addresses, struct.pack("<HH", number << 4, 0), SNAP, payload)


def _acknowledgement(sender: bytes, addressee: bytes, first: int, count: int) -> bytes:
    if count == 1:
        return _with_fcs(b"\xd4\0\0\0", addressee)
    bitmap = struct.pack("<HHQ", 4, first << 4, 2**count - 1)
    return _with_fcs(b"\x94\0\0\0", addressee, sender, bitmap)


def _air() -> Samples:
    rng = np.random.default_rng(1)

    def gaussian(*shape: int) -> Any:
        return (rng.standard_normal(shape) + 1j * rng.standard_normal(shape)) / np.sqrt(2)

    powers = np.exp(-np.arange(5.0))
    rooms = {who: gaussian(N_RX, 2, len(powers)) * np.sqrt(powers / sum(powers)) for who in SNR_DB}
    offsets = {who: rng.uniform(-4e-3, 4e-3) for who in SNR_DB}
    pieces = []

    def send(who: bytes, gap: int, mpdus: list[bytes], **mode: Any) -> None:
        x = transmit(mpdus, **mode, seed=int(rng.integers(1, 128)), amplitude=1)
        y = np.array([sum(map(np.convolve, x, paths)) for paths in rooms[who]])
        gain = NOISE_STD * 10 ** (SNR_DB[who] / 20) / np.sqrt(len(x))
        turns = np.exp(2j * np.pi * offsets[who] * np.arange(y.shape[1]))
        pieces.extend([np.zeros((N_RX, gap)), gain * y * turns])

    number = 0
    for turn in range(ROUNDS):
        if turn % 4 == 0:
            send(ACCESS_POINT, 3 * SIFS, [_beacon(turn)], format="legacy", mcs=0)
        for sender, addressee, count, mode in EXCHANGES:
            mpdus = [_data(sender, addressee, number + i, rng.bytes(600)) for i in range(count)]
            send(sender, int(rng.integers(2, 8)) * SIFS, mpdus, **mode)
            reply = _acknowledgement(addressee, sender, number, count)
            send(addressee, SIFS, [reply], format="legacy", mcs=4)
            number += count
    air = np.hstack([*pieces, np.zeros((N_RX, SIFS))])
    return np.asarray(air + NOISE_STD * gaussian(*air.shape), np.complex64)


def write_example(path: Path) -> float:
    """As a SigMF recording. Returns its length in seconds."""
    samples, about = _air(), {"core:description": "Simulated 802.11 traffic"}
    write_whole(path.with_suffix(".sigmf-meta"), plain_metadata(N_RX, "cf32_le", RATE, None, about))
    write_whole(path.with_suffix(".sigmf-data"), samples.T.astype("<c8").tobytes())
    return float(samples.shape[1] / RATE)
