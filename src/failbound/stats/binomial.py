"""Exact one-sided bounds for a number of tests fixed beforehand."""

from bisect import bisect_left

from scipy import special


def upper_bound(failures: int, tests: int, *, confidence: float) -> float:
    """Exact binomial (Clopper-Pearson) upper bound on the failure probability."""
    if failures == tests:
        return 1.0
    # The inverse of the tail keeps its digits at 1e12 tests, where a root finder does not.
    return float(special.betainccinv(failures + 1, tests - failures, 1 - confidence))


def lower_bound(failures: int, tests: int, *, confidence: float) -> float:
    """Exact binomial (Clopper-Pearson) lower bound on the failure probability."""
    if failures == 0:
        return 0.0
    return float(special.betaincinv(failures, tests - failures + 1, 1 - confidence))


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
