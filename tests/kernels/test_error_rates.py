"""Symbol error rates over i.i.d. Rayleigh channels, against independent simulations."""

import pytest
from gnuradio import mimo

import reference
from rates import assert_rate_matches, assert_rate_meets
from reference import problems

pytestmark = pytest.mark.statistical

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


# The same cases: osic in the real and the complex domain, and alr v2 at delta 0.75
MORE_FIGURES = [
    (0.0568, 0.0626, 0.0479),
    (0.0037, 0.0050, 8.2e-4),
    (0.0461, 0.0534, 0.0226),
    (0.0088, 0.0127, 1.0e-3),
    (0.0886, 0.101, 0.0447),
    (0.0216, 0.0290, 2.8e-3),
    (0.122, 0.126, 0.0722),
    (0.0266, 0.0310, 3.2e-3),
]


@pytest.mark.parametrize(("case", "figures"), list(zip(FIGURES, MORE_FIGURES, strict=True)))
def test_osic_and_alr_match(case, figures):
    real, complex_, alr = figures
    assert_rate_matches(errors(case, real, "osic"), real)
    assert_rate_matches(errors(case, complex_, "osic", domain="complex"), complex_)
    assert_rate_matches(errors(case, alr, "alr", variant="v2", delta=0.75), alr)


@pytest.mark.parametrize(
    ("name", "options", "figure"),
    [
        ("lll-zf", {"delta": 0.75}, 0.061),
        ("lll-osic", {"delta": 0.75}, 0.031),
        ("lll-improved", {"delta": 0.75}, 0.035),
        ("alr", {"variant": "v1", "delta": 0.75}, 0.034),
        ("alr", {"variant": "v2", "domain": "complex"}, 0.0226),
        ("alr", {}, 0.0155),
        ("alr", {"domain": "complex"}, 0.0155),
        ("k-best", {}, 0.0142),
        ("dual", {}, 0.016),
        ("trellis", {}, 0.019),
        ("hnf", {}, 0.195),
    ],
)
def test_the_other_detectors_meet(name, options, figure):
    assert_rate_meets(errors((4, "16qam", 20), figure, name, **options), figure)


@pytest.mark.parametrize(
    ("name", "options", "case"),
    [
        ("osic", {}, (4, "64qam", 43.0)),
        ("lll-zf", {}, (2, "64qam", 37.9)),
        ("lll-zf", {}, (4, "64qam", 33.7)),
        ("lll-osic", {}, (2, "64qam", 37.7)),
        ("lll-osic", {}, (4, "64qam", 32.4)),
        ("dual", {}, (2, "64qam", 37.6)),
        ("dual", {}, (4, "64qam", 38.9)),
        ("trellis", {"cosets": 50}, (2, "64qam", 36.4)),
        ("trellis", {}, (4, "64qam", 31.9)),
        ("quantized", {}, (2, "qpsk", 20.2)),
        ("quantized", {"bits": 4}, (2, "qpsk", 24.9)),
        ("quantized", {"bits": 5}, (4, "qpsk", 15.8)),
    ],
)
def test_zero_forcing_forms_reach_one_error_in_a_thousand(name, options, case):
    assert_rate_meets(errors(case, 1e-3, name, regularize=False, **options), 1e-3)


@pytest.mark.parametrize(("n", "snr_db"), [(6, 21.6), (8, 20.6)])
def test_the_alr_list_is_within_a_fifth_of_a_decibel_of_maximum_likelihood(n, snr_db):
    # The same channels and noise, so that chance hardly enters the comparison.
    best = errors((n, "16qam", snr_db), 4e-4, "sphere")
    assert_rate_matches(best, 1e-3)
    assert errors((n, "16qam", snr_db + 0.2), 4e-4, "alr", delta=0.99).sum() <= best.sum()


@pytest.mark.parametrize("name", ["k-best", "alr", "lll-sic"])
def test_lists_close_most_of_the_gap_from_mmse_to_exact_llrs(name):
    sent, problem = problems(6, 30_000, 4, 4, "16qam", 18)

    def information(name, **options):
        llrs = mimo.Detector(name, "16qam", **options).llr(*problem)
        return reference.information(llrs, sent, "16qam")

    linear, exact = information("mmse"), information("sphere", llr_clip=None)
    assert (linear, exact) == pytest.approx((0.803, 0.944), abs=0.006)
    assert information(name) - linear >= 0.85 * (exact - linear)
