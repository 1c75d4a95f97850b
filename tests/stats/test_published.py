import numpy as np
import pytest
from montecarlo import covers
from scipy import optimize, stats

from failbound.stats import published
from failbound.stats.stratified import stratified_bounds

P = np.array([1 / 2, 1 / 3, 1 / 10, 1 / 15])
C = np.array([1.0, 10, 100, 1000])


def test_sample_variances_are_those_of_li_and_luos_case_study():
    found = published.sample_variances(np.array([2, 1, 0, 3]), np.full(4, 10))
    assert found == pytest.approx([0.178, 0.1, 0, 0.233], abs=5e-4)


def test_the_normal_interval_is_the_textbook_one():
    outcomes = [1] * 20 + [0] * 80
    expected = stats.norm.interval(0.95, 0.2, stats.sem(outcomes) * (1 - 100 / 400) ** 0.5)
    found = published.normal_interval(
        np.ones(1), np.array([100]), np.array([20]), confidence=0.975, sizes=np.array([400])
    )
    assert found == pytest.approx(expected)


@pytest.mark.parametrize(("weights", "printed"), [(P, 0.275), (C * P, 57.58)])
def test_theorem_2_as_printed_matches_the_reference(weights, printed):
    found = published.theorem_2(weights, np.full(4, 100), confidence=0.95)
    assert found == pytest.approx(printed, rel=2e-3)


def test_theorem_6_counts_a_failing_subdomain_in_full():
    found = published.theorem_6(np.full(4, 0.25), np.array([0, 1, 0, 0]), confidence=0.95)
    assert found == pytest.approx(0.25 + 0.75 * (1 - 0.05 ** (1 / 3)))


@pytest.mark.parametrize("failures", [(2, 1, 0, 3), (0, 0, 0, 0), (1, 0, 10, 0)])
def test_equation_17_is_the_maximum_that_an_optimiser_finds(failures):
    n, f = np.full(4, 10), np.array(failures)
    best = optimize.minimize(
        lambda x: -P @ x,
        np.full(4, 0.1),
        bounds=[(0, 1 - 1e-9)] * 4,
        constraints={"type": "ineq", "fun": lambda x: stats.binom.logcdf(f, n, x).sum() + 2.995732},
        tol=1e-12,
    )
    assert published.equation_17(P, n, f, confidence=0.95) == pytest.approx(-best.fun, rel=1e-5)


def test_equation_17_does_not_cover_where_the_gamma_bound_does():
    p, n = np.full(10, 0.1), np.full(10, 200)
    runs = np.random.default_rng(5).binomial(n, 0.05, size=(25, 10))
    assert covers([stratified_bounds(p, n, f, confidence=0.95).upper >= 0.05 for f in runs], 0.95)
    assert not covers([published.equation_17(p, n, f, confidence=0.95) >= 0.05 for f in runs], 0.95)
