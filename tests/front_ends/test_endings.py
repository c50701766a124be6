"""Pipes, signals, full disks and lost clusters, with the command in a process of its own."""

import json
import os
import resource
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo
from gnuradio.mimo._lab import workers

from captures import DATA, frames, numbers, run, save_sigmf
from commands import assert_refused

pytestmark = pytest.mark.usefixtures("in_tmp_path")
COMMAND = Path(sys.prefix, "bin/gr_mimo")
PIPES = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
FROM_PIPE = ["rx", "--source", "-", "--format", "cs16", "--rx", "2"]


@contextmanager
def started(*command, **options):
    with subprocess.Popen(list(map(str, command)), **{**PIPES, **options}) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_until(condition, process):
    while not condition():
        assert process.poll() is None
        time.sleep(0.02)


def has_written(size):
    return lambda: any(path.stat().st_size >= size for path in Path().glob(".gr_mimo-*"))


def test_rx_and_loopback_between_pipes():
    samples = numbers(frames(), "i2").tobytes()
    for command, data in ((FROM_PIPE, samples), (["loopback", "--input", "-"], DATA)):
        with started(COMMAND, *command, "--output", "-") as process:
            out, err = process.communicate(data)
        assert (process.returncode, out) == (0, DATA)
        assert b"Wrote     standard output" in err
    assert list(Path().iterdir()) == [Path("in")]


def test_a_broken_file_is_not_printed_and_not_lost(capfd, monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", None)
    samples = frames()
    name = save_sigmf("a", samples[:, : samples.shape[1] // 2])
    result = run(capfd, "rx", "--source", name, "--output", "-")
    assert (result.returncode, result.stdout) == (1, "")
    assert Path(result.stderr.split()[-1]).read_bytes() == DATA[:1000] + bytes(2500)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_keeps_what_has_arrived_though_the_source_has_stalled(number):
    samples = frames()
    half = np.pad(samples[:, : samples.shape[1] // 2], ((0, 0), (0, 200_000)))
    with started(COMMAND, *FROM_PIPE, "--output", "out") as rx:
        rx.stdin.write(numbers(half, "i2").tobytes())
        rx.stdin.flush()
        wait_until(has_written(1000), rx)
        rx.send_signal(number)
        rx.send_signal(number)
        assert rx.wait() == 1
        assert b"1 of 4 packets" in rx.stdout.read()
    assert Path("out.partial").read_bytes() == DATA[:1000] + bytes(2500)
    assert not list(Path().glob(".gr_mimo-*"))


def test_loopback_keeps_what_has_arrived_when_its_terminal_closes():
    ours, theirs = os.openpty()
    endless = ["loopback", "--packets", "1e9", "--output", "out"]
    with started(COMMAND, *endless, stdout=theirs, stderr=theirs) as loopback:
        wait_until(has_written(400), loopback)
        os.close(ours)
        loopback.send_signal(signal.SIGHUP)
        assert loopback.wait() == 130
    os.close(theirs)
    assert [path.name for path in Path().iterdir()] == ["out.partial"]


def test_a_sweep_outlives_a_hangup_under_nohup_and_saves_when_terminated():
    results = Path("r.json")
    endless = ["sweep", "--snr", 150, "--max-symbols", "1e15", "--workers", 1, "--json", results]
    with started("nohup", COMMAND, *endless) as sweep:
        wait_until(results.exists, sweep)
        sweep.send_signal(signal.SIGHUP)
        for _ in range(2):
            results.unlink()
            wait_until(results.exists, sweep)
        sweep.terminate()
        assert (sweep.wait(), sweep.stderr.read()) == (130, b"gr_mimo sweep: interrupted\n")
    assert mimo.SweepResult.load(results).points[0]["symbols"] > 0


def test_a_failed_write_stops_at_once_and_names_the_file():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))

    endless = ["loopback", "--packets", "1e9", "--packet-size", "8k", "--modulation", "64qam"]
    with started(COMMAND, *endless, "--output", "out", preexec_fn=limit) as loopback:
        assert loopback.wait() == 1
        assert loopback.stderr.read().endswith(b"/out: File too large\n")
    assert list(Path().iterdir()) == []


def test_a_full_standard_output_gets_one_line():
    with Path("/dev/full").open("w") as full, started(COMMAND, "reproduce", stdout=full) as process:
        assert process.wait() == 1
        assert process.stderr.read() == b"gr_mimo reproduce: No space left on device\n"


@contextmanager
def dask(role, *flags):
    """Every port that Dask opens, its status pages included, is on the loopback address."""
    local = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
    file = Path("cluster.json").resolve()
    Path(role).mkdir()
    command = [sys.executable, "-m", f"distributed.cli.dask_{role}", "--scheduler-file", file]
    with started(*command, *local, *flags, cwd=role, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"), process)
        yield process, json.loads(file.read_text())["address"]


def test_a_scheduler_that_is_not_there(capsys, monkeypatch):
    monkeypatch.setattr(workers, "ANSWER_SECONDS", 0.3)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        result = run(capsys, "sweep", "--scheduler", f"127.0.0.1:{closed.getsockname()[1]}")
    assert_refused(result, "no Dask scheduler answers", 1)


def test_a_cluster_with_no_workers_then_one_without_the_taps_then_no_scheduler(capsys, monkeypatch):
    np.save("h.npy", np.random.default_rng(1).choice([-0.5, 0.5], (50, 4, 2, 2)))
    with dask("scheduler", "--port", 0) as (scheduler, address):
        monkeypatch.setattr(workers, "WORKER_SECONDS", 0.3)
        assert_refused(run(capsys, "sweep", "--scheduler", address), "has no workers", 1)
        monkeypatch.setattr(workers, "WORKER_SECONDS", 200)
        with dask("worker", "--no-nanny", "--nthreads", 1):
            there = mimo.sweep("zf", 10, channel="h.npy", scheduler=address)
            assert there.points == mimo.sweep("zf", 10, channel="h.npy").points

            endless = ["sweep", "--snr", 150, "--max-symbols", "1e15", "--json", "r.json"]
            with started(COMMAND, *endless, "--scheduler", address, text=True) as sweep:
                wait_until(Path("r.json").exists, sweep)
                scheduler.kill()
                message = f"gr_mimo sweep: the Dask scheduler at {address} no longer answers\n"
                assert (sweep.stderr.read(), sweep.wait()) == (message, 1)
