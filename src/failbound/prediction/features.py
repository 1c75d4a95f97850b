"""Metrics on a scale that a model can use."""

from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats

REACH = 1.0  # standard deviations beyond the training data, where extrapolation stops


@dataclass(frozen=True)
class Training:
    """What a model learns from. `exposure` has a mean near 1, and is all ones for plain counts."""

    features: Floats
    counts: Floats
    exposure: Floats

    @property
    def mean_rate(self) -> float:
        return float(self.counts.sum() / self.exposure.sum())


def standardised(training: Floats, others: Floats) -> tuple[Floats, Floats]:
    """Both tables as features, on scales that are learned from `training` alone.

    A missing value becomes the median, and its column gains another that marks the gaps.
    """
    both, size = np.vstack([training, others]), len(training)
    columns = [_compressed(column, size) for column in both.T]
    columns += [np.isnan(column) * 1.0 for column in both.T if np.isnan(column[:size]).any()]
    features = np.column_stack(columns)
    spread = features[:size].std(axis=0)
    features = (features - features[:size].mean(axis=0)) / np.where(spread > 1e-12, spread, np.inf)
    low, high = features[:size].min(axis=0), features[:size].max(axis=0)
    return features[:size], np.clip(features[size:], low - REACH, high + REACH)


def _compressed(column: Floats, size: int) -> Floats:
    """Metrics have long tails. asinh acts as a logarithm that allows 0 and negative values."""
    known = column[:size][~np.isnan(column[:size])]
    if not known.any():
        return np.zeros_like(column)
    unit = np.quantile(np.abs(known[known != 0]), 0.25)  # so that a metric's own unit cancels
    return np.asarray(np.arcsinh(np.where(np.isnan(column), np.median(known), column) / unit))
