"""Sends files through the stream blocks at several buffer sizes, and prints the peak memory."""

import filecmp
import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio import blocks, gr, mimo

CONFIG = mimo.LinkConfig(modulation="256qam", fec="none", detector="zf")
NO_LIMIT = 100_000_000


def send(megabytes: int, items_a_call: int, folder: Path) -> bool:
    sent, received = folder / "sent", folder / "received"
    rng = np.random.default_rng(1)
    with sent.open("wb") as file:
        file.writelines(rng.bytes(100_001) for _ in range(10 * megabytes))
    graph, sink = gr.top_block(), blocks.file_sink(1, str(received))
    tx, rx = mimo.stream_transmitter(CONFIG), mimo.stream_receiver(CONFIG)
    graph.connect(blocks.file_source(1, str(sent)), tx)
    for antenna in range(2):
        graph.connect((tx, antenna), (rx, antenna))
    graph.connect(rx, sink)
    graph.run(items_a_call)
    sink.close()
    return filecmp.cmp(sent, received, shallow=False)


def report() -> None:
    print("| MB | Items a call, at most | Whole | CPU-seconds | Peak MB so far |")
    print("|---" * 5 + "|")
    for size, items in [(3, NO_LIMIT), (30, NO_LIMIT), (3, 4099), (3, 257), (3, 7), (3, 1)]:
        start = time.process_time()
        with tempfile.TemporaryDirectory() as name:
            whole = send(size, items, Path(name))
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| {size} | {items} | {whole} | {time.process_time() - start:.1f} | {peak:.0f} |",
            flush=True,
        )
