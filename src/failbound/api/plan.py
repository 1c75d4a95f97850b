"""How many tests a goal needs, and where to run them."""

from dataclasses import replace

import numpy as np

from failbound.api.planning.demonstration import demonstrate, demonstrate_cost
from failbound.api.planning.margin import absolute_margin, reach_margin
from failbound.api.planning.planner import Planner
from failbound.api.planning.result import Plan
from failbound.api.planning.spending import cheapest, spend
from failbound.designs.goal import Goal
from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.files.subdomains import read_subdomains
from failbound.files.table import Source
from failbound.profile.counts import WHOLE, Counts
from failbound.stats import ranges
from failbound.stats.allocation import Rule, allocate, parse_rule

__all__ = ["Plan", "plan"]


def plan(
    pilot: Source | None = None,
    *,
    target: float | None = None,
    cost_target: float | None = None,
    margin: float | None = None,
    relative_margin: float | None = None,
    budget: int | None = None,
    confidence: float | str | None = None,
    allowed_failures: int | None = None,
    assumed_rate: float | None = None,
    producer_risk: float | None = None,
    allocation: str | None = None,
    population: int | None = None,
    failure_cost: float | None = None,
    test_cost: float | None = None,
    random_test_cost: float | None = None,
    demands: float = 1,
    reading: Reading | None = None,
) -> Plan:
    """Plan a fixed number of tests for one goal.

    `pilot` describes the subdomains: a table of them with or without pilot counts, a study, a
    pool or a profile. The goal is a `target` or `cost_target` to demonstrate, a `margin` or
    `relative_margin` to reach, a `budget` to share out, or else, with a `test_cost`, the size at
    which testing and the failures of so many `demands` cost least. A study's own goal is the
    default. `population` is the number of tests that exist, if that is finite.
    """
    ranges.check_probabilities(producer_risk=producer_risk)
    ranges.check_probabilities(assumed_rate=assumed_rate, or_zero=True)
    ranges.check_positive(
        relative_margin=relative_margin,
        failure_cost=failure_cost,
        test_cost=test_cost,
        random_test_cost=random_test_cost,
        demands=demands,
    )
    ranges.check_whole(budget=budget, population=population, least=1)
    ranges.check_whole(allowed_failures=allowed_failures, least=0)
    aims = {"target": target, "cost_target": cost_target, "margin": margin}
    ranges.check_one_goal(**aims, relative_margin=relative_margin, test_cost=test_cost)

    counts, goal = Counts.untested([WHOLE]), Goal()
    if pilot is not None:
        counts, goal = read_subdomains(pilot, reading=reading)
    counts = _completed(counts, population, failure_cost)
    if relative_margin or test_cost or budget:
        goal = Goal(confidence=goal.confidence)
    goal = goal.overridden(
        target=target, cost_target=cost_target, margin=margin, budget=budget, confidence=confidence
    )
    _check_allowance(goal, allowed_failures, producer_risk)

    no_goal = goal.budget_only and not (relative_margin or goal.budget)
    for_cost = counts.costs is not None and (goal.cost_target or test_cost or no_goal)
    usual: Rule = "cost-weighted" if for_cost else "proportional"
    rule = parse_rule(allocation) if allocation else usual
    planner = Planner(counts, counts.shares_of_use, rule, goal.confidence, assumed_rate)
    if need := planner.lacks(rule):
        raise InputError(f"the {rule} allocation needs {need}")

    if goal.target:
        found = demonstrate(planner, goal.target, allowed_failures, producer_risk)
    elif goal.cost_target:
        found = demonstrate_cost(planner, goal.cost_target, allowed_failures or 0)
    elif goal.margin:
        found = reach_margin(planner, goal.margin)
    elif relative_margin:
        found = reach_margin(planner, absolute_margin(planner, relative_margin))
    elif goal.budget and not test_cost:
        found = spend(planner, goal.budget)
    else:
        found = cheapest(planner, test_cost, random_test_cost, demands)
    return replace(found, budget=goal.budget)


def _check_allowance(goal: Goal, allowed: int | None, risk: float | None) -> None:
    if allowed is not None and risk is not None:
        raise InputError("--producer-risk sets the allowed failures: give only one of the two")
    if allowed is not None and not (goal.target or goal.cost_target):
        raise InputError("--allowed-failures needs a --target or a --cost-target")
    if risk is not None and not goal.target:
        raise InputError("--producer-risk needs a --target")


def _completed(counts: Counts, population: int | None, cost: float | None) -> Counts:
    """The subdomains, with what the options say of all of them."""
    if cost is not None:
        if counts.costs is not None:
            raise InputError("the subdomains have costs of their own: leave out --failure-cost")
        counts = replace(counts, costs=np.full(len(counts.names), float(cost)))
    if population is not None:
        if population < len(counts.names):
            raise InputError(f"a population of {population:,} is fewer than the subdomains")
        counts = replace(counts, sizes=allocate(population, counts.shares_of_use, minimum=1))
    return counts
