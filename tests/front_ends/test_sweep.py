import csv
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import mimo

from commands import assert_refused, gr_mimo
from own_detectors import zero_forcing
from rates import FIGURE_TOLERANCE

FOUR = {"n_tx": 4, "n_rx": 4, "modulation": "16qam"}
LONG = [
    "sweep",
    "--tx",
    4,
    "--rx",
    4,
    "--modulation",
    "16qam",
    "--detector",
    "lll-sic,sphere",
    "--snr",
    "20:28:4",
]


@pytest.mark.parametrize(
    ("detector", "snr_db", "settings", "rate", "figure"),
    [
        ("zf", 20, FOUR, "ser", 0.195),
        ("alr:variant=v2:delta=0.75", 20, FOUR, "ser", 0.0226),
        ("sphere", 24, FOUR, "ser", 6.1e-4),
        ("sphere", 15, {"scheme": "dast", "n_tx": 4, "n_rx": 1}, "ser", 2.67e-3),
        ("sphere", 12, {"scheme": "golden"}, "ser", 0.016),
        (
            "augmented",
            15,
            {"scheme": "differential", "n_tx": 4, "n_rx": 1, "doppler": 0.0025},
            "ser",
            5.84e-2,
        ),
        (
            "ml",
            20,
            {"scheme": "differential", "n_tx": 5, "n_rx": 1, "doppler": 0.01, "order": 3},
            "ser",
            1.25e-2,
        ),
        ("zf", 20, {**FOUR, "precoder": "svd", "report_bits": None}, "ser", 0.123),
        ("zf", 30.3, {"spreading": 4, "channel": "three-path"}, "ber", 1e-3),
    ],
)
def test_the_reference_figure_lies_in_the_interval(detector, snr_db, settings, rate, figure):
    [point] = mimo.sweep(detector, snr_db, errors=3000, **settings).points
    assert point[f"{rate}_high"] < 1.5 * point[f"{rate}_low"]
    assert (
        point[f"{rate}_low"] * (1 - FIGURE_TOLERANCE)
        < figure
        < point[f"{rate}_high"] * (1 + FIGURE_TOLERANCE)
    )


def test_intervals_hold_the_true_rate_nineteen_times_in_twenty():
    snr = 10**1.5 / 4
    truth = (1 - np.sqrt(snr / (1 + snr))) / 2
    points = [
        mimo.sweep("zf", 15, errors=100, seed=seed, workers=1).points[0] for seed in range(200)
    ]
    assert 180 <= sum(p["ber_low"] <= truth <= p["ber_high"] for p in points) < 200


def test_detectors_see_the_same_draws_and_workers_change_nothing():
    runs = [mimo.sweep("ml,sphere", [5, 15, 25], errors=300, workers=n).points for n in (1, 5)]
    assert runs[0] == runs[1]
    assert [p["symbol_errors"] for p in runs[0][:3]] == [p["symbol_errors"] for p in runs[0][3:]]


@pytest.mark.parametrize("settings", [{"scheme": "alamouti", "doppler": 1e-6}, {"precoder": "gmd"}])
def test_through_the_link(settings):
    options = {
        "link": True,
        "channel": "three-path",
        "errors": 8,
        "max_symbols": 30_000,
        "packet_size": 200,
        **settings,
    }
    low, high = mimo.sweep("mmse", [0, 25], **options).points
    assert low["per"] > 0.5
    assert low["ser"] > low["ber"] > 0.05
    assert high["per"] == 0
    assert high["ber"] < 0.01
    assert mimo.sweep("mmse", 0, workers=1, **options).points == [low]


def test_the_command_writes_a_table_json_csv_and_a_plot(tmp_path):
    files = ["--json", "a.json", "--csv", "a.csv", "--plot", "a.png"]
    result = gr_mimo(
        "sweep", "--detector", "zf,k-best:k=4", "--snr", "-4:4:4", *files, cwd=tmp_path
    )
    points = json.loads((tmp_path / "a.json").read_text())["points"]
    assert [(p["detector"], p["snr_db"]) for p in points] == [
        (d, s) for d in ("zf", "k-best:k=4") for s in (-4, 0, 4)
    ]
    assert all(
        p["ser"] == p["symbol_errors"] / p["symbols"] and p["symbol_errors"] >= 200 for p in points
    )
    with (tmp_path / "a.csv").open() as file:
        assert [float(row["ber"]) for row in csv.DictReader(file)] == [p["ber"] for p in points]
    assert f"{points[0]['ser']:.2e}" in result.stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert_refused(gr_mimo("sweep", "--tx", 1, "--json", "a.json", cwd=tmp_path), "n_tx=2")


@pytest.fixture(scope="module")
def uninterrupted():
    return mimo.sweep("lll-sic,sphere", [20, 24, 28], errors=1000, **FOUR).points


def start(*command, **options):
    return subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options
    )


def wait_for(path):
    while not path.exists() or not path.stat().st_size:
        time.sleep(0.02)


def test_a_killed_sweep_resumes_to_the_same_numbers(tmp_path, uninterrupted):
    results = tmp_path / "r.json"
    command = [*LONG, "--errors", 1000, "--json", results]
    with start(Path(sys.prefix, "bin/gr_mimo"), *command) as first:
        wait_for(results)
        first.kill()
    assert mimo.SweepResult.load(results).points != uninterrupted
    assert gr_mimo(*command).returncode == 0
    assert sorted(map(str, mimo.SweepResult.load(results).points)) == sorted(
        map(str, uninterrupted)
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The scheduler's address, and its process followed by two workers'."""
    tmp_path = tmp_path_factory.mktemp("cluster")
    cluster = tmp_path / "cluster.json"
    # Every port that Dask opens, its status pages included, is on the loopback address.
    local = [
        "--host",
        "127.0.0.1",
        "--dashboard-address",
        "127.0.0.1:0",
        "--no-dashboard",
        "--scheduler-file",
        cluster,
    ]
    processes = [
        start(
            sys.executable,
            "-m",
            "distributed.cli.dask_scheduler",
            "--port",
            0,
            *local,
            cwd=tmp_path,
        )
    ]
    try:
        wait_for(cluster)
        worker = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            "--no-nanny",
            "--nthreads",
            1,
            *local,
        ]
        processes += [start(*worker, cwd=tmp_path) for _ in range(2)]
        yield json.loads(cluster.read_text())["address"], processes
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_dask_cluster_gives_the_same_numbers_though_a_worker_is_killed(
    cluster, tmp_path, uninterrupted
):
    (address, processes), results = cluster, tmp_path / "r.json"
    with start(
        Path(sys.prefix, "bin/gr_mimo"),
        *LONG,
        "--errors",
        1000,
        "--json",
        results,
        "--scheduler",
        address,
    ) as sweep:
        processes.append(sweep)
        while not (results.exists() and len(mimo.SweepResult.load(results).points) == 6):
            assert sweep.poll() is None
            time.sleep(0.05)
        os.kill(processes[1].pid, signal.SIGKILL)
        assert sweep.wait(timeout=150) == 0
    assert mimo.SweepResult.load(results).points == uninterrupted


def test_a_cluster_runs_a_function_that_it_cannot_import_and_hands_back_its_exception(cluster):
    def failing(y, *_):
        return y.real > 0 if len(y) == 1 else y.missing

    mine, zf = mimo.sweep([zero_forcing, "zf"], 10, scheme="golden", scheduler=cluster[0]).points
    assert [{**mine, "detector": "zf"}] == [zf] == mimo.sweep("zf", 10, scheme="golden").points
    with pytest.raises(AttributeError, match="missing"):
        mimo.sweep(failing, 10, scheduler=cluster[0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sweep", "--detector", "spehre"], "did you mean 'sphere'"),
        (["sweep", "--modulation", "16qan"], "did you mean '16qam'"),
        (["sweep", "--channel", "threepath"], "did you mean 'three-path'"),
        (["sweep", "--snr", "30:0:2"], "try 0:30:2"),
        (["sweep", "--snr", "0:30:0"], "try 0:30:1"),
        (["sweep", "--snr", "ten"], "try 0:30:2"),
        (["sweep", "--detector", "zf:k=3"], "no option 'k'"),
        (["sweep", "--tx", 0], "n_tx=0"),
        (["sweep", "--json", __file__], "not a sweep's results"),
        (["swep"], "did you mean 'sweep'"),
        (["reproduce", "luzi-1"], "did you mean 'luzzi-1'"),
    ],
)
def test_a_mistake_gets_one_line_with_the_nearest_choice(arguments, message):
    assert_refused(gr_mimo(*arguments), message)


def test_bench_reports_a_rate_for_the_link_that_it_is_given():
    row = gr_mimo("bench", "--scheme", "dast", "--samples", 50_000).stdout.splitlines()[-1]
    assert "100%  2x2 dast" in row
