"""Negative binomial counts, with mean μ and variance μ + φμ²."""

import math

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import betaln, ndtri
from scipy.stats import nbinom

from failbound.arrays import Floats

_LOG_RANGE = (math.log(1e-6), math.log(100))


def fit_dispersion(counts: Floats, means: Floats) -> float:
    """The maximum-likelihood φ."""
    best = minimize_scalar(
        _misfit, bounds=_LOG_RANGE, args=(counts, means), options={"xatol": 1e-3}
    )
    return math.exp(best.x)


def upper_dispersion(counts: Floats, means: Floats, *, confidence: float) -> float:
    """The one-sided likelihood-ratio limit on φ. With few components, φ itself is too often 0."""
    best = math.log(fit_dispersion(counts, means))
    limit = _misfit(best, counts, means) + ndtri(confidence) ** 2 / 2
    if _misfit(_LOG_RANGE[1], counts, means) <= limit:
        return math.exp(_LOG_RANGE[1])
    return math.exp(brentq(lambda log: _misfit(log, counts, means) - limit, best, _LOG_RANGE[1]))


def count_intervals(
    means: Floats, dispersion: float, *, confidence: float
) -> tuple[Floats, Floats]:
    """For each mean, the ends of the central interval for one count."""
    tail = (1 - confidence) / 2
    counts = nbinom(1 / dispersion, 1 / (1 + dispersion * means))
    return counts.ppf(tail), counts.isf(tail)


def _misfit(log_dispersion: float, counts: Floats, means: Floats) -> float:
    """Minus the log-likelihood: P(y) = (k / (k + μ))^k (μ / (k + μ))^y / ((k + y) B(k, y + 1))."""
    k = math.exp(-log_dispersion)
    ways = np.log(k + counts) + betaln(k, counts + 1)
    return float((ways + k * np.log1p(means / k) + counts * np.log1p(k / means)).sum())
