"""From bounds on a sum over the demands to bounds on the failure probability and on the cost."""

import math
from collections.abc import Callable
from functools import cache
from typing import Protocol

import numpy as np

from failbound.arrays import Floats
from failbound.designs.goal import Bounds
from failbound.designs.tally import Tally


class Bounder(Protocol):
    """Bounds on the mean over the profile of loss × z, where `loss` is by subdomain.

    z is 1 for a failure, 0 for a pass, and `skip` for a demand that is skipped.
    """

    def lower(self, loss: Floats, skip: float) -> float: ...

    def upper(self, loss: Floats, skip: float) -> float: ...


def failure_bounds(bounder: Bounder, tally: Tally, estimate: float | None) -> Bounds:
    """Among the demands that can run, θ is the m for which skips scored as m give a mean of m."""
    ones = np.ones(len(tally.tests))
    low, high = tally.certain_bounds()
    if not tally.tests.any():
        return Bounds(None, 0.0, 1.0)
    if tally.skips.any():
        lower = _fixed_point(cache(lambda m: bounder.lower(ones, m)), low, high) or low
        upper = _fixed_point(cache(lambda m: bounder.upper(ones, m)), low, high) or high
    else:
        lower, upper = bounder.lower(ones, 0.0), bounder.upper(ones, 0.0)
    return _within(estimate, lower, upper, low, high)


def cost_bounds(bounder: Bounder, tally: Tally, estimate: float | None) -> Bounds | None:
    """A skipped demand counts as failing in the upper bound, and as passing in the lower one."""
    if (costs := tally.profile.costs) is None:
        return None
    low, high = tally.certain_cost_bounds(costs)
    if not tally.tests.any():
        return Bounds(None, low, high)
    return _within(estimate, bounder.lower(costs, 0.0), bounder.upper(costs, 1.0), low, high)


def clipped(bounds: Bounds) -> Bounds:
    """The same, with the estimate kept between the bounds."""
    if bounds.estimate is None:
        return bounds
    return Bounds(min(max(bounds.estimate, bounds.lower), bounds.upper), bounds.lower, bounds.upper)


def unbiased(bounds: Bounds) -> tuple[Bounds, tuple[str, ...]]:
    """An estimate outside the bounds is kept, with a note, since clipping would bias it."""
    inside = clipped(bounds)
    if math.isclose(bounds.estimate or 0.0, inside.estimate or 0.0):
        return inside, ()
    return bounds, ("An unbiased estimate can fall outside the bounds, as here. Go by the bounds.",)


def _fixed_point(bound: Callable[[float], float], low: float, high: float) -> float | None:
    from scipy.optimize import brentq

    if not (bound(low) > low and bound(high) < high):
        return None
    return float(brentq(lambda m: bound(m) - m, low, high, xtol=1e-300, rtol=1e-5, disp=False))


def _within(estimate: float | None, lower: float, upper: float, low: float, high: float) -> Bounds:
    """The bounds, within what is certain. A lower bound above all of that has missed: drop it."""
    lower = max(lower, low) if lower < high else low
    return Bounds(estimate, lower, min(max(upper, lower), high))
