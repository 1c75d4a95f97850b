"""How many tests a goal needs."""

import math
from bisect import bisect_left
from collections.abc import Callable

import numpy as np
from scipy import special

from failbound.arrays import Floats, Ints
from failbound.stats import binomial

MOST_TESTS = 10**15  # Whole numbers are still exact as floats.


def fewest(enough: Callable[[int], bool], *, least: int = 1, most: int = MOST_TESTS) -> int | None:
    """The smallest number that is `enough`, by doubling and bisection. None if `most` is not."""
    low = high = min(least, most)
    while not enough(high):
        if high == most:
            return None
        low, high = high + 1, min(2 * high + 1, most)
    return low + bisect_left(range(low, high), True, key=enough)


def demonstration_size(
    target: float, *, confidence: float, allowed_failures: int = 0, size: int = 0
) -> int | None:
    """The fewest random tests whose upper bound meets `target` although `allowed_failures` fail.

    `size` is that of a pool drawn without replacement. None if no number of tests will do.
    """

    def enough(tests: int) -> bool:
        if tests < allowed_failures:
            return False
        if size:
            upper = binomial.pool_upper_bound(allowed_failures, tests, size, confidence=confidence)
        else:
            upper = binomial.upper_bound(allowed_failures, tests, confidence=confidence)
        return upper <= target

    return fewest(enough, least=allowed_failures + 1, most=size or MOST_TESTS)


def pass_probability(tests: int, allowed_failures: int, rate: float, *, size: int = 0) -> float:
    """The chance of at most `allowed_failures` failures. The producer's risk is 1 minus this."""
    if allowed_failures >= tests:
        return 1.0
    if size:
        return binomial.pool_at_most(allowed_failures, tests, round(rate * size), size)
    return float(special.betaincc(allowed_failures + 1, tests - allowed_failures, rate))


def margin_size(
    probabilities: Floats,
    variances: Floats,
    shares: Floats,
    *,
    margin: float,
    confidence: float,
    sizes: Ints | None = None,
) -> int:
    """Li & Luo's equation 9: n = Σ (pᵢ²Sᵢ² / shareᵢ) / (V + Σ pᵢ²Sᵢ² / Nᵢ), V = (margin / z)².

    `sizes` are the Nᵢ, with 0 for no limit. A pool that is too small for its share runs in full,
    adds no variance, and leaves the equation.
    """
    v = max((margin / special.ndtri((1 + confidence) / 2)) ** 2, 1e-300)
    size = np.full(len(shares), np.inf) if sizes is None else np.where(sizes > 0, sizes, np.inf)
    spread = probabilities**2 * variances
    sampled, full = shares > 0, 0.0
    while sampled.any():
        share = shares[sampled] / shares[sampled].sum()
        n = (spread[sampled] / share).sum() / (v + (spread / size)[sampled].sum())
        over = n * share > size[sampled]
        if not over.any():
            return math.ceil(float(full + n * (1 - 1e-12)))
        full += size[sampled][over].sum()
        sampled[sampled] = ~over
    return int(full)


def cheapest_size(exposure: float, test_cost: float, *, confidence: float) -> tuple[int, float]:
    """The n that minimises w n + Q (1 − α^(1/n)), and that total: Tsoukalas's Theorem 8.

    Q is the `exposure`, Σ cᵢpᵢ. With L = −ln α the minimum is at −L / (2 W₀(−½ √(L w / Q))).
    Where tests are so dear that there is none, or it is no better, the answer is to run no tests.
    """
    L = -math.log1p(-confidence)

    def total(n: int) -> float:
        return test_cost * n + exposure * (-math.expm1(-L / n) if n else 1.0)

    candidates = [0]
    if exposure > 0 and (x := math.sqrt(L * test_cost / exposure) / 2) < 1 / math.e:
        best = -L / (2 * special.lambertw(-x).real)
        candidates += [math.floor(best), math.ceil(best)]
    n = min(candidates, key=total)
    return n, total(n)


def cheapest_random_size(
    probabilities: Floats, costs: Floats, test_cost: float, *, confidence: float
) -> tuple[int, float]:
    """The same for random testing, where the cost bound is that of Theorem 1.

    That bound is the least of the lines Σᵢ<ₛ (cᵢ − cₛ) pᵢ + cₛθ*, and on each Theorem 8 applies.
    """
    order = np.argsort(-costs)
    p, c = probabilities[order], costs[order]
    intercepts = np.cumsum(c * p) - c * np.cumsum(p)
    lines = [cheapest_size(float(slope), test_cost, confidence=confidence) for slope in c]
    totals = intercepts + [total for _, total in lines]
    best = int(np.argmin(totals))
    return lines[best][0], float(totals[best])
