"""About how many more tests an undecided campaign needs."""

import math


def divergence(rate: float, other: float) -> float:
    """The Kullback-Leibler divergence of two failure rates: the evidence that one test gives."""
    if not 0 < other < 1:
        return math.inf
    failing = rate * math.log(rate / other) if rate > 0 else 0.0
    passing = (1 - rate) * (math.log1p(-rate) - math.log1p(-other)) if rate < 1 else 0.0
    return failing + passing


def more_tests(tests: int, estimate: float, bound: float, wanted: float) -> float:
    """The further tests that bring `bound` to `wanted`, if the estimate stays where it is.

    A bound lies where the evidence, tests × divergence, reaches a level set by the confidence.
    """
    needed = divergence(estimate, wanted)
    if math.isinf(needed):
        return 0.0
    return max(0.0, tests * (divergence(estimate, bound) / needed - 1)) if needed > 0 else math.inf
