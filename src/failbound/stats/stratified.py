"""The right bound when the number of tests in each subdomain was fixed beforehand."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from failbound.arrays import Column, Floats, Ints
from failbound.stats import binomial
from failbound.stats.gamma import gamma_lower_bound, gamma_upper_bound
from failbound.stats.partition import no_failure_bound

Method: TypeAlias = Literal["certain", "clopper-pearson", "hypergeometric", "no-failure", "gamma"]


@dataclass(frozen=True)
class StratifiedBounds:
    """An estimate and two bounds, each one-sided. Every method but `gamma` is exact."""

    estimate: float
    lower: float
    upper: float
    method: Method


def stratified_bounds(
    weights: Floats,
    tests: Column,
    failures: Column,
    *,
    confidence: float,
    sizes: Ints | None = None,
) -> StratifiedBounds:
    """Bounds on Σ weightᵢ θᵢ. Weights pᵢ give the failure probability, and cᵢpᵢ the expected cost.

    `sizes` is the size of each unweighted pool that was drawn without replacement, and 0 for
    generated inputs. An untested subdomain adds its whole weight to the upper bound, and nothing
    to the estimate or the lower bound.
    """
    sizes = np.zeros(len(weights), dtype=np.int64) if sizes is None else sizes
    rates = failures / np.maximum(tests, 1)
    sampled = (weights > 0) & (tests > 0) & (tests != sizes)
    known = float(weights[~sampled] @ rates[~sampled])
    untested = float(weights[tests == 0].sum())
    lower, upper, method = _sampled_bounds(
        weights[sampled], tests[sampled], failures[sampled], sizes[sampled], confidence
    )
    return StratifiedBounds(float(weights @ rates), known + lower, known + upper + untested, method)


def _sampled_bounds(
    a: Floats, n: Column, f: Column, sizes: Ints, confidence: float
) -> tuple[float, float, Method]:
    if len(a) == 0:
        return 0.0, 0.0, "certain"
    if len(a) == 1:
        lower, upper, method = _one_subdomain(int(f[0]), int(n[0]), int(sizes[0]), confidence)
        return float(a[0]) * lower, float(a[0]) * upper, method
    # What the tests of a pool have shown is certain, whatever its other tests would do.
    per_test = np.where(sizes > 0, a / np.maximum(sizes, 1), 0.0)
    least, most = float(per_test @ f), float(a.sum() - per_test @ (n - f))
    if not f.any():
        return 0.0, min(most, no_failure_bound(a, n, confidence=confidence)), "no-failure"
    w = a / n
    lower = gamma_lower_bound(w, f, confidence=confidence)
    upper = gamma_upper_bound(w, f, largest=float(w.max()), confidence=confidence)
    return max(least, lower), min(most, upper), "gamma"


def _one_subdomain(f: int, n: int, size: int, confidence: float) -> tuple[float, float, Method]:
    if size:
        return (
            binomial.pool_lower_bound(f, n, size, confidence=confidence),
            binomial.pool_upper_bound(f, n, size, confidence=confidence),
            "hypergeometric",
        )
    return (
        binomial.lower_bound(f, n, confidence=confidence),
        binomial.upper_bound(f, n, confidence=confidence),
        "clopper-pearson",
    )
