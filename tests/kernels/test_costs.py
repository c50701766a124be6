import pickle

import numpy as np
import pytest
from gnuradio import mimo

import reference


def cost_of(name, problem, modulation="16qam", **options):
    detector = mimo.Detector(name, modulation, **options)
    detector.detect(*problem)
    return detector.cost


def test_searches_of_a_known_size(simd_target):
    _, problem = reference.problems(1, 21, 2, 2, "16qam", 80)
    assert cost_of("ml", problem).nodes == 21 * 16**2
    assert cost_of("ml", problem, "8psk").nodes == 21 * 8**2
    assert cost_of("k-best", problem, k=10).nodes == 21 * (4 + 10 + 10 + 10)
    # Without noise, the first path down is the last.
    assert cost_of("sphere", problem).nodes == 21 * 4
    zf = cost_of("zf", problem)
    assert (zf.vectors, zf.nodes, zf.reduction_steps) == (21, 0, 0)
    assert zf.seconds > 0


def test_reductions_of_a_known_length(simd_target):
    # One test finds that a basis is reduced. In the second, one swap comes first.
    for H, steps, swaps in [([[1, 0], [0, 2]], 1, 0), ([[1, 1.1], [0, 0.1]], 2, 1)]:
        cost = cost_of("lll-sic", (np.ones((50, 2)), H, 0), "bpsk")
        assert (cost.vectors, cost.reduction_steps, cost.swaps) == (50, steps, swaps)


@pytest.mark.parametrize("name", ["sphere", "alr", "lll-zf", "dual", "trellis"])
def test_a_batch_costs_what_its_problems_do(name, simd_target):
    _, (y, H, noise_var) = reference.problems(2, 37, 4, 4, "16qam", 12)
    whole = cost_of(name, (y, H, noise_var))
    parts = [cost_of(name, (*one, noise_var)) for one in zip(y, H, strict=True)]
    assert whole.nodes + whole.swaps > 0
    for count in ("vectors", "nodes", "reduction_steps", "swaps"):
        assert getattr(whole, count) == sum(getattr(part, count) for part in parts)


def test_counts_add_up_over_calls_threads_and_copies():
    _, problem = reference.problems(3, 2000, 3, 3, "16qam", 12)
    detector = mimo.Detector("sphere", "16qam", threads=3)
    detector.detect(*problem)
    detector = pickle.loads(pickle.dumps(detector))
    detector.detect(*problem)
    assert detector.cost.vectors == 4000
    assert detector.cost.per_vector()["nodes"] == cost_of("sphere", problem).nodes / 2000 > 6


def test_a_sweep_has_them_for_each_codeword():
    costs = mimo.sweep("ml,lll-sic", 10, scheme="golden").costs
    assert (costs[0]["nodes"], costs[0]["reduction_steps"]) == (4**4, 0)
    assert costs[1]["reduction_steps"] > costs[1]["swaps"] > 0
    # I and Q are searched apart.
    assert mimo.sweep("ml", 5, scheme="alamouti").costs[0]["nodes"] == 2 * 2**2
