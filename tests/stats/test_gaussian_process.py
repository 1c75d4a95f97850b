import numpy as np
import pytest

from failbound.stats.gaussian_process import log_rates


def test_many_tests_give_the_observed_rate_with_the_poisson_variance():
    failures = np.array([1e3, 1e5, 1e7])
    mean, variance = log_rates(np.array([1.0, 0, -1]), np.full(3, 1e9), failures)
    assert np.exp(mean) == pytest.approx(failures / 1e9, rel=0.01)
    assert variance == pytest.approx(1 / failures, rel=0.02)


def test_an_untested_rate_follows_those_with_a_like_feature_even_against_the_prior():
    feature, tests = np.repeat([-2.0, 2.0], 30), np.tile([0.0] + [1000.0] * 29, 2)
    mean, variance = log_rates(feature, tests, tests * np.repeat([0.1, 0.005], 30))
    assert np.exp(mean[[0, 30]]) == pytest.approx([0.1, 0.005], rel=0.25)
    assert variance[0] > 10 * variance[1]
