"""The LDPC decoder's speed beside IT++'s, its loss against sum-product, and its error floor."""

import importlib
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mimo
from gnuradio.mimo import _native

from peers import ROUNDS, Array, cpu_seconds

sys.path.append(str(Path(__file__).parents[1] / "tests"))
reference = importlib.import_module("ldpc_reference")

# Eb/N0 in dB, by length and rate: where sum-product loses about one word in ten, and how far
# above that we look for a floor.
WATERFALL = {648: (1.4, 2.1, 2.6, 3.3), 1296: (1.2, 1.9, 2.4, 3.1), 1944: (1.1, 1.8, 2.3, 3.0)}
FLOOR_MARGIN = {648: 2.5, 1296: 2.0, 1944: 2.0}
FLOOR_WORDS, BATCH = 400_000, 500


def draw(code: Any, count: int) -> tuple[Array, Array, Array]:
    """Messages, their codewords, and noise."""
    rng = np.random.default_rng(1)
    messages = rng.integers(2, size=(count, code.k), dtype=np.uint8)
    return messages, code.encode(messages), rng.standard_normal((count, code.n), np.float32)


def lost(decoded: Array, messages: Array) -> int:
    return int((decoded != messages).any(axis=1).sum())


def against_itpp() -> None:
    code, count = mimo.LdpcCode(1944, "1/2"), 200
    messages, words, noise = draw(code, count)
    llrs = reference.through_noise(words, "1/2", 2, noise)
    ours, peer = [], []
    with tempfile.TemporaryDirectory() as folder:
        program, checks, data = (f"{folder}/{name}" for name in ("ldpc", "checks", "llrs"))
        source = Path(__file__).with_name("itpp_ldpc.cc")
        subprocess.run(["g++", "-O3", source, "-litpp", "-o", program], check=True)
        np.savetxt(checks, np.transpose(reference.parity_checks(code).nonzero()), "%d")
        for _ in range(ROUNDS):
            (-llrs).astype(float).tofile(data)
            sizes = map(str, (count, code.n - code.k, code.n, 50))
            peer.append(float(subprocess.check_output([program, checks, data, *sizes])))
            ours.append(cpu_seconds(partial(code.decode, llrs)))
        theirs = np.fromfile(data).reshape(count, -1)[:, : code.k] < 0
    print("| Decoder, n = 1944, rate 1/2, 2 dB | Mbit/s | Words lost | Times IT++ |")
    print("|---|---|---|---|")
    for name, seconds, decoded in [("ours", ours, code.decode(llrs)), ("IT++", peer, theirs)]:
        speed, ratio = messages.size / min(seconds) / 1e6, min(peer) / min(seconds)
        print(f"| {name} | {speed:.3g} | {lost(decoded, messages)} of {count} | {ratio:.0f} |")


def whole_packets() -> None:
    print("| 1,500 bytes, µs | Encode | Decode, 10 dB | 3.5 dB | -5 dB | Soft output |")
    print("|---|---|---|---|---|---|")
    rng = np.random.default_rng(2)
    packet = rng.bytes(1500)

    def microseconds(work: Any, inputs: list[Any]) -> str:
        return f"{cpu_seconds(lambda: [work(x) for x in inputs]) / len(inputs) * 1e6:.0f}"

    for name in _native.codes:
        coder = _native.PacketCode(mimo.LinkConfig(modulation="16qam", code=name), len(packet))
        bits = coder.encode(packet)
        noise = rng.standard_normal((20, len(bits)), np.float32)
        cells = [microseconds(coder.encode, [packet] * 20)]
        for db in (10, 3.5, -5):
            llrs = reference.through_noise(bits, "1/2", db, noise)
            cells.append(microseconds(coder.decode, list(llrs)))
        cells.append(microseconds(_native.PacketCode.believe, [coder] * 20))
        print(f"| {name}, rate 1/2 | {' | '.join(cells)} |")


def loss_in_db(code: Any, db: float) -> float:
    """What we need beyond `db` to lose no more words than sum-product, on the same noise."""
    messages, words, noise = draw(code, BATCH)
    beliefs = reference.sum_product(code, reference.through_noise(words, code.rate, db, noise))
    ideal = lost(beliefs[:, : code.k] > 0, messages)
    for extra in np.arange(-5, 100) / 100:
        llrs = reference.through_noise(words, code.rate, db + extra, noise)
        if lost(code.decode(llrs), messages) <= ideal:
            return float(extra)
    return float("inf")


def lost_at_the_floor(n: int) -> list[int]:
    """For each rate. They share the noise, which takes longer to draw than to decode."""
    codes = [mimo.LdpcCode(n, rate) for rate in reference.RATES]
    sent = [draw(code, BATCH) for code in codes]
    rng, counts = np.random.default_rng(n), [0] * len(codes)
    for _ in range(FLOOR_WORDS // BATCH):
        noise = rng.standard_normal((BATCH, n), np.float32)
        for i, (code, (messages, words, _noise)) in enumerate(zip(codes, sent, strict=True)):
            llrs = reference.through_noise(
                words, code.rate, WATERFALL[n][i] + FLOOR_MARGIN[n], noise
            )
            counts[i] += lost(code.decode(llrs), messages)
    return counts


def error_rates() -> None:
    print(f"| n | Rate | At dB | dB behind sum-product | At dB | Words lost of {FLOOR_WORDS:,} |")
    print("|---|---|---|---|---|---|")
    for n in WATERFALL:
        for rate, db, count in zip(
            reference.RATES, WATERFALL[n], lost_at_the_floor(n), strict=True
        ):
            loss, high = loss_in_db(mimo.LdpcCode(n, rate), db), db + FLOOR_MARGIN[n]
            print(f"| {n} | {rate} | {db} | {loss:.2f} | {high:.1f} | {count} |", flush=True)


def report() -> None:
    against_itpp()
    print()
    whole_packets()
    print()
    error_rates()
