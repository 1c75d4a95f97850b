"""Exact one-sided bounds for a number of tests fixed beforehand."""

import math
from bisect import bisect_left

import numpy as np
from scipy import special


def upper_bound(failures: int, tests: int, *, confidence: float) -> float:
    """Exact binomial (Clopper-Pearson) upper bound on the failure probability."""
    if failures == tests:
        return 1.0
    return _beta_quantile(failures + 1, tests - failures, below=confidence)


def lower_bound(failures: int, tests: int, *, confidence: float) -> float:
    """Exact binomial (Clopper-Pearson) lower bound on the failure probability."""
    if failures == 0:
        return 0.0
    return _beta_quantile(failures, tests - failures + 1, below=1 - confidence)


def _beta_quantile(a: float, b: float, *, below: float) -> float:
    """The x with P(X ≤ x) = `below`, for X ~ Beta(a, b). It keeps its digits at 1e12 tests."""
    x = float(special.betaincinv(a, b, below))
    if (
        special.betainc(a, b, x * (1 - 1e-9))
        <= below
        <= special.betainc(a, b, min(x * (1 + 1e-9), 1))
    ):
        return x
    # SciPy's inverse can be far off, as for a = 1000 and b = 1e10, where its CDF is right.
    low, high = 1e-300, 1.0
    for _ in range(64):
        x = math.sqrt(low * high)
        low, high = (x, high) if special.betainc(a, b, x) < below else (low, x)
    return x


def pool_at_most(failures: int, tests: int, failing: int, size: int) -> float:
    """The chance of at most `failures` in `tests` drawn from a pool of which `failing` fail.

    SciPy's hypergeometric CDF can take a step for every test, and hours on a pool of 1e12. Here
    the terms within 12 standard deviations come from their ratios, and are scaled to add up to 1.
    """
    n, K, N = int(tests), int(failing), int(size)
    reach = 60 + 12 * math.isqrt(n * K * (N - K) * (N - n) // N**3)
    low, high = max(0, n + K - N, n * K // N - reach), min(n, K, n * K // N + reach)
    if not low <= failures < high:
        return float(failures >= high)
    x = np.arange(low, high, dtype=float)
    logs = np.cumsum(np.log(np.r_[1, (K - x) * (n - x) / ((x + 1) * (N - K - n + x + 1))]))
    terms = np.exp(logs - logs.max())
    return float(terms[: failures - low + 1].sum() / terms.sum())


def pool_upper_bound(failures: int, tests: int, size: int, *, confidence: float) -> float:
    """Exact hypergeometric upper bound on the failing share of a pool of `size` tests."""
    possible = range(failures, size - (tests - failures) + 1)

    def excluded(failing: int) -> bool:
        return pool_at_most(failures, tests, failing, size) <= 1 - confidence

    return possible[bisect_left(possible, True, lo=1, key=excluded) - 1] / size


def pool_lower_bound(failures: int, tests: int, size: int, *, confidence: float) -> float:
    """Exact hypergeometric lower bound: the upper bound on the share that passes, turned round."""
    passing = pool_upper_bound(tests - failures, tests, size, confidence=confidence)
    return (size - round(passing * size)) / size
