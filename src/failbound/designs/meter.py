"""Estimate and betting bounds of one quantity: the failure probability, or the cost per demand."""

import math
from dataclasses import dataclass, replace

import numpy as np

from failbound.arrays import Floats
from failbound.designs.batch import Outcomes
from failbound.designs.goal import Bounds
from failbound.stats.betting import Steps, Wager

# The share of the wealth that follows the advised stake, for the upper and for the lower bound.
# With a target the advice is made for meeting it, and says little about missing it.
TRUST_WITH_TARGET = (0.95, 0.2)
TRUST_WITHOUT_TARGET = (0.8, 0.8)


@dataclass(frozen=True)
class Exposure:
    """What was known of each slot of a batch when it was drawn."""

    count: Floats
    weight: Floats  # wₕ = Rₕ / qₕ: the mass that one demand stands for
    mass: Floats  # the mass of a pool test; 0 for generated demands
    say: Floats  # the weight of each demand in the estimate, which is fixed beforehand
    loss: Floats  # what one failure adds: 1, or its cost
    top: float  # the largest weight × loss that any draw of the batch could have had
    upper_stake: float
    lower_stake: float


class Meter:
    """Folds batches into an estimate (Des Raj's) and two wagers.

    For the failure probability, skipped demands leave the population. For cost, a skipped demand
    counts as failing in the upper bound and as passing in the lower one.
    """

    def __init__(
        self,
        alpha: float,
        *,
        target: float | None,
        is_cost: bool,
        failed: float = 0.0,
        skipped: float = 0.0,
    ) -> None:
        trust = TRUST_WITHOUT_TARGET if target is None else TRUST_WITH_TARGET
        self.upper = Wager("upper", alpha, trust[0], target)
        self.lower = Wager("lower", alpha, trust[1], target)
        self._is_cost, self._target = is_cost, target
        self._failed, self._skipped = failed, skipped  # known for certain, as from pool tests
        self._say = self._failed_sum = self._skipped_sum = 0.0

    def rest(self, m: float) -> float:
        """m′: what the untested demands must add, for the quantity to be m."""
        return m - self._failed - self._skipped * (1.0 if self._is_cost else m)

    def scale_alpha(self, factor: float) -> None:
        self.upper.scale_alpha(factor)
        self.lower.scale_alpha(factor)

    def add(self, seen: Exposure, outcomes: Outcomes) -> None:
        y = seen.weight * seen.loss
        failed, self._failed = _running(self._failed, seen.mass * seen.loss * outcomes.failures)
        skipped, self._skipped = _running(self._skipped, seen.mass * seen.loss * outcomes.skips)
        self._say += float(seen.say @ seen.count)
        self._failed_sum += float(seen.say @ (seen.count * failed + outcomes.failures * y))
        self._skipped_sum += float(seen.say @ (seen.count * skipped + outcomes.skips * y))
        if self._is_cost:
            none, whole = np.zeros_like(outcomes.skips), np.ones_like(y)
            at_worst = Outcomes(outcomes.failures + outcomes.skips, none)
            upper = _steps(seen, at_worst, failed + skipped, whole)
            lower = _steps(seen, Outcomes(outcomes.failures, none), failed, whole)
        else:
            upper = lower = _steps(seen, outcomes, failed, 1 - skipped)
        self.upper.add(upper)
        self.lower.add(replace(lower, stake=np.full_like(lower.stake, seen.lower_stake)))

    @property
    def estimate(self) -> float:
        runnable = self._say - (0.0 if self._is_cost else self._skipped_sum)
        return (
            self._failed_sum / runnable if runnable > 0 else math.inf if self._failed_sum else 0.0
        )

    def bounds(self, low: float, high: float) -> Bounds:
        """The estimate and bounds, given that the quantity is certainly from `low` to `high`.

        An early run of luck sets a bound for good, and the estimate may later pass it. The bound
        then gives way, which is always valid, unless it has decided the target.
        """
        lower, upper = sorted((self.lower.bound(low, high), self.upper.bound(low, high)))
        if self._target is not None:
            low = lower if lower > self._target else low
            high = upper if upper <= self._target else high
        estimate = min(max(self.estimate, low), high)
        return Bounds(estimate, min(lower, estimate), max(upper, estimate))


def _running(start: float, additions: Floats) -> tuple[Floats, float]:
    """The total before each addition, and after the last."""
    totals = np.cumsum(np.concatenate(([start], additions)))
    return totals[:-1], float(totals[-1])


def _steps(seen: Exposure, outcomes: Outcomes, known: Floats, runnable: Floats) -> Steps:
    """A row for each unbroken run of passes, and one for each slot's failures and its skips."""
    events = outcomes.failures + outcomes.skips
    in_order = bool(seen.mass.all())  # Generated demands are counted, so their order is lost.
    runs = np.flatnonzero(np.concatenate(([True], (events * seen.mass)[:-1] > 0)))
    failing, skipping = np.flatnonzero(outcomes.failures), np.flatnonzero(outcomes.skips)
    passes = np.add.reduceat(seen.count - events, runs)
    slots = np.concatenate((runs, failing, skipping))
    counts = np.concatenate((passes, outcomes.failures[failing], outcomes.skips[skipping]))
    order = np.argsort(slots, kind="stable")
    slots, kind = (
        slots[order],
        np.repeat([0, 1, 2], [len(runs), len(failing), len(skipping)])[order],
    )
    return Steps(
        count=counts[order].astype(float),
        value=seen.weight[slots] * seen.loss[slots] * (kind == 1),
        skip=seen.weight[slots] * (kind == 2),
        known=known[slots],
        runnable=runnable[slots],
        top=np.full(len(slots), seen.top),
        stake=np.full(len(slots), seen.upper_stake),
        readable=in_order | (np.arange(len(slots)) == len(slots) - 1),
    )
