"""The likelihood-set bound where counts are not enough: weighted pools, and fractional outcomes.

A test drawn by weight, without replacement, fails with probability μ = (failing mass left) / (mass
left). That is linear in x, the failing share of the mass that is still untested at the end. So the
likelihood Π μ^z (1 − μ)^(1 − z) is log-concave in x. Against it, a predictor's probability is a
supermartingale even for outcomes z between 0 and 1, because r^z s^(1 − z) ≤ z r + (1 − z) s.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from failbound.arrays import Floats, Ints
from failbound.stats.duality import largest_by_duality

_LOGIT_RANGE = 48.0
_HALVINGS = 27


@dataclass(frozen=True, eq=False)
class Factors:
    """The product of (known + slope · y) ** power, where y is the x or the 1 − x of a subdomain."""

    subdomain: Ints
    known: Floats
    slope: Floats
    power: Floats

    def log(self, y: Floats) -> float:
        return float(special.xlogy(self.power, self.known + self.slope * y[self.subdomain]).sum())

    def gradient(self, y: Floats) -> Floats:
        terms = self.power * self.slope / (self.known + self.slope * y[self.subdomain])
        return np.bincount(self.subdomain, terms, len(y)).astype(float)


@dataclass(frozen=True, eq=False)
class OrderedLikelihoodSet:
    """The shares x whose likelihood is at least αM. `threshold` is ln αM."""

    failing: Factors
    passing: Factors
    threshold: float

    def upper(self, weights: Floats) -> float:
        """The largest Σ weightᵢ xᵢ in the set."""
        return self._largest(weights)

    def lower(self, weights: Floats) -> float:
        """The smallest Σ weightᵢ xᵢ in the set."""
        return max(0.0, -self._largest(-weights))

    def _largest(self, a: Floats) -> float:
        if not a.any():
            return 0.0
        # A predictor can beat the best fixed shares by luck. The set must not be empty then.
        threshold = min(self.threshold, self._tilted(np.zeros_like(a))[1] - math.log(2))
        return largest_by_duality(
            a,
            self._tilted,
            threshold,
            certain=float(a[a > 0].sum()),
            log_range=(-6.0, math.log1p(self.failing.power.sum() + self.passing.power.sum()) + 14),
            tolerance=1e-2,
        )

    def _tilted(self, t: Floats) -> tuple[Floats, float]:
        """The x that maximises t·x + ln L(x), by bisection on its logit, and its ln L."""
        logit, step = np.zeros_like(t), _LOGIT_RANGE
        for _ in range(_HALVINGS):
            step /= 2
            rising = t + self.failing.gradient(special.expit(logit))
            logit += np.where(rising > self.passing.gradient(special.expit(-logit)), step, -step)
        x = special.expit(logit)
        return x, self.failing.log(x) + self.passing.log(special.expit(-logit))
