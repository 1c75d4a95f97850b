"""Friedman's test, and Nemenyi's for each pair, of methods that were scored on the same blocks."""

import math
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats


@dataclass(frozen=True, eq=False)
class Ranking:
    """Rank 1 is the lowest score. `pairs[i, j]` is Nemenyi's p-value for methods i and j."""

    mean_ranks: Floats
    statistic: float
    p_value: float
    critical_difference: float
    pairs: Floats


def rank_methods(scores: Floats, *, alpha: float) -> Ranking:
    """Compare the k ≥ 2 columns of `scores` over its n rows, the blocks."""
    from scipy import stats

    n, k = scores.shape
    ranks = stats.rankdata(scores, axis=1)
    mean_ranks = ranks.mean(axis=0)
    # This form of Friedman's χ² allows for ties, and for two methods.
    spread = float(((ranks - (k + 1) / 2) ** 2).sum())
    between = float(((n * mean_ranks - n * (k + 1) / 2) ** 2).sum())
    statistic = (k - 1) * between / spread if spread else 0.0
    unit = math.sqrt(k * (k + 1) / (12 * n))  # so that CD = q/√2 · √(k (k + 1) / 6n)
    gaps = np.abs(mean_ranks[:, None] - mean_ranks)
    return Ranking(
        mean_ranks,
        statistic,
        float(stats.chi2.sf(statistic, k - 1)),
        float(stats.studentized_range.isf(alpha, k, np.inf)) * unit,
        np.clip(stats.studentized_range.sf(gaps / unit, k, np.inf), 0.0, 1.0),
    )
