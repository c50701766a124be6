"""Version 2 of the report: version 1, inside what the receiver predicts and what it has lost."""

import binascii
import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native
from .._config import LinkConfig
from .modes import MODULATIONS, Reals

VERSION = 2
# The version and the number of shapes; the frames that were good; those that failed their CRC
HEAD = struct.Struct(">BHH")
FRAMES_TOLD = 16
LOWEST_DB, STEP_DB = -10.0, 0.25


class Advice(NamedTuple):
    snrs_db: Reals
    """(shapes, modulations); -inf where the receiver cannot detect the mode."""
    good: int
    """Bit i stands for the frame that came i before the measured one."""
    failed: int
    channel: bytes
    """A report of version 1."""

    def pack(self) -> bytes:
        steps = np.clip(np.round((self.snrs_db - LOWEST_DB) / STEP_DB), 1, 255)
        steps = np.where(np.isfinite(self.snrs_db), steps, 0).astype(np.uint8)
        head = HEAD.pack(VERSION << 5 | len(steps), self.good, self.failed)
        body = head + steps.tobytes() + self.channel
        return body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "big")


def parse_advice(report: bytes) -> Advice | None:
    """None unless it is of version 2 and whole. Its channel is not checked."""
    if len(report) < HEAD.size or report[0] >> 5 != VERSION or binascii.crc_hqx(report, 0xFFFF):
        return None
    first, good, failed = HEAD.unpack_from(report)
    end = HEAD.size + (first & 31) * len(MODULATIONS)
    if not HEAD.size < end < len(report) - 2:
        return None
    steps = np.frombuffer(report[HEAD.size : end], np.uint8).reshape(-1, len(MODULATIONS))
    snrs_db = np.where(steps > 0, LOWEST_DB + STEP_DB * steps, -np.inf)
    return Advice(snrs_db, good, failed, report[end:-2])


def precoders_from(channel: bytes, config: LinkConfig, streams: int) -> NDArray[np.complex64]:
    """(groups, n_tx, streams), with the power of one unit on each antenna in all."""
    P = _native.precoder_matrices(channel, config.precoder, streams, config.water_filling)
    return np.asarray(P * np.float32(np.sqrt(config.n_tx / streams)))
