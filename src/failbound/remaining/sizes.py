"""The prior on a bug's size, and what it implies for one bug.

One test misses a bug of size S with probability x^S, where x = 1 − r. The functions take the
`hazard` h = −log x, because r is often too small for 1 − r to keep its digits.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from failbound.arrays import Floats, Ints
from failbound.errors import InputError


@dataclass(frozen=True)
class SizePrior:
    """S is Poisson with a gamma mean of `shape` a and `rate` b: NB(S; a, t), t = 1 / (1 + b)."""

    shape: float = 0.5
    rate: float = 0.01

    def check(self) -> None:
        for name, value, least in (("shape", self.shape, 0.01), ("rate", self.rate, 1e-6)):
            if not least <= value <= 100:
                raise InputError(f"--size-{name} must be from {least:g} to 100, not {value}")

    def log_survival(self, hazard: Floats, tests: float) -> Floats:
        """log q(T), where q(T) = (b / (b + 1 − x^T))^a is the chance that T tests miss a bug."""
        return -self.shape * np.log1p(-np.expm1(-hazard * tests) / self.rate)

    def survivor_odds(self, hazard: Floats, tests: float) -> Floats:
        """τ / (1 − τ), where a bug that T tests have missed has size NB(a, τ = t x^T)."""
        return np.exp(-hazard * tests) / (self.rate - np.expm1(-hazard * tests))

    def log_likelihood(self, hazard: Floats, hits: Ints, exposure: Ints) -> Floats:
        """Σᵢ log Lᵢ for each hazard, where Lᵢ = Σ_S NB(S) (1 − x^S)^yᵢ x^(S (Eᵢ − yᵢ))."""
        total = np.zeros_like(hazard)
        for y in np.unique(hits):
            sizes, log_weights = self._sizes(int(y))
            missed = -np.outer(hazard, sizes)  # log x^S
            found = log_weights + y * np.log(-np.expm1(missed))
            for tests, bugs in zip(
                *np.unique(exposure[hits == y], return_counts=True), strict=True
            ):
                total += bugs * log_row_sums(found + (tests - y) * missed)
        return total

    def _sizes(self, hits: int) -> tuple[Floats, Floats]:
        """Sizes S ≥ 1, each with log(NB(S) × the number of sizes that it stands for).

        The sizes are 1, 2, 3, ... at first, and then spread out geometrically. The terms vary so
        slowly there that the sum is that over all whole numbers, to about seven digits.
        """
        a, log_t = self.shape, -math.log1p(self.rate)
        largest = (2 * (hits + a) + 50) / -log_t + 50
        pace = 1.5 * math.sqrt(hits + a + 4)  # The terms peak within a factor 1 ± 1 / √(y + a).
        steps = np.arange(1, min(largest, pace * (25 + math.log(largest))) + 1)
        spread = np.exp(steps / pace - 25)
        sizes = steps + pace * spread
        log_mass = gammaln(sizes + a) - gammaln(a) - gammaln(sizes + 1) + sizes * log_t
        return sizes, log_mass + a * (math.log(self.rate) + log_t) + np.log1p(spread)


def log_row_sums(logs: Floats) -> Floats:
    """log Σ exp along each row. SciPy's `logsumexp` takes five times as long on these sizes."""
    top = logs.max(axis=1)
    # The floor keeps exp away from subnormal numbers, which are slow.
    sums: Floats = np.exp(np.maximum(logs - top[:, None], -100)).sum(axis=1)
    return np.asarray(top + np.log(sums))
