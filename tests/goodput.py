"""The adaptive link's goodput against the best fixed mode's, chosen in hindsight.

    GR_MIMO_CHANNELS=FOLDER python tests/goodput.py [CODE]

prints the manual's table, draws its plot, and fails where the link has under 85 % of the best.
"""

import dataclasses
import functools
import itertools
import os
import sys
from pathlib import Path

import numpy as np
from gnuradio import mimo

import air
from paced_link import PacedLink

PLOT = Path(__file__).parents[1] / "docs/images/adaptation.png"
SIZE, FRAMES = 1500, 400
SNRS_DB = [5, 12, 16, 22, 28, 35]
MEASURED = {"Atheros": "atheros-3x2", "Intel": "intel5300-3x2", "Broadcom": "broadcom-4x4"}
RAYLEIGH = {"Three paths, held for 20 frames": 20, "Three paths, new for each frame": 1}


def taps_of(name):
    """A set for each frame. A measured channel gives all of its own, in their order."""
    if name in RAYLEIGH:
        taps = air.three_paths(np.random.default_rng(1), FRAMES // RAYLEIGH[name], 2, 2)
        return np.repeat(taps, RAYLEIGH[name], axis=0)
    taps = np.load(Path(os.environ["GR_MIMO_CHANNELS"], f"{MEASURED[name]}.npz"))["taps"]
    return taps[:, :, : taps.shape[-1]]


def goodput(config, taps, snr_db):
    with PacedLink(config, taps, snr_db, patience=0.3 if snr_db < 10 else 10) as link:
        return link.goodput(len(taps), SIZE)


@functools.cache
def ceiling(config):
    """With no loss, and no precoded training where the loop may stay open."""
    return 8 * SIZE / mimo.transmit(config, [bytes(SIZE)]).shape[1]


def families(n, code, closed):
    """Each shape's modes, from the slowest."""
    schemes = ["multiplex", "alamouti", "golden"] if n == 2 else ["multiplex", "dast", "g4"]
    shapes = [{"precoder": "gmd", "streams": streams} for streams in range(1, n + 1)]
    for shape in shapes if closed else [{"scheme": scheme} for scheme in schemes]:
        base = mimo.LinkConfig(n, n, code=code, report_timeout=None, **shape)
        pairs = itertools.product(mimo._native.modulations, ["1/2", "2/3", "3/4", "5/6"])
        modes = [dataclasses.replace(base, modulation=m, fec=fec) for m, fec in pairs]
        yield sorted(modes, key=ceiling)


def best_fixed(code, taps, snr_db, closed, floor=0.0):
    """Or `floor`, if none is better. A glance finds each shape's edge, and spares the rest."""
    best, glance = floor, np.repeat(taps[:: len(taps) // 10], 2, axis=0)
    for modes in families(taps.shape[-1], code, closed):
        hopes = []
        for config in (mode for mode in modes if ceiling(mode) > best):
            hopes.append((goodput(config, glance, snr_db), config))
            if all(hope < 0.4 * ceiling(mode) for hope, mode in hopes[-2:]):
                break
        for hope, config in sorted(hopes, key=lambda pair: -pair[0])[:2]:
            if hope > 0.8 * best and ceiling(config) > best:
                best = max(best, goodput(config, taps, snr_db))
    return best


def adaptive(code, taps, snr_db):
    n = taps.shape[-1]
    config = mimo.LinkConfig(n, n, precoder="gmd", code=code, report_timeout=None, adapt=True)
    return goodput(config, taps, snr_db)


def draw(results):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.6), layout="constrained")
    *panels, spare = figure.subplots(2, 3).flat
    styles = {"adaptive": "o-", "best fixed mode": "s--", "best fixed open-loop mode": "^:"}
    for axes, (name, rows) in zip(panels, results.items(), strict=True):
        for column, (label, style) in zip(np.transpose(rows), styles.items(), strict=True):
            axes.plot(SNRS_DB, column, style, label=label, markersize=4)
        axes.set(title=name, xlabel="SNR (dB)", ylabel="Goodput (bits a sample)", ylim=0)
        axes.grid(alpha=0.3)
    spare.axis("off")
    spare.legend(*axes.get_legend_handles_labels(), loc="center", frameon=False)
    figure.savefig(PLOT, dpi=90)


def main(code="ldpc"):
    results = {}
    for name, snr_db in itertools.product([*MEASURED, *RAYLEIGH], SNRS_DB):
        taps = taps_of(name)
        ours = adaptive(code, taps, snr_db)
        open_loop = best_fixed(code, taps, snr_db, False, 0.2 * ours)
        best = best_fixed(code, taps, snr_db, True, open_loop)
        results.setdefault(name, []).append((ours, best, open_loop))
        shares = f"{ours / best:.2f} of the best, {ours / open_loop:.2f} of the best open loop"
        print(f"{name}, {snr_db} dB: {ours:.2f} bits a sample, {shares}", flush=True)
    if code == "ldpc":
        draw(results)
    return int(any(ours < 0.85 * best for rows in results.values() for ours, best, _ in rows))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
