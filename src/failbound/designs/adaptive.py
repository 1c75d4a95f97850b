"""Designs that steer the count of each subdomain by the outcomes so far."""

import math
from abc import abstractmethod

import numpy as np

from failbound.arrays import Floats
from failbound.designs.base import Evidence
from failbound.designs.batch import Batch
from failbound.designs.counted import Counted
from failbound.designs.likelihood import likelihood_bounder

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
        """The bounds lie further out than a normal test at the same level would put them."""
        tally, goal, sizes = self.tally, self.goal, self.strata.sizes
        demands = np.maximum(tally.tests + tally.skips, 1)
        weights, rates = self.loss * self.profile.probabilities, tally.failures / demands
        estimate, target = float(weights @ rates), goal.target or goal.cost_target
        if not (self.strata.weighted.any() or tally.skips.any()):
            untested = np.where(sizes > 0, 1 - demands / np.maximum(sizes, 1), 1.0)
            variance = weights**2 @ (rates * (1 - rates) * untested / demands)
            reach = math.sqrt(-2 * math.log1p(-goal.confidence) * variance)
            if reach > (goal.margin or abs((target or 0.0) - estimate)):
                return False
        if target is None or not tally.tests.any():
            return bool(tally.tests.any())
        bounder = likelihood_bounder(self.history, goal.confidence)
        least, most = (target, target) if goal.target else (0.0, 1.0)  # what a skip scores
        if bounder.upper(self.loss, most) <= target:
            return True
        could_miss = estimate > target or self.strata.weighted.any() or tally.skips.any()
        return (
            bool(could_miss and tally.failures.any()) and bounder.lower(self.loss, least) > target
        )
