import csv
import dataclasses
import re

import numpy as np
import pytest
from gnuradio import mimo
from scipy.special import erfcinv

from commands import ROOT, gr_mimo
from gr_mimo.figures import FIGURES, damen, ling_lattices, monteiro_lattices, regions
from gr_mimo.figures.claims import gain
from gr_mimo.figures.figure import Effort, Figure
from gr_mimo.reproduce import reproduce
from reference import gaussian

ROWS = re.findall(
    r"^\| `([\w.-]+)` \| \**(.+?)\** \| (.*?) ?\| (.+) \|$",
    (ROOT / "docs/papers.md").read_text(),
    re.M,
)


@pytest.mark.parametrize("name", FIGURES)
def test_every_figure_measures_its_curves_and_reads_its_claims(name):
    figure = FIGURES[name]
    if figure.against:
        first = figure.against._replace(values=figure.against.values[:3])
        figure = dataclasses.replace(figure, against=first)
    curves = figure.curves(Effort(errors=1, share=0.1 if figure.against else 1e-5))
    for names, _ in figure.families:
        assert all(0 < curves[curve][0]["ber"] < 0.45 for curve in names.values())
    assert all(re.search(r"\d|not reached|no size", claim.read(curves)) for claim in figure.claims)


@pytest.mark.parametrize("name", [name for name, figure in FIGURES.items() if figure.draw])
def test_the_figures_with_their_own_pictures_are_drawn(name, tmp_path):
    figure = FIGURES[name]
    if figure.against:
        figure = dataclasses.replace(figure, against=figure.against._replace(values=[2, 3, 4]))
    reproduce(figure, Effort(errors=1, share=0.002), tmp_path, name)
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_the_manual_has_every_claim_and_no_other():
    claims = [(name, *claim[:2]) for name, figure in FIGURES.items() for claim in figure.claims]
    assert sorted(row[:3] for row in ROWS) == sorted(claims)


def test_the_command_prints_the_manuals_gains_and_writes_their_data(tmp_path):
    listing = gr_mimo("reproduce").stdout
    assert all(paper in listing for paper in ("Adeane", "Luzzi", "Damen", "Ling", "Monteiro"))
    printed = gr_mimo("reproduce", "damen-3", "--quick", cwd=tmp_path).stdout
    assert sorted(path.name for path in tmp_path.iterdir()) == ["damen-3.csv", "damen-3.png"]
    with (tmp_path / "damen-3.csv").open() as file:
        points = list(csv.DictReader(file))

    def snr_db(curve):
        own = [(float(p["ser"]), float(p["snr_db"])) for p in points if p["curve"] == curve]
        rates, snrs = np.array(own).T
        return np.interp(np.log(1e4), -np.log(rates), snrs)

    _, subject, claimed, quoted = next(row for row in ROWS if row[0] == "damen-3")
    found = re.search(rf"{re.escape(subject)}: (\S+) \+- (\S+) dB \(claimed: {claimed}\)", printed)
    measured, margin = map(float, found.groups())
    assert measured == pytest.approx(snr_db("DAST (2x1)") - snr_db("Alamouti (2x1)"), abs=0.051)
    assert measured == pytest.approx(float(quoted.split()[0]), abs=margin)


def test_a_gain_is_that_of_the_closed_forms_and_curves_end_at_the_floor():
    families = [
        ({"zf": name}, {"n_tx": 1, "n_rx": 1, "modulation": "bpsk", "channel": name})
        for name in ("awgn", "flat")
    ]
    curves = Figure("", range(0, 30), families, floor=1e-2).curves(Effort(3000, 1))
    assert all(points[-2]["ser"] >= 1e-2 > points[-1]["ser"] for points in curves.values())
    measured, _, margin, _ = gain("awgn", "flat", 1e-2, "").read(curves).split()
    exact = 10 * np.log10(0.98**2 / (1 - 0.98**2) / erfcinv(0.02) ** 2)
    assert abs(float(measured) - exact) <= float(margin) + 0.05 < 0.4


@pytest.mark.parametrize(
    ("n_rx", "bits", "snr_db"), [(1, 2, 5), (2, 4, 10), (1, 8, 10), (4, 8, 19)]
)
def test_the_closed_form_for_g4_is_what_a_sweep_finds(n_rx, bits, snr_db):
    modulation = "qpsk" if bits == 2 else f"{2**bits}qam"
    settings = {"scheme": "g4", "n_tx": 4, "n_rx": n_rx, "modulation": modulation}
    [point] = mimo.sweep("zf", snr_db, errors=5000, **settings).points
    assert damen.g4_bit_errors(snr_db, n_rx, bits) == pytest.approx(point["ber"], rel=0.06)


def test_with_one_receive_antenna_the_large_lattice_is_the_decoders_own():
    code = mimo.DifferentialCode(4, 2)
    sent, y, correlations = ling_lattices.received(code, 1, 10, 50_000, np.random.default_rng(1))
    found = ling_lattices.round_and_cancel(code, correlations)
    for method, labels, rate in zip(["lll-zf", "lll-sic"], found, [0.356, 0.332], strict=True):
        assert np.mean(labels == code.decode(y.reshape(1, -1), method)) > 0.9
        assert np.mean(labels != sent) == pytest.approx(rate, rel=0.04)


def test_v_blast_puts_last_the_column_furthest_from_the_others():
    bases = np.random.default_rng(1).normal(size=(20, 5, 5))
    for basis, order in zip(bases, ling_lattices.v_blast_order(bases), strict=True):
        for k in range(1, 6):
            noises = np.linalg.norm(np.linalg.pinv(basis[:, order[:k]]), axis=1)
            assert noises.argmin() == k - 1


def test_cosets_are_the_product_of_the_dual_diagonals_numerators():
    basis = np.diag([2 / 3, 11 / 8, 1 / 4])[None]
    assert monteiro_lattices.coset_counts(basis, 100) == [3 * 8 * 4]
    # Within a tolerance of 0.023, 8/11 becomes 3/4.
    assert monteiro_lattices.coset_counts(basis, 96) == [3 * 3 * 4]


@pytest.mark.parametrize(("n", "volume", "neighbours"), [(4, 2, 24), (8, 1, 240)])
def test_the_fixed_lattices_are_d4_and_e8(n, volume, neighbours):
    basis = monteiro_lattices.fixed_lattice(n)
    assert abs(np.linalg.det(basis)) == pytest.approx(volume)
    steps = np.indices([5] * n, np.int8).reshape(n, -1) - 2
    assert np.isclose(np.sum((basis @ steps) ** 2, axis=0), 2).sum() == neighbours


def test_focusing_finds_the_point_that_was_sent_without_noise():
    rng, qam = np.random.default_rng(1), mimo.constellation("16qam")
    H, sent = gaussian(rng, 50, 4, 4), rng.integers(16, size=(50, 2, 4))
    y = qam.points[sent] @ H.swapaxes(1, 2)
    np.testing.assert_array_equal(monteiro_lattices.focused(y, H, np.zeros(50), qam), sent)


@pytest.mark.parametrize("entries", [regions.BASIS, [1, 0, 0.5, 0.9], [2, 1, 3, 0.2]])
def test_the_regions_of_dual_are_nearly_the_voronoi_cells(entries):
    basis = np.reshape(entries, (2, 2)).T
    pixels = np.random.default_rng(1).uniform(-1.5, 1.5, (4000, 2))
    points = np.indices((31, 31)).reshape(2, -1).T - 15
    closest = points[np.linalg.norm(pixels[:, None] - points @ basis.T, axis=2).argmin(axis=1)]
    for name, least in [("sphere", 0.999), ("dual", 0.99)]:
        assert np.mean((regions.decisions(name, basis, pixels) == closest).all(axis=1)) > least
