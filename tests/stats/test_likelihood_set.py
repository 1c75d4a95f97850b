import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from montecarlo import covers
from scipy import optimize, special

from failbound.stats.likelihood_set import likelihood_set, log_prediction
from failbound.stats.stratified import stratified_bounds


def test_the_predictor_is_a_probability_distribution_over_outcomes():
    tests = np.array([3, 0, 2, 2])
    total = sum(
        math.prod(map(math.comb, tests, failures))
        * math.exp(log_prediction(tests, np.array(failures)))
        for failures in itertools.product(*(range(n + 1) for n in tests))
    )
    assert total == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("tests", [10, 1000, 10**12])
def test_with_no_failures_and_a_perfect_predictor_it_is_the_exact_bound(tests):
    rates = likelihood_set(np.array([tests]), np.array([0]), confidence=0.95, log_predicted=0.0)
    assert rates.upper(np.ones(1)) == pytest.approx(-math.expm1(math.log(0.05) / tests), rel=1e-4)
    assert rates.lower(np.ones(1)) == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_the_extremes_match_a_general_optimiser(sign):
    p, n, f = np.array([0.5, 0.3, 0.2]), np.array([40, 25, 10]), np.array([3, 1, 6])
    rates = likelihood_set(n, f, confidence=0.95)
    inside = {
        "type": "ineq",
        "fun": lambda x: f @ np.log(x) + (n - f) @ np.log1p(-x) - rates.threshold,
    }
    best = optimize.minimize(
        lambda x: -sign * p @ x, f / n, bounds=[(1e-9, 1 - 1e-9)] * 3, constraints=inside, tol=1e-12
    )
    assert (rates.upper(p) if sign > 0 else rates.lower(p)) == pytest.approx(p @ best.x, rel=1e-5)


@st.composite
def pools(draw):
    size = draw(st.integers(1, 12))
    tests = draw(st.integers(0, size))
    return size, tests, draw(st.integers(0, tests)), draw(st.floats(0.01, 1))


@given(st.lists(pools(), min_size=1, max_size=3))
def test_pool_bounds_enclose_every_pool_in_the_set_and_exceed_them_by_under_one_test(rows):
    sizes, n, f, weights = map(np.array, zip(*rows, strict=True))
    rates = likelihood_set(n, f, confidence=0.9, sizes=sizes)
    failing = np.array(list(itertools.product(*(range(size + 1) for size in sizes))))
    ways = special.perm(failing, f) * special.perm(sizes - failing, n - f) / special.perm(sizes, n)
    inside = (failing / sizes @ weights)[ways.prod(axis=1) >= math.exp(rates.threshold)]
    step = (weights / sizes).max() + 1e-4
    assert inside.max() - 1e-9 <= rates.upper(weights) <= inside.max() + step
    assert inside.min() - step <= rates.lower(weights) <= inside.min() + 1e-9


def test_an_untested_subdomain_counts_as_wholly_failing_and_a_spent_pool_is_known():
    rates = likelihood_set(
        np.array([0, 10]), np.array([0, 2]), confidence=0.95, sizes=np.array([0, 10])
    )
    assert rates.upper(np.array([0.25, 0.75])) == pytest.approx(0.25 + 0.15)
    assert rates.lower(np.array([0.25, 0.75])) == pytest.approx(0.15)


def test_ten_thousand_clean_subdomains_cost_little_more_than_one():
    tests = np.full(10_000, 30)
    rates = likelihood_set(tests, 0 * tests, confidence=0.95)
    assert 3 / 300_000 < rates.upper(np.full(10_000, 1e-4)) < 1.25 * 3 / 300_000


def chase_a_low_bound(upper_of, rng, *, size):
    """Test where failures look rarest, and stop as soon as the bound is under the truth."""
    p, theta = np.array([0.6, 0.4]), np.array([0.3, 0.1])
    if size:
        outcomes = np.array([rng.permutation(size) < rate * size for rate in theta])
    else:
        outcomes = rng.random((2, 400)) < theta[:, None]
    n = np.array([3, 3])
    for step in range(14):
        f = np.array([outcomes[i, : n[i]].sum() for i in range(2)])
        if upper_of(p, n, f) < p @ theta:
            return False
        n[np.argmin(f / n) if step % 3 == 0 else 0] += 2 + step
    return True


@pytest.mark.parametrize("size", [0, 200])
def test_it_covers_when_allocation_and_stopping_follow_the_outcomes(size):
    def upper_of(p, n, f):
        return likelihood_set(n, f, confidence=0.8, sizes=np.full(2, size)).upper(p)

    rng = np.random.default_rng(1)
    assert covers([chase_a_low_bound(upper_of, rng, size=size) for _ in range(100)], 0.8)


def test_control_a_fixed_size_bound_does_not_cover_then():
    def upper_of(p, n, f):
        return stratified_bounds(p, n, f, confidence=0.8).upper

    rng = np.random.default_rng(1)
    assert not covers([chase_a_low_bound(upper_of, rng, size=0) for _ in range(1000)], 0.8)
