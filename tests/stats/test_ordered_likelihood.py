import math

import numpy as np
import pytest

from failbound.stats.likelihood_set import likelihood_set, log_prediction
from failbound.stats.ordered_likelihood import Factors, OrderedLikelihoodSet


@pytest.mark.parametrize(
    ("tests", "failures"), [((40, 25, 9), (3, 0, 9)), ((10**10, 10**9, 0), (0, 2, 0))]
)
def test_for_independent_draws_it_is_the_set_from_the_counts(tests, failures):
    n, f, p = np.array(tests), np.array(failures), np.array([0.6, 0.4, 1e-10])
    rows = np.arange(3), np.zeros(3), np.ones(3)
    threshold = log_prediction(n, f) + math.log(0.05)
    ordered = OrderedLikelihoodSet(Factors(*rows, f), Factors(*rows, n - f), threshold)
    counted = likelihood_set(n, f, confidence=0.95)
    assert ordered.upper(p) == pytest.approx(counted.upper(p), rel=1e-3)
    assert ordered.lower(p) == pytest.approx(counted.lower(p), rel=1e-3)


def test_the_bounds_are_where_the_likelihood_of_weighted_draws_crosses_the_threshold():
    # Tests of mass 0.3, 0.1 and 0.2 were drawn in turn, and the second failed. 0.4 is untested.
    # Each factor is taken five times over, so that both bounds fall inside 0 to 1.
    x = np.linspace(0, 1, 100_001)
    likelihood = (0.5 + 0.4 * (1 - x)) * (0.1 + 0.4 * x) / 0.7 * (0.2 + 0.4 * (1 - x)) / 0.6
    failing = Factors(np.array([0]), np.array([0.1 / 0.7]), np.array([0.4 / 0.7]), np.full(1, 5))
    passing = Factors(
        np.zeros(2, int), np.array([0.5, 1 / 3]), np.array([0.4, 2 / 3]), np.full(2, 5)
    )
    found = OrderedLikelihoodSet(failing, passing, 5 * math.log(0.14))
    inside = x[likelihood >= 0.14]
    assert found.lower(np.ones(1)) == pytest.approx(inside.min(), abs=1e-3)
    assert found.upper(np.ones(1)) == pytest.approx(inside.max(), abs=1e-3)
