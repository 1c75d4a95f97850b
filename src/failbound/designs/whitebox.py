"""Tests only what exploration left undecided (Omri, section 4.9).

With F the mass of the failing paths, S that of the skipped ones, and mⱼ that of stratum j,
θ = (F + Σ mⱼ θⱼ) / (1 − S). `Auto` draws among the strata. The upper bound bets with every mass at
its upper bound, and the lower bound with every mass at its lower one.
"""

import math
from dataclasses import asdict, replace
from typing import Any

import msgspec
import numpy as np

from failbound.arrays import Floats
from failbound.designs.auto import Auto
from failbound.designs.base import Design, Evidence
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.findings import Findings
from failbound.designs.goal import Bounds, Goal
from failbound.designs.meter import Exposure, Meter
from failbound.errors import InputError
from failbound.profile.model import Profile

BY_PROOF = "path probabilities alone, with no tests"
BY_TESTS = "path probabilities, and a betting bound on the rest that holds whenever it stops"
FIGURES = ("estimate", "lower", "upper")
LEAST_ROOM = 0.02  # The share of the target that the draws aim at, if failing paths fill the rest.


class Whitebox(Design):
    """The profile's subdomains are the strata, in proportion to the upper bounds of their masses.

    `time_limit` and `threshold` are those of the exploration, whose result is in `findings`.
    """

    replays_by_id = False

    def __init__(
        self,
        profile: Profile,
        goal: Goal,
        *,
        time_limit: float | None = None,
        threshold: float | None = None,
        findings: dict[str, Any] | None = None,
    ) -> None:
        if findings is None:
            raise InputError(
                "the whitebox design explores a function first: use failbound.run with a study, "
                "or failbound.assess with the function"
            )
        super().__init__(profile, goal)
        self._findings = found = msgspec.convert(findings, Findings)
        # Monte Carlo error in the masses takes its part of the risk.
        alpha = goal.alpha - found.doubt
        if alpha <= goal.alpha / 2:
            raise InputError(
                f"the confidence {goal.confidence} is beyond that of the paths' probabilities: "
                "lower it, or use --design auto"
            )
        self._gauges = [_Gauge(found, alpha, goal.target, costs=None)]
        if profile.costs is not None:
            self._gauges.append(_Gauge(found, alpha, goal.cost_target, costs=profile.costs))
        self._among = _Among(profile, self._goal_among_strata(), alpha)
        self.urn, self.tally, self.limit = self._among.urn, self._among.tally, self._among.limit

    def _goal_among_strata(self) -> Goal:
        """What the strata alone must show. It steers the draws, and enters no bound."""
        goal, gauge = self.goal, self._gauges[self.goal.cost_target is not None]
        mass = gauge.masses["upper"].sum()
        if goal.budget_only or mass == 0:
            return goal
        if goal.margin is not None:
            return replace(goal, margin=min(0.25, goal.margin / mass))
        target = goal.target or goal.cost_target or 0.0
        room = max(gauge.meters["upper"].rest(target), LEAST_ROOM * target) / mass
        return (
            replace(goal, target=min(0.9, room)) if goal.target else replace(goal, cost_target=room)
        )

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        return self._among.pick(size, rng)

    def accept(self, batch: Batch) -> None:
        self._among.accept(batch)

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        for gauge, seen in zip(self._gauges, self._among.oldest_exposures, strict=True):
            gauge.add(seen, batch, outcomes)
        self._among.observe(batch, outcomes)

    def batch_size(self) -> int:
        return self._among.batch_size()

    @property
    def room(self) -> int:
        return super().room if self._findings.tested else 0

    def bounds_at(self, alpha: float) -> Bounds:
        return super().bounds_at(alpha) if alpha > self._findings.doubt else Bounds(None, 0.0, 1.0)

    def _hold_to(self, alpha: float) -> None:
        doubt = self._findings.doubt
        for meter in self._gauges[0].meters.values():
            meter.scale_alpha((alpha - doubt) / (self.goal.alpha - doubt))
        super()._hold_to(alpha)

    def _conclude(self) -> Evidence:
        tested, found = bool(self.tally.tests.any()), self._findings
        among = [self.tally.certain_bounds()]
        if self.profile.costs is not None:
            among.append(self.tally.certain_cost_bounds(self.profile.costs))
        if self.tally.skips.any():  # The tally's bounds are then among the demands that can run.
            among[0] = (0.0, 1.0)
        bounds = [g.bounds(*each, tested) for g, each in zip(self._gauges, among, strict=True)]
        if (
            not tested
            and found.tested
            and not self.goal.decide(bounds[bool(self.goal.cost_target)])
        ):
            bounds = [replace(each, estimate=None) for each in bounds]
        return Evidence(
            bounds[0],
            BY_TESTS if self.tally.total else BY_PROOF,
            cost=bounds[1] if len(bounds) > 1 else None,
            whitebox=self._account(),
            witnesses=tuple(found.witnesses),
        )

    def _account(self) -> dict[str, Any]:
        """How much was proved, and how much tested."""
        found = self._findings
        counts = zip(self.tally.tests.tolist(), self.tally.failures.tolist(), strict=True)
        return {
            **{key: _total(found, key, "estimate") for key in ("proved", "fails", "skipped")},
            "tested": math.fsum(each.share.estimate for each in found.tested),
            "unreachable": _total(found, "unreachable", "upper"),
            "paths": found.paths,
            "doubt": found.doubt,
            "strata": [
                asdict(each) | {"tests": tests, "failures": failures}
                for each, (tests, failures) in zip(found.tested, counts, strict=False)
            ],
        }


class _Among(Auto):
    """The default design, run among the strata."""

    @property
    def oldest_exposures(self) -> list[Exposure]:
        return self._out[0]


class _Gauge:
    """The failure probability, or with `costs` the cost per demand: one meter for each figure."""

    def __init__(
        self, found: Findings, alpha: float, target: float | None, *, costs: Floats | None
    ) -> None:
        self._is_cost = is_cost = costs is not None
        self._most = max(each.cost for each in found.decided) if is_cost else 1.0
        self.masses = {
            figure: np.array([getattr(each.share, figure) for each in found.tested])
            for figure in FIGURES
        }
        self._failed = {key: _total(found, "fails", key, by_cost=is_cost) for key in FIGURES}
        self._failed["upper"] += _total(found, "unreachable", "upper", by_cost=is_cost)
        self._skipped = {key: _total(found, "skipped", key, by_cost=is_cost) for key in FIGURES}
        self.meters = {
            figure: Meter(
                alpha,
                target=target,
                is_cost=is_cost,
                failed=self._failed[figure],
                skipped=self._skipped[figure],
            )
            for figure in FIGURES
        }

    def add(self, seen: Exposure, batch: Batch, outcomes: Outcomes) -> None:
        """A draw that stood for a share of the strata stands for that much less of all demands."""
        upper = self.masses["upper"]
        whole = float(upper.sum())
        for figure, meter in self.meters.items():
            scale = whole * (self.masses[figure] / upper)[batch.subdomains]
            scaled = replace(
                seen,
                weight=seen.weight * scale,
                mass=seen.mass * scale,
                top=seen.top * whole,
                upper_stake=seen.upper_stake / whole,
                lower_stake=seen.lower_stake / whole,
            )
            meter.add(scaled, outcomes)

    def bounds(self, least: float, most: float, tested: bool) -> Bounds:
        """The bounds, given that the quantity among the strata is certainly within these."""
        whole = float(self.masses["upper"].sum())
        # Only a pool, whose mass is exact, can make `least` more than 0.
        low = self._overall("lower", whole * least)
        high = self._overall("upper", whole * most)
        if tested:
            lower, upper = self.meters["lower"].lower, self.meters["upper"].upper
            low, high = sorted((lower.bound(low, high), upper.bound(low, high)))
        estimate = self.meters["estimate"].estimate if tested else self._overall("estimate", 0.0)
        return Bounds(min(max(estimate, low), high), low, high)

    def _overall(self, figure: str, added: float) -> float:
        failed, skipped = self._failed[figure] + added, self._skipped[figure]
        if self._is_cost:
            return min(self._most, failed + skipped * (figure == "upper"))
        return min(1.0, failed / (1 - skipped)) if skipped < 1 else float(figure == "upper")


def _total(found: Findings, status: str, figure: str, *, by_cost: bool = False) -> float:
    return math.fsum(
        getattr(getattr(each, status), figure) * (each.cost if by_cost else 1.0)
        for each in found.decided
    )
