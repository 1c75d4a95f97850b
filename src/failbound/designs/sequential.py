"""Designs that draw each demand at random with a known probability, and bound by betting."""

import math
from abc import abstractmethod
from collections import deque
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats
from failbound.designs.base import FIRST_BATCH, Design, Evidence
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.cells import Cells
from failbound.designs.goal import Bounds, Goal
from failbound.designs.meter import Exposure, Meter
from failbound.designs.race import race
from failbound.designs.rates import Rates
from failbound.designs.say import Say
from failbound.designs.stakes import Outlook, stakes
from failbound.profile.model import Profile

METHOD = "betting bound, which holds whenever the campaign stops"
FINE_GROWTH = 64


@dataclass(frozen=True)
class _Plan:
    moment: tuple[int, int]
    mass: Floats
    rates: Floats
    tilt: Floats


class Sequential(Design):
    """Cell h is drawn with probability qₕ ∝ Rₕ gₕ. A subclass chooses the tilt g.

    The tilt and the stakes use only the outcomes of earlier batches, so they may be chosen in any
    way at all: a poor choice costs tests, never validity.
    """

    def __init__(self, profile: Profile, goal: Goal, alpha: float | None = None) -> None:
        super().__init__(profile, goal)
        self.alpha = alpha or goal.alpha
        self.cells = Cells.of(profile)
        self.planned = int(min(self.limit, self.urn.left))
        self.meters = [Meter(self.alpha, target=goal.target, is_cost=False)]
        self.losses = [np.ones(len(self.cells.mass))]
        if profile.costs is not None:
            self.meters += [Meter(self.alpha, target=goal.cost_target, is_cost=True)]
            self.losses += [profile.costs[self.cells.subdomain]]
        self.aim = 0 if goal.cost_target is None else 1  # which meter the goal is about
        self.target = goal.target or goal.cost_target
        self._rates = self._prior_rates()
        self._budget = self.planned if goal.budget_only or not self.anytime else None
        self._say: Say | None = None
        self._out: deque[list[Exposure]] = deque()
        self._plan: _Plan | None = None

    @abstractmethod
    def _tilt(self, outlook: Outlook) -> Floats:
        """gₕ > 0 for each cell."""

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        return race(self.urn, self.cells, self._current_plan().tilt, size, rng)

    def accept(self, batch: Batch) -> None:
        plan, first = self._current_plan(), self.urn.total
        if first == 0 and not self.urn.endless:
            self._say = Say(self.profile.tests, self.cells, plan.tilt, plan.rates)
        say = self._say.of(first, batch.size) if self._say else np.ones(len(batch.counts))
        super().accept(batch)
        cells, pooled = self.cells.of_slots(batch), self.urn.pooled[batch.subdomains]
        mass = np.zeros(len(cells))
        mass[pooled] = self.profile.tests.mass[batch.starts[pooled]]
        # Σ Rg at each draw: what is left after the batch, and what the batch has yet to take.
        left = self.cells.untested_mass(self.urn) @ plan.tilt
        total = left + np.cumsum((mass * plan.tilt[cells])[::-1])[::-1]
        count, weight = batch.counts.astype(float), total / plan.tilt[cells]
        exposures = []
        for meter, loss in enumerate(self.losses):
            top = total[0] * float(np.max((loss / plan.tilt)[plan.mass > 0]))
            advice = stakes(self._outlook(meter, plan.mass, plan.rates, first), plan.tilt)
            exposures.append(Exposure(count, weight, mass, say, loss[cells], top, *advice))
        self._out.append(exposures)

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        super().observe(batch, outcomes)
        for meter, exposure in zip(self.meters, self._out.popleft(), strict=True):
            meter.add(exposure, outcomes)
        self._rates.add(
            self.cells.of_slots(batch), batch.counts - outcomes.skips, outcomes.failures
        )

    def batch_size(self) -> int:
        """Near the end, no more than would meet the target if they all passed."""
        if self._budget:
            return super().batch_size()
        soonest = 0.0
        if self.target is not None:
            meter, mass = self.meters[self.aim], self._current_plan().mass
            most = float(mass @ self.losses[self.aim])
            soonest = (
                meter.upper.shortfall * most / max(meter.rest(self.target), 1e-3 * self.target)
            )
        fine = max(FIRST_BATCH, self.urn.total // FINE_GROWTH)
        return int(min(max(soonest, fine), super().batch_size()))

    def _conclude(self) -> Evidence:
        low, high = self.tally.certain_bounds()
        tested = self.tally.tests.any()
        bounds = self.meters[0].bounds(low, high) if tested else Bounds(None, 0.0, 1.0)
        cost = None
        if self.profile.costs is not None:
            low, high = self.tally.certain_cost_bounds(self.profile.costs)
            cost = self.meters[1].bounds(low, high) if tested else Bounds(None, low, high)
        return Evidence(bounds, METHOD, cost)

    def _hold_to(self, alpha: float) -> None:
        self.meters[0].scale_alpha(alpha / self.goal.alpha)
        super()._hold_to(alpha)

    def _may_be_decided(self) -> bool:
        meter = self.meters[self.aim]
        if not self.anytime or self.target is None:
            return self.anytime
        rest = meter.rest(self.target) / (1 - 1e-9)
        untested = self._current_plan().mass @ self.losses[self.aim]
        certain = not 1e-9 * self.target < rest < untested
        return certain or meter.upper.excludes_watched or meter.lower.excludes_watched

    def _current_plan(self) -> _Plan:
        moment = (self.urn.total, self.tally.total)
        if self._plan is None or self._plan.moment != moment:
            mass, rates = self.cells.untested_mass(self.urn), self._rates.expected
            tilt = self._tilt(self._outlook(self.aim, mass, rates, self.urn.total))
            self._plan = _Plan(moment, mass, rates, tilt)
        return self._plan

    def _outlook(self, meter: int, mass: Floats, rates: Floats, drawn: int) -> Outlook:
        target = self.target if meter == self.aim else None
        return Outlook(
            mass=mass,
            rates=rates,
            loss=self.losses[meter],
            evidence=-math.log(self.alpha),
            target=target,
            rest=None if target is None else self.meters[meter].rest(target),
            margin=self.goal.margin if meter == 0 else None,
            horizon=self._budget or 2 * drawn + 50,
        )

    def _prior_rates(self) -> Rates:
        if self.target is None:
            usual = self.goal.margin or 5 / self.planned
            return Rates(self.cells, min(usual, 0.3), fall=0.25)
        most = float(self.cells.mass @ self.losses[self.aim])
        return Rates(self.cells, min(self.target / max(most, self.target), 1) / 2, fall=2.0)
