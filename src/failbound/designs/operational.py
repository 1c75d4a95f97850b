"""Operational testing: demands drawn just as they come in real use."""

from dataclasses import replace

import numpy as np

from failbound.arrays import Floats
from failbound.designs.base import Evidence
from failbound.designs.goal import Bounds, Goal
from failbound.designs.sequential import Sequential
from failbound.designs.sizing import INTERIM_SHARE
from failbound.designs.stakes import Outlook
from failbound.designs.tally import Tally
from failbound.profile.model import Profile
from failbound.stats import binomial


class Operational(Sequential):
    """With a budget, it runs all of it and gives the exact bound for that size.

    Otherwise it bets, and stops as soon as the goal is decided. So it does for a cost target, and
    for a weighted pool, whose draws without replacement have no exact bound.
    """

    def __init__(self, profile: Profile, goal: Goal) -> None:
        exact = Tally(profile).even_pool or not profile.pool_sizes.any()
        fixed = goal.budget is not None or goal.budget_only
        self.anytime = not (fixed and exact and goal.cost_target is None)
        super().__init__(profile, goal, goal.alpha * (1 if self.anytime else INTERIM_SHARE))

    def _tilt(self, outlook: Outlook) -> Floats:
        return np.ones_like(outlook.mass)

    def _conclude(self) -> Evidence:
        tests, failures = int(self.tally.tests.sum()), int(self.tally.failures.sum())
        if self.anytime or tests == 0:
            return super()._conclude()
        if not self.finished:
            note = "The exact bound comes when the whole budget has run. This one is wider."
            return replace(super()._conclude(), notes=(note,))
        confidence = 1 - self.goal.alpha
        # Skips leave the size of the pool that can run unknown. The binomial bound holds for any.
        if self.tally.even_pool and not self.tally.skips.any():
            name, size = "hypergeometric", tests + int(self.urn.left)
            lower = binomial.pool_lower_bound(failures, tests, size, confidence=confidence)
            upper = binomial.pool_upper_bound(failures, tests, size, confidence=confidence)
        else:
            name, (low, high) = "binomial (Clopper-Pearson)", self.tally.certain_bounds()
            lower = max(low, binomial.lower_bound(failures, tests, confidence=confidence))
            upper = min(high, binomial.upper_bound(failures, tests, confidence=confidence))
        return Evidence(
            Bounds(failures / tests, lower, upper),
            f"exact {name} bound, for a number of tests fixed beforehand",
            None if self.profile.costs is None else super()._conclude().cost,
        )
