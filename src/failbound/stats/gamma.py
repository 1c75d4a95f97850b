"""The gamma bound for a weighted count of failures (Fay & Feuer, 1997).

It is for a number of tests fixed beforehand. Its coverage is checked by simulation, not proved.
In each function `weights[i]` is what one failure adds to the estimate, and `failures[i]` is how
many had that weight.
"""

import math

from scipy import special

from failbound.arrays import Column, Floats

MOST_ALPHA = 0.25  # of a lower bound. Up to here, it is at least one failure under the count.


def gamma_upper_bound(
    weights: Floats, failures: Column, *, largest: float, confidence: float
) -> float:
    """Upper bound on the weighted sum. `largest` is the most that any test could have weighed."""
    if largest == 0:
        return 0.0
    w = weights / largest  # In these units a square neither overflows nor vanishes.
    mean = w @ failures + 1
    variance = w**2 @ failures + 1
    shape, scale = mean**2 / variance, variance / mean
    return float(largest * scale * special.gammainccinv(shape, 1 - confidence))


def gamma_lower_bound(weights: Floats, failures: Column, *, confidence: float) -> float:
    """Lower bound on the weighted sum.

    It takes the counts as Poisson. That overstates their tail only from one failure above the mean
    (Anderson & Samuels), so α is lowered where the bound would come nearer than that.
    """
    seen = (failures > 0) & (weights > 0)
    if not seen.any():
        return 0.0
    unit = weights[seen].max()
    w = weights[seen] / unit
    mean = w @ failures[seen]
    variance = w**2 @ failures[seen]
    shape, scale = mean**2 / variance, variance / mean
    alpha = min(1 - confidence, MOST_ALPHA)
    if shape < 2:  # One failure then gives α × its weight, which is exact for a single test.
        alpha = -math.expm1(-alpha)
    return float(unit * scale * special.gammaincinv(shape, alpha))
