"""Time and memory for a job, and for one ten times as large. Each runs in a new process."""

import contextlib
import io
import multiprocessing
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import mimo

from gr_mimo.main import main
from peers import cpu_seconds, gaussian

Work = Callable[[], Any]


def batch(size: int, _folder: Path) -> Work:
    rng = np.random.default_rng(1)
    H, detector = gaussian(rng, size, 4, 4), mimo.Detector("sphere", "16qam")
    y = np.einsum("brt,bt->br", H, rng.choice(detector.constellation.points, (size, 4)))
    y += 0.2 * gaussian(rng, size, 4)
    return lambda: detector.detect(y, H, 0.04)


def packets(size: int, _folder: Path) -> Work:
    config = mimo.LinkConfig(modulation="16qam")
    sent = [bytes(size)] * 30

    def work() -> None:
        assert mimo.receive(config, mimo.transmit(config, sent)) == sent

    return work


def recording(size: int, folder: Path) -> Work:
    with (folder / "file").open("wb") as file:
        file.truncate(size)

    def work() -> None:
        burst = f"{folder}/burst.sigmf-meta"
        with contextlib.redirect_stdout(io.StringIO()):
            assert main(["tx", "--input", f"{folder}/file", "--sink", burst]) == 0
            assert main(["rx", "--source", burst, "--output", f"{folder}/copy"]) == 0

    return work


def measure(job: Callable[[int, Path], Work], size: int) -> tuple[float, float]:
    """CPU-seconds, and the process's peak memory in MB."""
    with tempfile.TemporaryDirectory() as folder:
        seconds = cpu_seconds(job(size, Path(folder)), 1)
    return seconds, int(
        re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    ) / 1e3


def report() -> None:
    print("| Job | CPU-seconds | At ten times the size | Peak MB | At ten times the size |")
    print("|---|---|---|---|---|")
    for title, job, size in [
        ("`sphere` on 200,000 vectors", batch, 200_000),
        ("30 packets of 6,500 bytes, sent and received", packets, 6_500),
        ("a 300 kB file, into a recording and back", recording, 300_000),
    ]:
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            small, large = (pool.apply(measure, (job, n)) for n in (size, 10 * size))
        print(f"| {title} | {small[0]:.2f} | {large[0]:.2f} | {small[1]:.0f} | {large[1]:.0f} |")
