"""Designs that steer the count of each subdomain by the outcomes so far."""

import math
from abc import abstractmethod

import numpy as np

from failbound.arrays import Floats
from failbound.designs.base import Evidence
from failbound.designs.batch import Batch
from failbound.designs.counted import Counted
from failbound.designs.likelihood import likelihood_bounder
from failbound.designs.sample import Rows

FIRST_TESTS = 2  # Each subdomain starts with these, the fewest that have a variance.
BIAS = (
    "Steering by the outcomes pulls the estimate low when failures are few. The bounds still hold."
)


class Adaptive(Counted):
    """Each batch brings the counts nearest to the shares that a subclass asks for."""

    @abstractmethod
    def _shares(self) -> Floats:
        """The proportions in which the subdomains should have been tested, as it now seems."""

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        strata = self.strata
        shares, least = strata.floored(self._shares()), strata.at_most(FIRST_TESTS)
        return strata.draw(strata.top_up(size, shares, least=least, most=strata.sizes), rng)

    def _conclude(self) -> Evidence:
        steered = self.tally.failures.any() and self.strata.used.sum() > 1 and self.urn.left > 0
        return self._by_likelihood(self.goal.confidence, *[BIAS] * bool(steered))

    def _may_be_decided(self) -> bool:
        """A normal test at the same level is bolder than the bounds, and far cheaper to compute."""
        goal, sample = self.goal, self.history.sample()
        estimate = sample.cost_estimate(self.loss) if goal.cost_target else sample.estimate()
        if estimate is None:
            return False
        reach = math.sqrt(-2 * math.log1p(-goal.confidence) * self._variance(sample.rows))
        if (target := goal.target or goal.cost_target) is None:
            return reach <= (goal.margin or 0.0)
        if reach > abs(target - estimate):
            return False
        bounder = likelihood_bounder(self.history, goal.confidence)
        if estimate <= target:
            return bounder.upper(self.loss, skip=goal.target or 1.0) <= target
        return bounder.lower(self.loss, skip=goal.target or 0.0) > target

    def _variance(self, rows: Rows) -> float:
        """Σ (loss · p)² θ (1 − θ) / n, less the share of each pool that has been drawn."""
        p, tests, pooled = self.profile.probabilities, self.profile.tests, self.urn.pooled
        failing = np.bincount(rows.subdomain, rows.weight * rows.failures, len(p))
        left = np.where(
            pooled, np.bincount(tests.subdomain, tests.mass * self.urn.untested, len(p)), p
        )
        spread = (
            self.loss**2 * failing * np.maximum(p - failing, 0.0) / np.maximum(self.urn.drawn, 1)
        )
        return float(spread @ (left / np.where(p > 0, p, 1.0)))
