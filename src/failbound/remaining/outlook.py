"""The bugs that are left after some more tests: their total size, and the failures they cause."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc

from failbound.arrays import Floats
from failbound.remaining.posterior import NEGLIGIBLE, Posterior

MOST_PHASES = 1_000_000
# Bounds on the failure probability are rounded up to one of these, which are 0.2% apart.
_PROBABILITIES = np.concatenate([[0], np.geomspace(1e-18, 1, 21_000)])


class Outlook:
    """After T + u tests, K bugs survive, and their total size B is NB(aK, τ = t x^(T + u))."""

    def __init__(self, posterior: Posterior, more_tests: int = 0) -> None:
        survivors = posterior.survivors(more_tests)
        rows, bugs = np.nonzero(survivors > NEGLIGIBLE)
        # One entry for each pair of r and K that matters.
        self._mass = survivors[rows, bugs] / survivors[rows, bugs].sum()
        self._shape = posterior.prior.shape * bugs
        self._hazard = posterior.hazard[rows]
        self._odds = posterior.prior.survivor_odds(self._hazard, posterior.tests + more_tests)

    @property
    def mean_size(self) -> float:
        return float(self._mass @ (self._shape * self._odds))

    @property
    def mean_failure_probability(self) -> float:
        """E[1 − x^B], where E[x^B | r, K] = ((1 − τ) / (1 − τx))^(aK)."""
        log_pass = -self._shape * np.log1p(-self._odds * np.expm1(-self._hazard))
        return float(self._mass @ -np.expm1(log_pass))

    def size_at_most(self, size: float | Floats) -> float:
        """P(B ≤ size): what the paper calls the reliability."""
        below = betainc(np.maximum(self._shape, 1e-300), np.floor(size) + 1, 1 / (1 + self._odds))
        return min(1.0, float(self._mass @ below))

    def failure_probability_at_most(self, probability: float) -> float:
        """P(1 − x^B ≤ probability)."""
        if probability >= 1:
            return 1.0
        return self.size_at_most(-math.log1p(-probability) / self._hazard)

    def size_quantile(self, level: float) -> float:
        size = _first(lambda size: self.size_at_most(size) >= level, most=2**60)
        return math.inf if size is None else size

    def failure_probability_bounds(self, tail: float) -> tuple[float, float]:
        """The quantiles at `tail` and 1 − `tail`, rounded outward."""
        low, high = (
            bisect_left(_PROBABILITIES, level, key=self.failure_probability_at_most)
            for level in (tail, 1 - tail)
        )
        return float(_PROBABILITIES[max(low - 1, 0)]), float(_PROBABILITIES[high])

    def hits_in(self, tests: int, rng: np.random.Generator, draws: int) -> Floats:
        """Draws of the number of hits on these bugs in so many tests, if none were removed."""
        pair = rng.choice(len(self._mass), size=draws, p=self._mass)
        size = rng.poisson(rng.gamma(self._shape[pair], self._odds[pair]))
        return np.asarray(rng.poisson(size * (tests * -np.expm1(-self._hazard[pair]))), float)


@dataclass(frozen=True, kw_only=True)
class StoppingRule:
    """Stop once it is `reliability` sure that the remaining size is at most `threshold`.

    A `target` for the failure probability per test takes the place of the threshold.
    """

    threshold: float | None
    target: float | None
    reliability: float
    future_tests: int

    def reliability_of(self, outlook: Outlook) -> float:
        if self.target is not None:
            return outlook.failure_probability_at_most(self.target)
        return outlook.size_at_most(self.threshold or 0)

    def more_phases(self, posterior: Posterior) -> int | None:
        """The fewest further phases that satisfy the rule, or None if a million do not."""

        def satisfied(phases: int) -> bool:
            outlook = Outlook(posterior, phases * self.future_tests)
            return self.reliability_of(outlook) >= self.reliability

        return _first(satisfied, most=MOST_PHASES)


def _first(holds: Callable[[int], bool], *, most: int) -> int | None:
    """The least whole number up to `most` for which a condition holds, as it does from there on."""
    low, high = 0, 0
    while not holds(high):
        if high == most:
            return None
        low, high = high + 1, min(most, 8 * high + 7)
    return low + bisect_left(range(low, high), True, key=holds)
