"""From trials to measures, with their Monte Carlo errors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from failbound.api.comparing.result import DesignScore, Friedman, Measure, Pair
from failbound.api.comparing.trials import Trial
from failbound.arrays import Column, Floats
from failbound.stats.ranks import rank_methods

MOST_BLOCKS = 20
LEAST_IN_BLOCK = 10
RANK_ALPHA = 0.05
_ROUNDING = 1e-9


def score(
    label: str, truth: float, at_budget: Sequence[Trial], for_target: Sequence[Trial] | None
) -> DesignScore:
    errors, runs = estimate_errors(truth, at_budget), len(at_budget)
    _, lower, upper, published, _, _ = np.array(at_budget).T
    least, most = truth * (1 - _ROUNDING), truth * (1 + _ROUNDING)
    return DesignScore(
        design=label,
        bias=_mean(errors),
        variance=_mean((errors - errors.mean()) ** 2 * runs / (runs - 1)),
        mse=_mean(errors**2),
        upper=_mean(upper),
        coverage=_mean(upper >= least),
        lower_coverage=_mean(lower <= most),
        published_coverage=None if np.isnan(published).all() else _mean(published >= least),
        tests_to_certify=_mean(np.array([t.tests for t in for_target])) if for_target else None,
        certified=_mean(np.array([t.met for t in for_target])) if for_target else None,
    )


def estimate_errors(truth: float, trials: Sequence[Trial]) -> Floats:
    """A run in which every demand was skipped has no estimate, and is taken to say 0."""
    return np.asarray(np.nan_to_num([trial.estimate for trial in trials]) - truth)


def ranked(
    scores: Sequence[DesignScore], errors: Sequence[Floats]
) -> tuple[list[DesignScore], Friedman | None, list[Pair]]:
    """Rank the designs by their MSE in blocks of repeats.

    Ranking single errors would favour a design that is often a little closer and sometimes far off.
    """
    if len(scores) < 2:
        return list(scores), None, []
    count = min(MOST_BLOCKS, max(2, len(errors[0]) // LEAST_IN_BLOCK))
    blocks = np.array_split(np.transpose(errors) ** 2, count)
    mse = np.array([block.mean(axis=0) for block in blocks], dtype=np.float32)  # so that ties tie
    found = rank_methods(mse.astype(float), alpha=RANK_ALPHA)
    order = np.argsort(found.mean_ranks, kind="stable").tolist()
    return (
        [replace(s, mean_rank=float(r)) for s, r in zip(scores, found.mean_ranks, strict=True)],
        Friedman(found.statistic, found.p_value, len(blocks), found.critical_difference),
        [
            Pair(scores[i].design, scores[j].design, float(found.pairs[i, j]))
            for i, j in combinations(order, 2)
        ],
    )


def _mean(values: Column) -> Measure:
    return Measure(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))
