"""The largest a·θ over a set of rates whose log-likelihood is at least a threshold."""

import math
from collections.abc import Callable

import numpy as np

from failbound.arrays import Floats


def largest_by_duality(
    a: Floats,
    tilted: Callable[[Floats], tuple[Floats, float]],
    threshold: float,
    *,
    certain: float,
    log_range: tuple[float, float],
    tolerance: float,
) -> float:
    """The least over t > 0 of max [a·θ + (ln L(θ) − threshold) / t], and at most `certain`.

    `tilted(t·a)` gives the θ at that maximum, and its ln L. Every t gives a valid bound (weak
    duality), so an error in the search, or a `log_range` that misses the best t, only widens it.
    """
    from scipy.optimize import brentq

    scale, duals = float(np.abs(a).max()), [certain]

    def slack(log_t: float) -> float:
        t = math.exp(log_t) / scale
        theta, log_likelihood = tilted(t * a)
        duals.append(float(a @ theta) + (log_likelihood - threshold) / t)
        return math.asinh(log_likelihood - threshold)  # Evens out the search.

    low, high = log_range
    if slack(low) > 0 > slack(high):
        brentq(slack, low, high, xtol=tolerance, disp=False)
    return min(duals)
