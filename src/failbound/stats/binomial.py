"""Exact one-sided bounds for a number of tests fixed beforehand."""

import math
from bisect import bisect_left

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


def pool_upper_bound(failures: int, tests: int, size: int, *, confidence: float) -> float:
    """Exact hypergeometric upper bound on the failing share of a pool of `size` tests."""
    from scipy.stats import hypergeom

    possible = range(failures, size - (tests - failures) + 1)

    def excluded(failing: int) -> bool:
        return bool(hypergeom.cdf(failures, size, failing, tests) <= 1 - confidence)

    return possible[bisect_left(possible, True, lo=1, key=excluded) - 1] / size


def pool_lower_bound(failures: int, tests: int, size: int, *, confidence: float) -> float:
    """Exact hypergeometric lower bound: the upper bound on the share that passes, turned round."""
    passing = pool_upper_bound(tests - failures, tests, size, confidence=confidence)
    return (size - round(passing * size)) / size
