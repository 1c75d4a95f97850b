import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

from failbound.errors import InputError
from failbound.stats.allocation import allocate, parse_rule, pilot_deviations, shares_by_rule

P = np.array([1 / 2, 1 / 3, 1 / 10, 1 / 15])


def test_proportional_and_cost_weighted_allocations_match_the_reference():
    costs = np.array([1.0, 10, 100, 1000])
    assert allocate(300, shares_by_rule("proportional", P)).tolist() == [150, 100, 30, 20]
    weighted = shares_by_rule("cost-weighted", P, costs=costs)
    assert allocate(966, weighted).tolist() == [6, 40, 120, 800]


def test_cost_optimal_shares_give_the_least_variance_for_their_cost():
    sigma, price = np.array([0.4, 0.3, 0.1, 0.5]), np.array([1.0, 4, 9, 2])
    best = optimize.minimize(
        lambda x: ((P * sigma) ** 2 @ np.exp(-x)) * (price @ np.exp(x)), np.zeros(4), tol=1e-12
    )
    shares = shares_by_rule("cost-optimal", P, deviations=sigma, test_costs=price)
    assert shares == pytest.approx(np.exp(best.x) / np.exp(best.x).sum(), rel=1e-4)


def test_a_subdomain_whose_pilot_had_no_failures_still_gets_tests():
    sigma = pilot_deviations(np.array([2, 1, 0, 3]), np.full(4, 10))
    assert allocate(200, shares_by_rule("neyman", P, deviations=sigma))[2] >= 10


@given(
    st.lists(st.tuples(st.floats(1e-9, 1), st.integers(0, 30)), min_size=1, max_size=8),
    st.integers(0, 2),
    st.integers(16, 200) | st.integers(10**9, 10**15),
)
def test_an_allocation_adds_up_and_is_within_one_test_of_the_ideal(rows, minimum, total):
    shares, sizes = map(np.array, zip(*rows, strict=True))
    most = np.where(sizes > 0, sizes, total)
    least = np.minimum(minimum, most)
    tests = allocate(total, shares, minimum=minimum, sizes=sizes)
    assert tests.sum() == min(total, most.sum())
    assert ((least <= tests) & (tests <= most)).all()
    if total < min(1000, most.sum()):
        t = optimize.brentq(
            lambda t: np.clip(np.exp(t) * shares, least, most).sum() - total, -30, 60
        )
        assert np.abs(tests - np.clip(np.exp(t) * shares, least, most)).max() < 1 + 1e-6


def test_a_share_of_zero_gets_only_its_minimum():
    assert allocate(9, np.array([0.0, 1, 0]), minimum=np.array([0, 1, 2])).tolist() == [0, 7, 2]


@pytest.mark.parametrize("total", [0, 1, 3])
def test_a_budget_below_the_number_of_subdomains_is_refused(total):
    with pytest.raises(InputError, match="too small for 4 subdomains: allow at least 4"):
        allocate(total, P, minimum=1)


def test_a_misspelt_rule_gets_a_suggestion():
    with pytest.raises(InputError, match="did you mean 'neyman'"):
        parse_rule("newman")
