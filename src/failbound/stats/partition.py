"""Exact cost-weighted bounds (Tsoukalas, Duran & Ntafos).

A subdomain's weight is its probability pᵢ for a bound on the failure probability, and cᵢpᵢ for a
bound on the expected cost per demand.
"""

import math

import numpy as np

from failbound.arrays import Column, Floats


def no_failure_bound(weights: Floats, tests: Column, *, confidence: float) -> float:
    """The largest Σ weightᵢ θᵢ with Π (1 − θᵢ)^nᵢ ≥ α: Theorem 2, with each θᵢ kept at 0 or more.

    The maximum has θᵢ = max(0, 1 − μ nᵢ / weightᵢ). An untested subdomain has θᵢ = 1.
    """
    untested = float(weights[tests == 0].sum())
    tested = (tests > 0) & (weights > 0)
    if not tested.any():
        return untested
    a, n = weights[tested], tests[tested].astype(float)
    log_ratio = np.log(a / n / (a / n).max())
    order = np.argsort(-log_ratio)
    # Each prefix of this order, taken as the subdomains with θᵢ > 0, gives a μ. The largest holds.
    log_alpha = math.log1p(-confidence)
    log_mu = np.max((log_alpha + np.cumsum((n * log_ratio)[order])) / np.cumsum(n[order]))
    theta = -np.expm1(np.minimum(0.0, log_mu - log_ratio))
    return untested + float(a @ theta)


def dearest_cost(probabilities: Floats, costs: Floats, failing: float) -> float:
    """The largest Σ cᵢpᵢθᵢ with Σ pᵢθᵢ = `failing`: Theorem 1. The dearest fail first."""
    return float(costs @ fill_in_order(probabilities, np.argsort(-costs), failing))


def cheapest_cost(probabilities: Floats, costs: Floats, failing: float) -> float:
    """The smallest Σ cᵢpᵢθᵢ with Σ pᵢθᵢ = `failing`: the mirror of Theorem 1."""
    return float(costs @ fill_in_order(probabilities, np.argsort(costs), failing))


def fill_in_order(room: Floats, order: Column, amount: float) -> Floats:
    """What each place takes of `amount`, if each in `order` fills its `room` before the next."""
    before = np.concatenate([[0.0], np.cumsum(room[order])[:-1]])
    taken = np.empty(len(room))
    taken[order] = np.clip(amount - before, 0.0, room[order])
    return taken
