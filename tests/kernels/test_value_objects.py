"""What all constructors and value objects have in common."""

import copy
import dataclasses
import json
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from gnuradio import mimo

CONFIG = mimo.LinkConfig()
RNG = np.random.default_rng(1)
H, Y = RNG.standard_normal((2, 50, 4, 4)) + 1j * RNG.standard_normal((2, 50, 4, 4))
SPHERE = mimo.Detector("sphere", "qpsk")
# An object with settings that are not the defaults, and a result that depends on them
USES = {
    "Detector": (lambda: mimo.Detector("k-best", "16qam", k=2), lambda d: d.llr(Y[:, 0], H, 0.1)),
    "SpaceTimeCode": (
        lambda: mimo.SpaceTimeCode("dast", 4, "complex"),
        lambda code: code.decode(Y, H, 0.1, SPHERE),
    ),
    "DifferentialCode": (
        lambda: mimo.DifferentialCode(2, 2, [1, 5]),
        lambda code: code.encode(range(16)),
    ),
    "Precoder": (lambda: mimo.Precoder("svd", 5, 3, True), lambda p: p.matrix(p.report(H[0]))),
    "LinkConfig": (lambda: mimo.LinkConfig(3, 4, fec="3/4"), str),
    "constellation": (lambda: mimo.constellation("64qam"), lambda grid: grid.points),
}
COPIERS = [copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))]

# Whole numbers are given as ints, and real ones as floats.
CONSTRUCTORS = [
    (mimo.LinkConfig, {}, {"n_tx": 2, "fft_len": 128, "report_bits": 4, "report_timeout": 1.0}),
    (mimo.Precoder, {"name": "gmd"}, {"bits": 4, "streams": 2}),
    (mimo.SpaceTimeCode, {"name": "dast"}, {"n_tx": 4}),
    (mimo.DifferentialCode, {}, {"n_tx": 2, "rate": 2}),
    (mimo.DifferentialCode.search, {}, {"n_tx": 4, "rate": 2, "trials": 4, "seed": 3}),
    (mimo.DifferentialCode().predictor_taps, {}, {"order": 2, "doppler": 0.0, "snr_db": 9.0}),
    (mimo.lattice.generator_from_gram, {"gram": np.eye(2)}, {"terms": 2, "bits": 8}),
    (mimo.transmitter, {"config": CONFIG}, {"padding": 5, "amplitude": 1.0, "tail": 5}),
    (mimo.ofdm_framer, {"config": CONFIG}, {"padding": 5, "amplitude": 1.0, "tail": 5}),
    (mimo.channel, {}, {"n_tx": 2, "n_rx": 2, "snr_db": 9.0, "coherence": 9, "seed": 3}),
    (mimo.channel_probe, {}, {"n_tx": 2, "n_rx": 2, "n_carriers": 48}),
    (mimo.channel_reporter, {}, {"n_tx": 2, "n_rx": 2, "bits": 4, "every": 2, "groups": 2}),
    (mimo.differential_encoder, {}, {"n_tx": 2, "rate": 1}),
    (mimo.differential_decoder, {}, {"n_tx": 2, "n_rx": 1, "rate": 1}),
    (mimo.error_rate_sink, {}, {"bits_per_symbol": 2, "report_every": 100}),
    (
        mimo.flat_detector,
        {"modulation": "qpsk", "detector": "zf"},
        {"n_tx": 2, "n_rx": 2, "noise_var": 1.0},
    ),
    (
        mimo.flat_precoder,
        {},
        {"n_tx": 2, "streams": 1, "report_lifetime": 9, "report_timeout": 1.0},
    ),
    (mimo.ldl_filter, {}, {"n_tx": 2, "n_rx": 2}),
    (mimo.space_time_encoder, {"code": "dast"}, {"n_tx": 4}),
    (
        mimo.space_time_decoder,
        {"code": "dast", "modulation": "qpsk"},
        {"n_tx": 4, "n_rx": 1, "noise_var": 1.0},
    ),
]
KINDS = [int, float, np.uint8, np.int64, np.float32, np.array, Fraction, Decimal]


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("name", USES)
def test_a_copy_gives_the_same_results(name, copier):
    make, use = USES[name]
    original = make()
    expected = use(original)
    np.testing.assert_array_equal(use(copier(copier(original))), expected)


@pytest.mark.parametrize("copier", COPIERS)
def test_a_copy_keeps_the_count_and_then_counts_alone(copier):
    original = mimo.Detector("sphere", "16qam", max_nodes=1)
    original.detect(Y[:, 0], H, 0.1)
    hits, twin = original.limit_hits, copier(original)
    twin.detect(Y[:, 0], H, 0.1)
    assert (original.limit_hits, twin.limit_hits) == (hits, 2 * hits) != (0, 0)


@pytest.mark.parametrize(
    ("make", "fixed", "numbers"), CONSTRUCTORS, ids=[c[0].__name__ for c in CONSTRUCTORS]
)
def test_a_constructor_takes_every_kind_of_number_and_names_what_is_none(make, fixed, numbers):
    for kind in KINDS:
        make(**fixed, **{name: kind(value) for name, value in numbers.items()})
    for name, value in numbers.items():
        for wrong in ["2", 2j, *[2.5, np.nan, 1e99] * isinstance(value, int)]:
            with pytest.raises(ValueError, match=name):
                make(**fixed, **{**numbers, name: wrong})


@pytest.mark.parametrize("kind", KINDS)
def test_options_and_lists_take_them_too(kind):
    labels = mimo.Detector("k-best", "16qam", k=kind(2)).detect(Y[:, 0], H, 0.1)
    np.testing.assert_array_equal(labels, USES["Detector"][0]().detect(Y[:, 0], H, 0.1))
    generator = [kind(1), kind(5)]
    assert mimo.DifferentialCode(2, 2, generator).generator == (1, 5)
    mimo.differential_decoder(2, 1, 2, taps=[kind(1)], generator=generator)


@pytest.mark.parametrize("kind", KINDS)
def test_a_configuration_holds_plain_numbers(kind):
    def stored(kind):
        config = mimo.LinkConfig(kind(2), report_bits=kind(4), report_timeout=kind(1))
        return json.dumps(dataclasses.asdict(config))

    assert stored(kind) == stored(int)
