"""Adaptive constrained statistical test selection (Omri, chapter 3)."""

import math
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from msgspec import Meta
from scipy import special

from failbound.arrays import Floats, Ints
from failbound.designs.adaptive import Adaptive
from failbound.designs.base import Evidence
from failbound.designs.batch import Batch
from failbound.designs.beliefs import beliefs
from failbound.designs.goal import Goal
from failbound.designs.stopwatch import Stopwatch
from failbound.errors import InputError
from failbound.profile.model import Profile

BELIEF_FLOOR = 0.1
TIMED_BUDGET = 10**12  # With a time limit and no budget, time is what runs out.


class Acsts(Adaptive):
    """Allocates nᵢ ∝ pᵢσᵢ / √(1 − pᵢ) (equation 3.14), with σᵢ from a Beta posterior.

    The prior is uniform, or has the mean `prior_rate`, shared out by risk, and the worth of `trust`
    tests (equation 3.22). It steers, and never enters the bound. `proportional` adjusts the counts
    to the profile (Algorithm 2), which undoes the optimal allocation. `time_limit` is in seconds.
    """

    def __init__(
        self,
        profile: Profile,
        goal: Goal,
        *,
        prior_rate: Annotated[float, Meta(gt=0, lt=1)] | None = None,
        trust: Annotated[float, Meta(ge=1, le=1e18)] | None = None,
        proportional: bool = False,
        time_limit: Annotated[float, Meta(gt=0)] | None = None,
    ) -> None:
        super().__init__(profile, goal)
        self.belief = beliefs(profile, BELIEF_FLOOR)[1]
        self.prior: tuple[Floats | float, Floats | float] = (1.0, 1.0)
        if prior_rate is not None:
            mean = np.minimum(prior_rate * self.belief, (1 + prior_rate) / 2)
            worth = trust or 1 / prior_rate
            self.prior = (mean * worth, (1 - mean) * worth)
        elif trust is not None:
            raise InputError("the option trust is the worth of a prior_rate: give that too")
        self._proportional = proportional
        self._stopwatch = None if time_limit is None else Stopwatch(time_limit)
        if time_limit is not None and goal.budget_only and goal.budget is None:
            self.limit = TIMED_BUDGET

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        batch = super().pick(size, rng)
        return self._stopwatch.stamped(batch) if self._stopwatch else batch

    def accept(self, batch: Batch) -> None:
        super().accept(batch)
        if self._stopwatch:
            self._stopwatch.accept(batch)

    @property
    def room(self) -> int:
        return 0 if self._stopwatch and self._stopwatch.expired else super().room

    def batch_size(self) -> int:
        size = super().batch_size()
        return self._stopwatch.fitted(size, self.tally.total) if self._stopwatch else size

    def _posterior(self) -> tuple[Floats, Floats]:
        """The mean and variance of each subdomain's rate (equations 3.28 and 3.29)."""
        a = self.prior[0] + self.tally.failures
        b = self.prior[1] + (self.tally.tests - self.tally.failures)
        return a / (a + b), a * b / ((a + b) ** 2 * (a + b + 1))

    def _shares(self) -> Floats:
        p = self.profile.probabilities
        if self._proportional:
            return p
        mean, _ = self._posterior()
        return np.asarray(self.loss * p * np.sqrt(mean * (1 - mean) / np.maximum(1 - p, 1e-6)))

    def _conclude(self) -> Evidence:
        evidence = super()._conclude()
        if self._stopwatch and self._stopwatch.expired and self.finished:
            note = f"It stopped at its time limit of {self._stopwatch.limit:g} s."
            return replace(evidence, notes=(note, *evidence.notes))
        return evidence

    def _published(self) -> dict[str, Any]:
        """What Algorithm 7 returns. It divides a variance that is already a mean's by nᵢ again."""
        p, tests = self.profile.probabilities, self.tally.tests
        mean, variances = self._posterior()
        estimate, variance = float(p @ mean), float(p**2 @ (variances / np.maximum(tests, 1)))
        error = float(-special.ndtri(self.goal.alpha) * math.sqrt(variance))
        return {
            "estimate": estimate,
            "lower": max(0.0, estimate - error),
            "upper": min(1.0, estimate + error),
            "variance": variance,
            "similarity_confidence": similarity_confidence(p[p > 0], tests[p > 0]),
        }


def similarity_confidence(probabilities: Floats, tests: Ints) -> float:
    """Equations 3.15 and 3.16: 1 for proportional counts. A subdomain with more counts against."""
    due = np.ceil(probabilities * tests.sum() * (1 - 1e-12))
    return float(np.mean(np.where(tests <= due, 1, -1) * tests / due))
