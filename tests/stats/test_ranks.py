import numpy as np
import pytest
from montecarlo import covers
from scipy import stats

from failbound.stats.ranks import rank_methods


def test_friedmans_statistic_is_scipys_even_with_ties():
    scores = np.random.default_rng(0).integers(0, 4, (12, 4)) + np.array([0, 0, 1, 2.0])
    found, expected = rank_methods(scores, alpha=0.05), stats.friedmanchisquare(*scores.T)
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))


def test_for_two_methods_nemenyis_test_is_the_normal_sign_test():
    found = rank_methods(np.array([[0.0, 1]] * 12 + [[1, 0]] * 4), alpha=0.05)
    assert found.critical_difference == pytest.approx(1.959964 / 4)
    assert found.pairs[0, 1] == pytest.approx(2 * stats.norm.sf((12 - 8) / 2))


def test_equal_methods_seldom_differ_by_the_critical_difference_but_unequal_ones_do():
    gap = rank_methods(np.zeros((20, 5)), alpha=0.05).critical_difference
    noise = np.random.default_rng(0).random((1000, 20, 5))

    def alike(scores):
        return np.ptp(stats.rankdata(scores, axis=2).mean(axis=1), axis=1) < gap

    assert covers(alike(noise), 0.95)
    assert not covers(alike(noise + np.array([0, 0, 0, 0, 0.2])), 0.95)


def test_scores_that_all_tie_show_no_difference():
    assert rank_methods(np.ones((5, 3)), alpha=0.05).p_value == 1
