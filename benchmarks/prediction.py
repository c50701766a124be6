"""The error of adaptation's prediction: the margin in dB at which half the packets arrive."""

import itertools
from typing import Any

import numpy as np
from gnuradio import gr, mimo
from gnuradio.mimo import _native
from gnuradio.mimo._adaptation.modes import MODULATIONS, RATES, Shape
from gnuradio.mimo._adaptation.prediction import effective_snrs_db, needed_snrs_db
from gnuradio.mimo._wiring import chain

LENGTH, FRAMES = 1000, 40
# Antennas, scheme, and the correlation between antennas
CASES = [(2, "alamouti", 0.0), (2, "multiplex", 0.0), (2, "multiplex", 0.9), (4, "multiplex", 0.7)]


def trial(config: Any, correlation: float, snr_db: float) -> tuple[Any, Any]:
    """Each frame's predicted margin, and whether it arrived."""
    n, frames = config.n_tx, []
    index = MODULATIONS.index(config.modulation), list(RATES).index(config.fec)
    needed_db = needed_snrs_db(config.code, LENGTH)[index]

    def note(values: tuple[Any, ...]) -> None:
        _, packet, H, noise_var = values
        H = H.reshape(-1, n, n) / np.sqrt(noise_var)
        snrs_db = effective_snrs_db(H, [Shape(config.scheme, n, False)], np.ones, config.detector)
        frames.append((snrs_db[0, index[0]] - needed_db, packet is not None))

    graph, tx, rx = (
        gr.top_block(),
        mimo.transmitter(config),
        mimo.receiver(mimo.LinkConfig(n, n, adapt=True)),
    )
    _native.set_reporter(rx._decoder, note)
    correlations = {"tx_correlation": correlation, "rx_correlation": correlation}
    chain(graph, [tx, mimo.channel(n, n, snr_db, profile="three-path", **correlations), rx])
    for seed in range(FRAMES):
        tx.send(np.random.default_rng(seed).bytes(LENGTH))
    tx.finish()
    graph.run()
    return tuple(np.array(frames).T)


def error_db(config: Any, correlation: float) -> float:
    snr_db = 20.0
    for _ in range(3):
        margins_db, arrived = trial(config, correlation, snr_db)
        snr_db -= 1.2 * np.median(margins_db)
    return float(np.quantile(margins_db, 1 - arrived.mean()))


def report() -> None:
    print("| Code | Link | Correlation | Modulation |", " | ".join(RATES), "|")
    print("|---" * (4 + len(RATES)) + "|")
    for code, (n, scheme, correlation), modulation in itertools.product(
        ("convolutional", "ldpc"), CASES, ("qpsk", "64qam")
    ):
        configs = (mimo.LinkConfig(n, n, scheme, 1, modulation, fec, code=code) for fec in RATES)
        errors = " | ".join(f"{error_db(config, correlation):+.1f}" for config in configs)
        print(
            f"| {code} | {n}x{n} {scheme} | {correlation} | {modulation} | {errors} |", flush=True
        )
