"""What `plan` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from failbound.result import Result


@dataclass(frozen=True, kw_only=True)
class PlannedSubdomain:
    """One subdomain's part of `tests`, and of `valid_tests`."""

    name: str
    probability: float
    cost: float | None
    tests: int
    valid_tests: int | None


@dataclass(frozen=True, kw_only=True)
class Demonstration:
    """Run `tests`, and accept if at most `allowed_failures` fail.

    The producer's risk is the chance of rejecting a subject that has the assumed rate.
    """

    allowed_failures: int
    tests: int
    pass_probability: float | None
    producer_risk: float | None


@dataclass(frozen=True, kw_only=True)
class RuleSize:
    """What a margin takes under one allocation rule, and the cost of running `tests`."""

    rule: str
    tests: int
    valid_tests: int | None
    testing_cost: float | None


@dataclass(frozen=True, kw_only=True)
class Cheapest:
    """The size at which testing plus the bound on failures' cost is least, if no test fails."""

    design: Literal["stratified", "operational"]
    tests: int
    test_cost: float
    testing_cost: float
    failure_cost: float
    total_cost: float


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    """How many tests, and where.

    `tests` is the papers' figure, and `allocation` shares it out. `valid_tests` is what the bound
    of `estimate` is expected to need with fixed counts in those proportions, and `random_tests`
    what it needs with tests drawn at random from the profile. None means that no number will do,
    or that the goal has no such figure.
    """

    view: ClassVar[str] = "plan"

    goal: Literal["target", "cost_target", "margin", "budget", "cheapest"]
    tests: int
    allocation: Mapping[str, int]
    valid_tests: int | None
    random_tests: int | None = None
    rule: str
    confidence: float
    target: float | None = None
    cost_target: float | None = None
    margin: float | None = None
    budget: int | None = None
    demands: float | None = None
    assumed_rate: float | None = None
    allowed_failures: int | None = None
    pass_probability: float | None = None
    producer_risk: float | None = None
    upper_if_none_fail: float
    cost_upper_if_none_fail: float | None
    subdomains: tuple[PlannedSubdomain, ...]
    demonstrations: tuple[Demonstration, ...] = ()
    rules: tuple[RuleSize, ...] = ()
    cheapest: tuple[Cheapest, ...] = ()
    notes: tuple[str, ...] = ()
    population: int | None
