"""Symbol error rates over i.i.d. Rayleigh channels, against independent simulations."""

import pytest
from gnuradio import mimo

from rates import assert_rate_matches, assert_rate_meets
from reference import problems

# (antennas, modulation, SNR): zf, mmse, lll-sic at delta 0.75, maximum likelihood
FIGURES = {
    (2, "16qam", 20): (0.112, 0.101, 0.0500, 0.0397),
    (2, "16qam", 30): (0.0126, 0.0115, 8.5e-4, 6.2e-4),
    (4, "16qam", 20): (0.195, 0.150, 0.0358, 0.0143),
    (4, "16qam", 24): (0.0913, 0.0693, 1.9e-3, 6.1e-4),
    (4, "64qam", 26): (0.230, 0.213, 0.0637, 0.0303),
    (4, "64qam", 30): (0.108, 0.100, 4.7e-3, 1.6e-3),
    (8, "16qam", 18): (0.410, 0.256, 0.155, 0.0216),
    (8, "16qam", 21): (0.275, 0.163, 0.0327, 6.0e-4),
}


def errors(case, figure, name, **options):
    n, modulation, snr_db = case
    sent, problem = problems(5, max(20_000, int(100 / figure)), n, n, modulation, snr_db)
    return mimo.Detector(name, modulation, **options).detect(*problem) != sent


@pytest.mark.parametrize("case", FIGURES)
@pytest.mark.parametrize(("name", "column"), [("zf", 0), ("mmse", 1), ("sphere", 3)])
def test_exact_detectors_match(case, name, column):
    figure = FIGURES[case][column]
    assert_rate_matches(errors(case, figure, name), figure)


@pytest.mark.parametrize("case", FIGURES)
def test_lll_sic_meets(case, simd_target):
    figure = FIGURES[case][2]
    assert_rate_meets(errors(case, figure, "lll-sic", delta=0.75), figure)


@pytest.mark.parametrize("case", FIGURES)
@pytest.mark.parametrize("domain", ["real", "complex"])
def test_lll_sic_meets_at_its_default_delta(case, domain):
    figure = FIGURES[case][2]
    assert_rate_meets(errors(case, figure, "lll-sic", domain=domain), figure)
