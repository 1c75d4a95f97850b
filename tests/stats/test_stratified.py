"""The bounds for fixed counts: the exact no-failure bound, the gamma bound, and the choice."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from montecarlo import covers
from scipy import optimize, stats

from failbound.stats import binomial
from failbound.stats.partition import cheapest_cost, dearest_cost, no_failure_bound
from failbound.stats.stratified import stratified_bounds

P = np.array([1 / 2, 1 / 3, 1 / 10, 1 / 15])
C = np.array([1.0, 10, 100, 1000])


def bounds(weights, tests, failures, *, confidence=0.95, sizes=None):
    return stratified_bounds(
        *map(np.array, (weights, tests, failures)),
        confidence=confidence,
        sizes=None if sizes is None else np.array(sizes),
    )


def test_the_gamma_bound_matches_the_reference_pilot():
    found = bounds(P, [10] * 4, [2, 1, 0, 3])
    assert (found.estimate, found.upper) == pytest.approx((0.153333, 0.377477), abs=5e-7)
    assert found.method == "gamma"


def test_with_equal_weights_the_gamma_bound_is_the_exact_poisson_interval():
    found = bounds([0.5, 0.5], [500, 500], [3, 4])
    assert found.lower == pytest.approx(stats.chi2.ppf(0.05, 14) / 2000)
    assert found.upper == pytest.approx(stats.chi2.ppf(0.95, 16) / 2000)


@pytest.mark.parametrize(
    ("weights", "tests", "upper"),
    [
        (P, [100] * 4, 0.0147565),
        (C * P, [100] * 4, 1.967537),
        (P, [150, 100, 30, 20], 0.00993608),
        (C * P, [6, 40, 120, 800], 0.2492577),
        (P, [5 * 10**11, 10**12 // 3, 10**11, 10**12 // 15], 2.99573e-12),
    ],
)
def test_the_no_failure_bound_matches_the_reference(weights, tests, upper):
    found = bounds(weights, tests, [0] * 4)
    assert (found.lower, found.upper) == (0, pytest.approx(upper, rel=4e-6, abs=0))


@given(st.lists(st.tuples(st.floats(0.01, 1), st.integers(1, 40)), min_size=1, max_size=5))
def test_the_no_failure_bound_is_the_maximum_that_an_optimiser_finds(rows):
    a, n = map(np.array, zip(*rows, strict=True))
    # x is each subdomain's share of ln α.
    best = optimize.minimize(
        lambda x: a @ np.expm1(np.log(0.05) * x / n),
        np.full(len(a), 1 / len(a)),
        bounds=[(0, 1)] * len(a),
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        tol=1e-14,
    )
    assert no_failure_bound(a, n, confidence=0.95) == pytest.approx(-best.fun, rel=1e-5)


@pytest.mark.parametrize(("failures", "tests", "upper"), [(0, 966, 3.096368), (1, 20, 77.16106)])
def test_the_cost_bound_of_random_testing_matches_the_reference(failures, tests, upper):
    failing = binomial.upper_bound(failures, tests, confidence=0.95)
    assert dearest_cost(P, C, failing) == pytest.approx(upper, rel=2e-7)


def test_the_cheapest_subdomains_fail_first_in_the_lower_cost_bound():
    assert cheapest_cost(P, C, 0.6) == pytest.approx(0.5 * 1 + 0.1 * 10)


@pytest.mark.parametrize(
    ("failures", "tests", "confidence", "upper"),
    [
        (0, 50, 0.975, 0.0711217),
        (2, 1000, 0.99, 0.00837907),
        (0, 10**12, 0.95, 2.99573e-12),
        (0, 18, 0.99, 0.225736),
        (18, 18, 0.99, 1),
        (0, 2, 0.95, 0.776393),
    ],
)
def test_one_subdomain_gets_the_exact_binomial_bound(failures, tests, confidence, upper):
    found = bounds([1.0], [tests], [failures], confidence=confidence)
    assert found.upper == pytest.approx(upper, rel=3e-6, abs=0)
    assert found.lower < found.upper


def test_an_untested_subdomain_counts_as_wholly_failing():
    assert bounds([0.9, 0.1], [2, 0], [0, 0]).upper == pytest.approx(0.9 * 0.776393 + 0.1)
    assert bounds([0.9, 0.1], [0, 0], [0, 0]).upper == 1


def test_a_pool_that_ran_in_full_is_known_exactly():
    found = bounds([0.5, 0.5], [4, 10], [1, 0], sizes=[4, 10])
    assert (found.lower, found.estimate, found.upper) == (0.125, 0.125, 0.125)


@st.composite
def subdomains(draw):
    tests = draw(st.integers(0, 3) | st.integers(0, 10**9))
    return draw(st.floats(1e-12, 1e6)), tests, draw(st.integers(0, tests))


@given(st.lists(subdomains(), min_size=1, max_size=6), st.sampled_from([0.5, 0.95, 0.999999]))
def test_the_bounds_enclose_the_estimate_and_never_meet(rows, confidence):
    weights, tests, failures = zip(*rows, strict=True)
    found = bounds(weights, tests, failures, confidence=confidence)
    assert 0 <= found.lower <= found.estimate * (1 + 1e-12)
    assert found.estimate <= found.upper * (1 + 1e-12) <= sum(weights) * (1 + 1e-9)
    assert found.lower < found.upper


@pytest.mark.parametrize("tests", [(1, 1, 1), (12, 3, 1), (2, 6, 9)])
def test_exact_coverage_holds_over_a_grid_of_true_rates(tests):
    p = np.array([0.6, 0.3, 0.1])
    outcomes = np.array(list(itertools.product(*(range(n + 1) for n in tests))))
    found = [bounds(p, tests, failures) for failures in outcomes]
    lower, upper = np.array([(each.lower, each.upper) for each in found]).T
    rates = np.array(list(itertools.product([0, 0.05, 0.2, 0.35, 0.6, 0.9, 1], repeat=3)))
    chances = stats.binom.pmf(outcomes, tests, rates[:, None]).prod(axis=2)
    truth = (rates @ p)[:, None]
    assert (chances * (upper >= truth - 1e-12)).sum(axis=1).min() >= 0.95
    assert (chances * (lower <= truth + 1e-12)).sum(axis=1).min() >= 0.95


@pytest.mark.parametrize("weights", [P, C * P], ids=["probability", "cost"])
@pytest.mark.parametrize("sizes", [None, [400, 400, 400, 100]], ids=["generated", "pools"])
def test_the_bounds_cover_and_a_normal_interval_does_not(weights, sizes):
    rng = np.random.default_rng(3)
    n, theta = np.array([60, 200, 100, 40]), np.array([0.03, 0.005, 0.01, 0.04])
    if sizes:
        failing = np.rint(theta * sizes).astype(int)
        runs = rng.hypergeometric(failing, sizes - failing, n, size=(1500, 4))
    else:
        runs = rng.binomial(n, theta, size=(1500, 4))
    found = [bounds(weights, n, f, sizes=sizes) for f in runs]
    assert covers([each.upper >= weights @ theta for each in found], 0.95)
    assert covers([each.lower <= weights @ theta for each in found], 0.95)
    rates = runs / n
    normal = rates @ weights + 1.645 * np.sqrt(rates * (1 - rates) / n @ weights**2)
    assert not covers(normal >= weights @ theta, 0.95)


@pytest.mark.parametrize(
    ("weights", "tests", "rates", "confidence"),
    [
        ([0.53, 0.47], [1, 1], [0.0, 0.0512], 0.95),
        ([0.53, 0.47], [1, 1], [0.0, 0.104], 0.9),
        ([0.22, 0.78], [2, 15], [0.89, 1.0], 0.5),
    ],
)
def test_the_lower_bound_holds_where_the_plain_gamma_quantile_does_not(
    weights, tests, rates, confidence
):
    outcomes = np.array([*itertools.product(*(range(n + 1) for n in tests))])[1:]
    chances = stats.binom.pmf(outcomes, tests, rates).prod(axis=1)
    truth, w = np.dot(weights, rates), np.divide(weights, tests)
    ours = np.array([bounds(weights, tests, f, confidence=confidence).lower for f in outcomes])
    y, v = outcomes @ w, outcomes @ w**2
    plain = stats.gamma.ppf(1 - confidence, y**2 / v, scale=v / y)
    assert chances @ (ours > truth) <= 1 - confidence < chances @ (plain > truth)
