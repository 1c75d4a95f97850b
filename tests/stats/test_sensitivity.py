import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from failbound.stats import sensitivity


def rows(most):
    pair = st.tuples(st.floats(0.01, 1), st.floats(0, 1).map(lambda x: round(x, 3)))
    return st.lists(pair, min_size=1, max_size=most).map(
        lambda pairs: (np.array(pairs)[:, 0] / np.array(pairs)[:, 0].sum(), np.array(pairs)[:, 1])
    )


def worst_by_linear_programming(p, rates, share):
    limits = list(zip(max(0, 1 - share) * p, (1 + share) * p, strict=True))
    return -optimize.linprog(-rates, A_eq=[np.ones(len(p))], b_eq=[1], bounds=limits).fun


@given(rows(12), st.sampled_from([0, 0.1, 0.5, 1, 3]))
def test_the_worst_profile_and_the_worst_bound_match_a_linear_program(drawn, share):
    p, rates = drawn
    worst = worst_by_linear_programming(p, rates, share)
    assert sensitivity.worst_profile(p, rates, share) @ rates == pytest.approx(worst, abs=1e-7)
    found = sensitivity.worst_upper_bound(lambda weights: weights @ rates, p, share)
    if len(p) <= sensitivity.MOST_FOR_CORNERS:
        assert found == pytest.approx(worst, abs=1e-7)
    assert worst - 1e-7 <= found <= (1 + share) * p @ rates + 1e-7


@given(rows(6), st.floats(0.001, 0.5))
def test_reweighted_bounds_match_a_linear_program(drawn, lower):
    p, weights = drawn
    problem = {"A_ub": [p, -p], "b_ub": [2 * lower, -lower], "bounds": (0, 1)}
    expected = optimize.linprog(weights, **problem).fun, -optimize.linprog(-weights, **problem).fun
    found = sensitivity.reweighted_bounds(p, lower, 2 * lower, weights)
    assert found == pytest.approx(expected, abs=1e-7)


def test_a_subdomain_that_was_never_in_use_counts_as_wholly_failing():
    found = sensitivity.reweighted_bounds(np.array([1.0, 0]), 0, 0.01, np.array([0.8, 0.2]))
    assert found == pytest.approx((0, 0.8 * 0.01 + 0.2))


def test_omris_measure_is_the_relative_change_in_variance_over_the_error():
    # Tested as 0.6 and 0.4. If the first is 20% too high, the field has 0.5 and 0.5.
    first, second = (0.2 * 0.8 / 9), (0.1 * 0.9 / 19)
    tested, field = 0.36 * first + 0.16 * second, 0.25 * first + 0.25 * second
    found = sensitivity.variance_sensitivity(
        np.array([0.6, 0.4]), np.array([10, 20]), np.array([2, 2]), 0.2
    )
    assert found[0] == pytest.approx((tested - field) / field / 0.2)


def test_the_tolerated_share_is_rounded_down():
    assert 0.368 < sensitivity.tolerated_share(lambda share: share <= 0.37, most=1) <= 0.37
