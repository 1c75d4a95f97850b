from fractions import Fraction
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, chi2, hypergeom

from failbound.stats.binomial import (
    lower_bound,
    pool_at_most,
    pool_lower_bound,
    pool_upper_bound,
    upper_bound,
)


def test_a_shape_of_1000_is_right_where_scipys_inverse_is_not():
    tests = 10**10
    upper, lower = chi2.ppf([0.95, 0.05], 2000) / (2 * tests)
    assert upper_bound(999, tests, confidence=0.95) == pytest.approx(upper, rel=1e-6)
    assert lower_bound(1000, tests, confidence=0.95) == pytest.approx(lower, rel=1e-6)


def test_the_binomial_bounds_cover_every_rate_and_narrower_ones_do_not():
    failures, rates = np.arange(41), np.linspace(0.001, 0.999, 500)[:, None]
    chance = binom.pmf(failures, 40, rates)
    uppers = np.array([upper_bound(f, 40, confidence=0.9) for f in failures])
    lowers = np.array([lower_bound(f, 40, confidence=0.9) for f in failures])
    assert (chance * (uppers >= rates)).sum(axis=1).min() >= 0.9
    assert (chance * (lowers <= rates)).sum(axis=1).min() >= 0.9
    assert (chance * (0.98 * uppers >= rates)).sum(axis=1).min() < 0.9


def test_the_pool_bounds_cover_every_pool_and_narrower_ones_do_not():
    size, tests = 30, 12
    uppers = [pool_upper_bound(f, tests, size, confidence=0.9) for f in range(tests + 1)]
    lowers = [pool_lower_bound(f, tests, size, confidence=0.9) for f in range(tests + 1)]

    def least_coverage(holds):
        return min(
            sum(
                Fraction(comb(failing, f) * comb(size - failing, tests - f), comb(size, tests))
                for f in range(tests + 1)
                if holds(f, failing / size)
            )
            for failing in range(size + 1)
        )

    assert least_coverage(lambda f, rate: uppers[f] >= rate) >= 0.9
    assert least_coverage(lambda f, rate: lowers[f] <= rate) >= 0.9
    assert least_coverage(lambda f, rate: uppers[f] > rate or rate == 1) < 0.9


@given(st.integers(1, 50_000), st.floats(0, 1), st.floats(0, 1), st.floats(-6, 6))
def test_the_chance_of_few_failures_in_a_pool_is_scipys(size, drawn, rate, deviations):
    tests, failing = round(drawn * size), round(rate * size)
    failures = max(0, round(tests * rate + deviations * (1 + tests * rate * (1 - rate)) ** 0.5))
    expected = hypergeom.cdf(failures, size, failing, tests)
    assert pool_at_most(failures, tests, failing, size) == pytest.approx(expected, 1e-8, 1e-25)


def test_a_huge_pool_has_the_bounds_of_an_endless_one():
    low, high = (
        each(3, 10**8, 10**15, confidence=0.9) for each in (pool_lower_bound, pool_upper_bound)
    )
    assert (low, high) == pytest.approx(chi2.ppf([0.1, 0.9], [6, 8]) / 2e8, rel=1e-5, abs=0)
