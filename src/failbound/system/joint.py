"""Bounds on the parts that the system tests itself.

They come from one likelihood set, so they hold together, however the tests were shared out and
whenever they stopped. It also bounds any weighted sum of the parts, far more tightly than the sum
of their own bounds.
"""

from collections.abc import Sequence

import numpy as np
from scipy import special

from failbound.arrays import Bools, Floats
from failbound.designs.goal import Bounds
from failbound.stats.likelihood_set import LikelihoodSet, likelihood_set
from failbound.system.rig import Seen

SETTLED = 1e-9  # A pool whose certain bounds are this close, relative to them, has run out.


class Joint:
    def __init__(self, seen: Sequence[Seen], alpha: float) -> None:
        columns = ([s.draws, s.failed, s.failed + s.doubtful, s.least, s.most] for s in seen)
        table = np.array([*columns], dtype=float).reshape(-1, 5)
        self.draws, self.failed, self.at_worst, self._least, self._most = table.T
        self.settled: Bools = self._most - self._least <= SETTLED * self._most
        self._sets: tuple[LikelihoodSet, ...] = ()
        if self.draws.any():
            self._sets = tuple(
                likelihood_set(self.draws, failed, confidence=1 - alpha)
                for failed in (self.failed, self.at_worst)
            )

    def each(self) -> list[Bounds]:
        """The failure probability of each part. One not yet tested is estimated by the rest."""
        lower, upper = self._least, self._most
        if self._sets:
            lower = np.clip(_furthest(self._sets[0], 0.0), self._least, self._most)
            upper = np.clip(_furthest(self._sets[1], 1.0), lower, self._most)
        usual = self.failed.sum() / max(self.draws.sum(), 1)
        rates = np.where(self.draws > 0, self.failed / np.maximum(self.draws, 1), usual)
        return [*map(Bounds, np.clip(rates, lower, upper).tolist(), lower.tolist(), upper.tolist())]

    def upper(self, weights: Floats) -> float:
        """An upper bound on Σ weightᵢ θᵢ."""
        if not self._sets:
            return float(weights @ self._most)
        settled = float((weights * self.settled) @ self._most)
        return settled + self._sets[1].upper(weights * ~self.settled)


def _furthest(rates: LikelihoodSet, end: float) -> Floats:
    """How far each rate can go towards the `end`, with the others at their likeliest."""
    n, f = rates.tests, rates.failures

    def log_likelihood(theta: Floats) -> Floats:
        return np.asarray(special.xlogy(f, theta) + special.xlog1py(n - f, -theta))

    inside = f / np.maximum(n, 1)
    best = log_likelihood(inside)
    least = best - (best.sum() - rates.threshold)
    outside = np.full(len(n), end)
    for _ in range(72):  # The answer is the outer point, so a short search only widens it.
        middle = (inside + outside) / 2
        kept = log_likelihood(middle) >= least
        inside, outside = np.where(kept, middle, inside), np.where(kept, outside, middle)
    return outside
