"""Stratified sampling with counts fixed beforehand (Li & Luo; Tsoukalas, Duran & Ntafos)."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta

from failbound.arrays import Floats, Ints
from failbound.designs.base import Evidence
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.beliefs import beliefs
from failbound.designs.claims import Bounder, cost_bounds, failure_bounds, unbiased
from failbound.designs.counted import Counted
from failbound.designs.goal import Bounds, Goal
from failbound.designs.history import Counts
from failbound.designs.sample import GAMMA, GammaBounder, Sample
from failbound.designs.sizing import (
    INTERIM,
    INTERIM_SHARE,
    AssumedRate,
    planned_size,
    shortfall_notes,
)
from failbound.errors import InputError, listing, suggestion
from failbound.profile.model import Profile
from failbound.stats import binomial
from failbound.stats.allocation import Rule, allocate, pilot_deviations, shares_by_rule
from failbound.stats.stratified import StratifiedBounds, stratified_bounds

PILOT_SHARE = 0.2
BELIEF_FLOOR = 0.1
METHODS = {
    "certain": "every test has run, so the answer is certain",
    "clopper-pearson": "exact binomial (Clopper-Pearson) bound, for a number of tests fixed "
    "beforehand",
    "hypergeometric": "exact hypergeometric bound, for a number of tests fixed beforehand",
    "no-failure": "exact bound for no failures, with the tests of each subdomain fixed beforehand",
    "gamma": GAMMA,
}


class Stratified(Counted):
    """Fixes each subdomain's count by a rule of `allocation`, runs them all, and only then decides.

    `pilot` is a number of tests for each subdomain, which run first to measure σᵢ and, for a
    margin, the tests needed. With `pilot=0`, σᵢ goes by the risks. `test_costs` gives the cost of
    one test in each subdomain. `assumed_rate` sizes a campaign that has no budget.
    """

    anytime = False

    def __init__(
        self,
        profile: Profile,
        goal: Goal,
        *,
        allocation: Rule | None = None,
        pilot: Annotated[int, Meta(ge=0, le=10**12)] | None = None,
        test_costs: dict[str, float] | str | None = None,
        assumed_rate: AssumedRate = None,
    ) -> None:
        super().__init__(profile, goal)
        self._rule = allocation or ("cost-weighted" if goal.cost_target else "proportional")
        if self._rule == "cost-weighted" and profile.costs is None:
            raise InputError("cost-weighted allocation needs costs: give the subdomains a `cost`")
        self._test_costs = _test_costs(profile, test_costs, self._rule)
        self._assumed_rate = assumed_rate
        self._most = int(min(self.limit, self.urn.left))
        self._sizes_itself = goal.budget is None and not goal.budget_only
        self._pilot = Counts.of(self.tally)
        self._shares = self._shares_for(np.sqrt(beliefs(profile, BELIEF_FLOOR)[1]))
        self._plan = self._main_stage(self._pilot.demands, assumed_rate)
        first = self.strata.at_most(self._usual_pilot() if pilot is None else pilot)
        self._piloting = bool(first.any())
        if self._piloting:
            self._main_stage(first, assumed_rate)  # So that a budget too small is refused now.
            self._plan = first

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        plan = self._plan
        size = min(size, int(plan.sum()) - self.urn.total)
        counts = self.strata.top_up(size, plan.astype(float), least=np.sign(plan), most=plan)
        return self.strata.draw(counts, rng)

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        super().observe(batch, outcomes)
        if self._piloting and self.tally.total == self._plan.sum():
            self._piloting, self._pilot, tally = False, Counts.of(self.tally), self.tally
            self._shares = self._shares_for(pilot_deviations(tally.failures, tally.tests))
            rate = self._assumed_rate
            if rate is None and self.goal.margin is not None:
                tests = int(tally.tests.sum())
                failures = math.ceil(tests * (self.history.sample().estimate() or 0.0) - 1e-9)
                rate = binomial.upper_bound(failures, tests, confidence=0.95)
            self._plan = self._main_stage(self._pilot.demands, rate)

    def _shares_for(self, deviations: Floats) -> Floats:
        shares = shares_by_rule(
            self._rule,
            self.profile.probabilities,
            deviations=self.loss * deviations,
            costs=self.profile.costs,
            test_costs=self._test_costs,
        )
        return self.strata.floored(shares)

    def _usual_pilot(self) -> int:
        if self._sizes_itself and self.goal.margin is not None and self._assumed_rate is None:
            tests = min(2 / self.goal.margin, PILOT_SHARE * self._plan.sum())
        elif self._rule in ("neyman", "cost-optimal"):
            tests = PILOT_SHARE * self._plan.sum()
        else:
            return 0
        return max(1, int(tests / self.strata.used.sum()))

    def _main_stage(self, pilot: Ints, rate: float | None) -> Ints:
        """The counts at the end. Each subdomain gets a test after the pilot, if it has one left."""
        sizes, before = self.strata.sizes, int(pilot.sum())
        left = np.where(sizes > 0, sizes - pilot, 0)
        live = self.strata.used & ((sizes == 0) | (left > 0))
        if (least := int(live.sum())) + before > self._most:
            after = " after the pilot" if before else ""
            raise InputError(
                f"a budget of {self._most:,} is too small to stratify, since each of the "
                f"{self.strata.used.sum():,} subdomains needs a test{after}. "
                f"Allow at least {least + before:,}, merge subdomains, or use the design auto"
            )

        def counts(tests: int) -> Ints:
            return allocate(tests, self._shares * live, minimum=live * 1, sizes=left)

        def bounds_if(tests: int, failures: int) -> Bounds:
            n = counts(tests)
            rest = self.profile.probabilities * np.where(sizes > 0, left / np.maximum(sizes, 1), 1)
            weights = np.where(self.strata.weighted & live, self.profile.probabilities, rest)
            f = allocate(failures, n.astype(float), sizes=n)
            found = _ByCounts(weights, n, f, self._even(left, n), self.goal).bounds(self.loss)
            return Bounds(found.estimate, found.lower, found.upper)

        tests = self._most - before
        if self._sizes_itself and least:
            tests = planned_size(self.goal, rate, bounds_if, least, tests)
            self.limit = before + tests
        return np.asarray(pilot + counts(tests))

    def _even(self, left: Ints, tests: Ints) -> Ints:
        """The pools' sizes, but 0 for a weighted one with tests left, which has no exact law."""
        return np.where(self.strata.weighted & (tests < left), 0, left)

    def _conclude(self) -> Evidence:
        if not self.finished:
            return self._by_likelihood(1 - INTERIM_SHARE * self.goal.alpha, INTERIM)
        sample = self.history.sample(self._pilot)
        bounder, method = self._bounder(sample)
        cost = cost_bounds(bounder, self.tally, sample.cost_estimate(self.profile.costs))
        bounds, notes = unbiased(failure_bounds(bounder, self.tally, sample.estimate()))
        notes += shortfall_notes(self.goal, cost if self.goal.cost_target else bounds)
        if pilot := self._pilot.demands.sum():
            notes += (
                f"The first {pilot:,} tests were a pilot. They set the later counts, so in the "
                "estimate and the bounds they stand for no demands but themselves.",
            )
        published = self._published() if self.tally.tests.any() else None
        return Evidence(bounds, method, cost, published, notes)

    def _bounder(self, sample: Sample) -> tuple[Bounder, str]:
        """The exact bounds where the counts are enough, and else the gamma bound."""
        main, rows = Counts.of(self.tally).since(self._pilot), sample.rows
        if self.tally.skips.any() or main.failures[self.strata.weighted].any():
            return GammaBounder(sample, 1 - self.goal.alpha), GAMMA
        known, rest = (
            np.bincount(rows.subdomain, rows.weight * counts, len(main.demands)).astype(float)
            for counts in (rows.failures * rows.certain, rows.demands * ~rows.certain)
        )
        left = np.where(self.strata.sizes > 0, self.strata.sizes - self._pilot.demands, 0)
        sizes = self._even(left, main.demands)
        bounder = _ByCounts(rest, main.demands, main.failures, sizes, self.goal, known)
        return bounder, METHODS[bounder.bounds(np.ones(len(rest))).method]


@dataclass(frozen=True, eq=False)
class _ByCounts:
    """Bounds on the `known` failing mass, plus what fails of the `mass` that was sampled."""

    mass: Floats
    tests: Ints
    failures: Ints
    sizes: Ints
    goal: Goal
    known: Floats | float = 0.0

    def bounds(self, loss: Floats) -> StratifiedBounds:
        level = 1 - self.goal.alpha
        return stratified_bounds(
            loss * self.mass, self.tests, self.failures, confidence=level, sizes=self.sizes
        )

    def lower(self, loss: Floats, skip: float) -> float:
        return float(np.sum(loss * self.known)) + self.bounds(loss).lower

    def upper(self, loss: Floats, skip: float) -> float:
        return float(np.sum(loss * self.known)) + self.bounds(loss).upper


def _test_costs(
    profile: Profile, given: dict[str, float] | str | None, rule: Rule
) -> Floats | None:
    form = f"as in test_costs={profile.names[0]}=5,{profile.names[-1]}=1"
    if (given is None) == (rule == "cost-optimal"):
        raise InputError(
            f"allocation=cost-optimal and test_costs go together: give both, {form}, or neither"
        )
    if given is None:
        return None
    if isinstance(given, str):
        pairs = (pair.rpartition("=") for pair in given.split(","))
        try:
            given = {name.strip(): float(cost) for name, _, cost in pairs}
        except ValueError:
            raise InputError(f"test_costs cannot be {given!r}: write it {form}") from None
    for name in given.keys() - profile.names:
        raise InputError(f"test_costs: no subdomain is {name!r}: {suggestion(name, profile.names)}")
    if wrong := [name for name, cost in given.items() if not 0 < cost < math.inf]:
        raise InputError(f"test_costs: give a finite cost above 0 for {listing(wrong)}")
    return np.array([given.get(name, 1.0) for name in profile.names])
