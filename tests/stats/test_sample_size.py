import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from failbound.stats.partition import dearest_cost
from failbound.stats.published import sample_variances
from failbound.stats.sample_size import (
    cheapest_random_size,
    cheapest_size,
    demonstration_size,
    fewest,
    margin_size,
    pass_probability,
)

P = np.array([1 / 2, 1 / 3, 1 / 10, 1 / 15])
VARIANCES = sample_variances(np.array([2, 1, 0, 3]), np.full(4, 10))


@pytest.mark.parametrize(
    ("target", "confidence", "allowed", "tests"),
    [
        (1e-3, 0.99, 0, 4603),
        (1e-3, 0.99, 1, 6636),
        (1e-3, 0.99, 2, 8403),
        (1e-3, 0.99, 5, 13105),
        (1e-5, 0.9999, 0, 921_030),
        (1e-9, 0.9999, 0, 9_210_340_368),
    ],
)
def test_demonstration_sizes_match_the_reference(target, confidence, allowed, tests):
    assert demonstration_size(target, confidence=confidence, allowed_failures=allowed) == tests


def test_a_pool_needs_the_fewest_tests_that_rule_out_one_failing_test_too_many():
    tests = demonstration_size(0.01, confidence=0.95, allowed_failures=1, size=1000)
    assert stats.hypergeom.cdf(1, 1000, 11, tests) <= 0.05
    assert stats.hypergeom.cdf(1, 1000, 11, tests - 1) > 0.05


@pytest.mark.parametrize("allowed", [2, 100, 500])
def test_no_size_will_do_if_the_allowed_failures_alone_exceed_the_target(allowed):
    assert demonstration_size(0.01, confidence=0.95, allowed_failures=allowed, size=100) is None


@given(st.integers(1, 10**12), st.integers(1, 100))
def test_the_search_finds_the_first_number_that_is_enough(first, least):
    assert fewest(lambda n: n >= first, least=least) == max(first, least)


def test_the_chance_of_passing_is_the_binomial_tail():
    exact = 0.9999**6636 + 6636 * 1e-4 * 0.9999**6635
    assert pass_probability(6636, 1, 1e-4) == pytest.approx(exact)
    assert pass_probability(5, 0, 0.1, size=10) == pytest.approx(0.5)


@pytest.mark.parametrize(("confidence", "tests"), [(0.95, 212), (0.99, 366)])
def test_margin_sizes_match_li_and_luo(confidence, tests):
    assert margin_size(P, VARIANCES, P, margin=0.05, confidence=confidence) == tests


def test_a_finite_population_follows_their_equation_12():
    spread, sizes = P @ VARIANCES, np.array([300, 200, 60, 40])
    expected = math.ceil(spread / ((0.05 / 1.959964) ** 2 + spread / 600))
    assert margin_size(P, VARIANCES, P, margin=0.05, confidence=0.95, sizes=sizes) == expected


def test_a_pool_too_small_for_its_share_runs_in_full():
    p, variances = np.array([0.5, 0.5]), np.array([0.25, 0.25])
    tests = margin_size(p, variances, p, margin=0.01, confidence=0.95, sizes=np.array([10, 0]))
    assert tests == 10 + math.ceil(0.5**2 * 0.25 / (0.01 / 1.959964) ** 2)


@pytest.mark.parametrize(
    ("exposure", "test_cost", "confidence", "tests"),
    [(80.5, 0.01, 0.95, 154), (500, 10, 0.99, 13), (500, 0.1, 0.99, 149)],
)
def test_cheapest_sizes_match_the_reference(exposure, test_cost, confidence, tests):
    assert cheapest_size(exposure, test_cost, confidence=confidence)[0] == tests


@given(st.lists(st.floats(0, 1000), min_size=4, max_size=4), st.floats(0.05, 300))
def test_the_cheapest_totals_are_those_of_a_full_search(costs, test_cost):
    costs, n = np.array(costs), np.arange(400)
    failing = np.append(1, 1 - 0.05 ** (1 / n[1:]))
    partition = test_cost * n + costs @ P * failing
    random = test_cost * n + [dearest_cost(P, costs, each) for each in failing]
    for totals, (tests, total) in (
        (partition, cheapest_size(costs @ P, test_cost, confidence=0.95)),
        (random, cheapest_random_size(P, costs, test_cost, confidence=0.95)),
    ):
        assert (total, totals[tests]) == pytest.approx((totals.min(), totals.min()), abs=1e-9)
