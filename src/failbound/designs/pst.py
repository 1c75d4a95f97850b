"""Probabilistic sampling-based testing (Pietrantuono & Russo)."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta
from scipy import special

from failbound.arrays import Floats, Ints
from failbound.designs.base import Design, Evidence
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.beliefs import beliefs
from failbound.designs.claims import cost_bounds, failure_bounds, unbiased
from failbound.designs.goal import Bounds, Goal
from failbound.designs.groups import Groups, mean_expansion
from failbound.designs.sample import GAMMA, GammaBounder, Rows, Sample
from failbound.designs.sizing import (
    INTERIM,
    INTERIM_SHARE,
    AssumedRate,
    planned_size,
    shortfall_notes,
)
from failbound.designs.strata import joined
from failbound.errors import InputError
from failbound.profile.model import Profile
from failbound.stats.gamma import gamma_lower_bound, gamma_upper_bound

LEAST_COST = 1e-3  # As a share of the highest, so that a subdomain of cost 0 is still drawn.


class Pst(Design):
    """Draws a fixed number of demands with probability π ∝ use × belief, and only then decides.

    The pool's tests are drawn by `Groups`. Generated demands are drawn independently, which is what
    that scheme comes to for an endless pool. The `belief` is `given` by the risks and scores, or
    `uniform`. `floor` is the share of it that is spread evenly in any case. `assumed_rate` sizes a
    campaign that has no budget.
    """

    anytime = False

    def __init__(
        self,
        profile: Profile,
        goal: Goal,
        *,
        belief: Literal["given", "uniform"] = "given",
        floor: Annotated[float, Meta(ge=1e-9, le=1)] = 0.2,
        assumed_rate: AssumedRate = None,
    ) -> None:
        super().__init__(profile, goal)
        of_test, of_subdomain = beliefs(profile, floor if belief == "given" else 1.0)
        costs = profile.costs if goal.cost_target else None
        self._loss: Floats = np.ones_like(of_subdomain) if costs is None else costs
        tilt = np.maximum(self._loss, LEAST_COST * self._loss.max() or 1.0)
        self._tests = np.flatnonzero(self.urn.untested)
        self._mass = profile.tests.mass[self._tests]
        self._subdomain = profile.tests.subdomain[self._tests]
        self._size = self._mass * of_test[self._tests] * tilt[self._subdomain]
        self._stream_mass = profile.probabilities * ~self.urn.pooled
        self._stream_size = self._stream_mass * of_subdomain * tilt
        self._planned = int(min(self.limit, self.urn.left))
        least = bool(len(self._tests)) + self.urn.endless
        if self._planned < least:
            raise InputError("pst needs a budget of 2 or more, for a pool and generated inputs")
        if goal.budget is None and not goal.budget_only:
            self.limit = planned_size(goal, assumed_rate, self._bounds_if, least, self._planned)
            self._planned = self.limit
        self._from_pool = self._pool_share(self._planned)
        self.groups: Groups | None = None
        self._failures: Ints = np.zeros(self._from_pool, dtype=np.int64)
        self._skips: Ints = np.zeros_like(self._failures)

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        """The first batch carries the key from which the groups follow."""
        key = int(rng.integers(2**32))
        first, last = (self._pool_draws(self.urn.total + more) for more in (0, size))
        tests = self._tests[(self.groups or self._groups(key)).chosen[first:last]]
        counts = np.zeros_like(self.urn.drawn)
        if self.urn.endless:
            streams = np.flatnonzero(self._stream_size)
            chances = self._stream_size[streams] / self._stream_size.sum()
            counts[streams] = rng.multinomial(size - len(tests), chances)
        batch = joined(self.urn, tests, counts)
        return (
            batch if self.groups else replace(batch, weights=np.full(len(batch.counts), key * 1.0))
        )

    def accept(self, batch: Batch) -> None:
        super().accept(batch)
        if batch.weights is not None:
            self.groups = self._groups(int(batch.weights[0]))

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        first = self._pool_draws(self.tally.total)
        super().observe(batch, outcomes)
        new = slice(first, self._pool_draws(self.tally.total))
        pooled = self.urn.pooled[batch.subdomains]
        self._failures[new], self._skips[new] = outcomes.failures[pooled], outcomes.skips[pooled]

    def _groups(self, key: int) -> Groups:
        return Groups.drawn(self._size, self._from_pool, key)

    def _pool_share(self, tests: int) -> int:
        """How many of the tests go to the pool: its share of π, and one at least to each side."""
        if not self.urn.endless or not len(self._tests):
            return min(tests, len(self._tests))
        due = round(tests * self._size.sum() / (self._size.sum() + self._stream_size.sum()))
        return int(max(1, min(due, len(self._tests), tests - 1)))

    def _pool_draws(self, demands: int) -> int:
        """How many of the first so many demands are pool tests. They are spread evenly."""
        return -(-demands * self._from_pool // self._planned)

    def _stream_weights(self, draws: int) -> Floats:
        """p / (draws × π) for each subdomain of generated inputs."""
        sizes = np.where(self._stream_size > 0, self._stream_size, 1.0)
        return np.asarray(self._stream_mass / sizes * self._stream_size.sum() / max(draws, 1))

    def _sample(self, expansion: Floats) -> Sample:
        """Each test weighs p × `expansion`. Before the end, the groups seen stand for all."""
        tally, seen = self.tally, self._pool_draws(self.tally.total)
        draws, streams = tally.total - seen, ~self.urn.pooled
        weights, demands = self._stream_weights(draws), tally.tests + tally.skips
        counts = demands * streams, tally.failures * streams, tally.skips * streams
        rows = Rows(np.arange(len(weights)), weights, *counts, np.zeros_like(streams))
        largest, unseen = weights * bool(draws), self._stream_mass * (draws == 0)
        if self.groups is None or seen == 0:
            return Sample(rows, largest, unseen + self.profile.probabilities * ~streams)
        chosen, weights = self.groups.chosen[:seen], self._mass * expansion * self._from_pool / seen
        untested = np.ones(len(weights), dtype=bool)
        untested[chosen] = False
        np.maximum.at(largest, self._subdomain[untested], weights[untested])
        certain = (expansion[chosen] == 1) & (seen == self._from_pool)
        outcomes = np.ones_like(chosen), self._failures[:seen], self._skips[:seen]
        pool = Rows(self._subdomain[chosen], weights[chosen], *outcomes, certain)
        return Sample(Rows.joined([rows, pool]), largest, unseen)

    def _bounds_if(self, tests: int, failures: int) -> Bounds:
        """The bounds to expect. Failures that follow the belief weigh 1 / tests, on average."""
        from_pool, level = self._pool_share(tests), 1 - self.goal.alpha
        expansion = mean_expansion(self._size, from_pool)
        weights = self._loss[self._subdomain] * self._mass * expansion * (expansion > 1)
        streams = self._loss * self._stream_weights(tests - from_pool)
        largest = float(max(weights.max(initial=0.0), streams.max()))
        weight = np.array([self._loss @ self.profile.probabilities / tests])
        estimate, count = float(weight[0] * failures), np.array([failures])
        if largest == 0:
            return Bounds(estimate, estimate, estimate)
        upper = gamma_upper_bound(weight, count, largest=largest, confidence=level)
        return Bounds(estimate, gamma_lower_bound(weight, count, confidence=level), upper)

    def _conclude(self) -> Evidence:
        """The upper bound weighs a test by its mean over all splits, which can only overstate.

        The weights of this one split would let its heaviest group set the bound for the whole pool.
        """
        # Before the end, a share of α is split among all the moments at which it might be read.
        alpha = self.goal.alpha * (1 if self.finished else INTERIM_SHARE / self._planned)
        usual = mean_expansion(self._size, self._from_pool)
        sample = self._sample(self.groups.expansion if self.groups else usual)
        bounder = GammaBounder(sample, 1 - max(alpha, 2e-16), overstated=self._sample(usual))
        bounds, notes = unbiased(failure_bounds(bounder, self.tally, sample.estimate()))
        cost = cost_bounds(bounder, self.tally, sample.cost_estimate(self.profile.costs))
        if not self.finished:
            return Evidence(bounds, GAMMA, cost, None, (INTERIM, *notes))
        notes += shortfall_notes(self.goal, cost if self.goal.cost_target else bounds)
        return Evidence(bounds, GAMMA, cost, self._published(sample), notes)

    def _published(self, sample: Sample) -> dict[str, Any]:
        """Equations 2 and 6, and the normal interval from them. A skip is taken as a pass."""
        assert self.groups is not None
        estimate = float(sample.rows.weight @ sample.rows.failures)
        variance = self.groups.variance(self._mass[self.groups.chosen] * self._failures)
        draws = self._planned - self._from_pool
        if variance is None or draws == 1:
            return {"estimate": estimate, "lower": None, "upper": None, "variance": None}
        if draws:
            weights, failures = self._stream_weights(draws), self.tally.failures
            spread = draws * (weights**2 @ failures) - (weights @ failures) ** 2
            variance += max(0.0, float(spread) / (draws - 1))
        error = float(-special.ndtri(self.goal.alpha) * math.sqrt(variance))
        lower, upper = max(0.0, estimate - error), min(1.0, estimate + error)
        return {"estimate": estimate, "lower": lower, "upper": upper, "variance": variance}
