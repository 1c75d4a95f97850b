"""What a campaign is to find out, and when it has."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Literal, TypeAlias

from failbound.errors import InputError
from failbound.stats.confidence import DEFAULT_CONFIDENCE, parse_confidence
from failbound.stats.forecast import more_tests

Verdict: TypeAlias = Literal["met", "missed", "undecided", "done"]

DEFAULT_BUDGET = 1_000
LEAST_CAP = 100_000
CAP_FACTOR = 20
MOST_TESTS = 10**18  # Counts are 64-bit integers.


@dataclass(frozen=True)
class Bounds:
    """An estimate, or None before the first test, between its bounds."""

    estimate: float | None
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Goal:
    """At most one of a target, a cost target and a margin, and perhaps a budget."""

    target: float | None = None
    cost_target: float | None = None
    margin: float | None = None
    budget: int | None = None
    confidence: float = DEFAULT_CONFIDENCE

    def __post_init__(self) -> None:
        aims = [
            key for key in ("target", "cost_target", "margin") if getattr(self, key) is not None
        ]
        if len(aims) > 1:
            raise InputError(f"the goal has both a {aims[0]} and a {aims[1]}: give only one")
        for key in aims:
            value, most = getattr(self, key), math.inf if key == "cost_target" else 1
            if not (isinstance(value, Real) and 0 < float(value) < most):
                limits = "above 0" if key == "cost_target" else "above 0 and below 1"
                raise InputError(f"the {key} must be {limits}, such as 0.001, not {value!r}")
            object.__setattr__(self, key, float(value))
        if self.budget is not None:
            budget: object = self.budget
            if not (isinstance(budget, Real) and 1 <= self.budget <= MOST_TESTS) or self.budget % 1:
                raise InputError(f"the budget must be a whole number, 1 or more, not {budget!r}")
            object.__setattr__(self, "budget", int(self.budget))
        object.__setattr__(self, "confidence", parse_confidence(self.confidence))

    def overridden(
        self,
        *,
        target: float | None = None,
        cost_target: float | None = None,
        margin: float | None = None,
        budget: int | None = None,
        confidence: float | str | None = None,
    ) -> "Goal":
        """This goal with what is given put in. A new target or margin replaces the old one."""
        goal = self
        if (target, cost_target, margin) != (None, None, None):
            goal = replace(goal, target=target, cost_target=cost_target, margin=margin)
        return replace(
            goal,
            budget=self.budget if budget is None else budget,
            confidence=self.confidence if confidence is None else parse_confidence(confidence),
        )

    @property
    def budget_only(self) -> bool:
        return (self.target, self.cost_target, self.margin) == (None, None, None)

    @property
    def alpha(self) -> float:
        """The risk allowed to each bound. For a margin the two share it, to form an interval."""
        return (1 - self.confidence) / (1 if self.margin is None else 2)

    def limit(self, mean_cost: float = 1.0) -> int:
        """The budget, or else a cap: 20 times what the goal needs if nothing surprises."""
        if self.budget is not None or self.budget_only:
            return self.budget or DEFAULT_BUDGET
        if self.margin is not None:
            tests_a_nat = 1 / (2 * self.margin) / self.margin
        else:
            tests_a_nat = 1 / self.target if self.target else mean_cost / (self.cost_target or 1)
        needed = CAP_FACTOR * -math.log(self.alpha) * tests_a_nat
        return math.ceil(min(max(needed, LEAST_CAP), MOST_TESTS))

    def decide(self, bounds: Bounds) -> Verdict | None:
        """`met` or `missed` if these bounds settle the goal. For a cost target they bound cost."""
        if (target := self.target or self.cost_target) is not None:
            return "met" if bounds.upper <= target else "missed" if bounds.lower > target else None
        if self.margin is None or bounds.estimate is None:
            return None
        error = max(bounds.upper - bounds.estimate, bounds.estimate - bounds.lower)
        return "met" if error <= self.margin else None

    def more_tests(self, tests: int, bounds: Bounds, scale: float = 1.0) -> float:
        """About how many more tests would settle the goal. `scale` is the highest cost."""
        if bounds.estimate is None:
            return math.inf
        estimate, low, high = (x / scale for x in (bounds.estimate, bounds.lower, bounds.upper))
        if self.margin is not None:
            return max(
                more_tests(tests, estimate, high, estimate + self.margin),
                more_tests(tests, estimate, low, estimate - self.margin),
            )
        target = (self.target or self.cost_target or 0.0) / scale
        return more_tests(tests, estimate, high if estimate <= target else low, target)
