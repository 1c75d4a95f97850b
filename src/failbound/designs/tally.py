"""What has been seen so far, and what that alone makes certain."""

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.designs.batch import Batch, Outcomes
from failbound.outcome import Outcome
from failbound.profile.model import Profile

_UNSEEN = -1
_ROUNDING = 1e-12  # A sum of unequal masses is not exact, so bounds from it are moved outward.


class Tally:
    """Counts for each subdomain, and the outcome of each pool test. A skip is not a test."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.tests: Ints = np.zeros(len(profile.subdomains), dtype=np.int64)
        self.failures: Ints = np.zeros_like(self.tests)
        self.skips: Ints = np.zeros_like(self.tests)
        self.total = 0
        self._pooled = profile.pool_sizes > 0
        self._outcomes = np.full(len(profile.tests.ids), _UNSEEN, dtype=np.int8)
        used = profile.tests.mass[profile.tests.mass > 0]
        self.even_pool = bool(
            not profile.probabilities[~self._pooled].any()
            and used.max() - used.min() <= _ROUNDING * used.max()
        )

    def add(self, batch: Batch, outcomes: Outcomes) -> None:
        np.add.at(self.tests, batch.subdomains, batch.counts - outcomes.skips)
        np.add.at(self.failures, batch.subdomains, outcomes.failures)
        np.add.at(self.skips, batch.subdomains, outcomes.skips)
        self.total += batch.size
        pooled = self._pooled[batch.subdomains]
        codes = Outcome.FAILED * outcomes.failures + Outcome.SKIPPED * outcomes.skips
        self._outcomes[batch.starts[pooled]] = codes[pooled]

    def certain_bounds(self) -> tuple[float, float]:
        """The mass that failed, and that plus the untested mass, among the demands that can run."""
        mass = self.profile.tests.mass
        unseen, passed, failed, _ = self._masses(np.sign(mass) if self.even_pool else mass)
        unseen += self.profile.probabilities[~self._pooled].sum()
        runnable = unseen + passed + failed
        if runnable == 0:
            return 0.0, 1.0
        return _outward(failed / runnable, (failed + unseen) / runnable, 1.0, exact=self.even_pool)

    def certain_cost_bounds(self, costs: Floats) -> tuple[float, float]:
        """The same for the cost per demand, in which a skipped demand may be a failure."""
        tests, weights = self.profile.tests, self.profile.probabilities * costs
        unseen, _, failed, skipped = self._masses(tests.mass * costs[tests.subdomain])
        most = failed + skipped + unseen + weights[~self._pooled].sum()
        return _outward(failed, most, np.inf, exact=False)

    def _masses(self, mass: Floats) -> Floats:
        """The mass of the pool tests that are unseen, passed, failed and skipped."""
        return np.bincount(self._outcomes - _UNSEEN, weights=mass, minlength=4).astype(float)


def _outward(low: float, high: float, most: float, *, exact: bool) -> tuple[float, float]:
    slack = 0.0 if exact else _ROUNDING
    return float(low * (1 - slack)), float(min(most, high * (1 + slack)))
