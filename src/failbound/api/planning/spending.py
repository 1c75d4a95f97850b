"""Plans that start from what testing costs: a budget, or the cheapest size."""

from typing import Any

import numpy as np

from failbound.api.planning.planner import Planner
from failbound.api.planning.result import Cheapest, Plan
from failbound.errors import InputError
from failbound.stats import sample_size
from failbound.stats.allocation import allocate


def spend(planner: Planner, budget: int) -> Plan:
    """Share out a given number of tests."""
    allocate(budget, planner.p, minimum=(planner.p > 0).astype(np.int64))  # Refuses too few.
    return planner.plan(budget, None, [], goal="budget")


def cheapest(
    planner: Planner, test_cost: float | None, random_test_cost: float | None, demands: float
) -> Plan:
    """Balance the cost of testing against that of failures in `demands`: Theorem 8."""
    prices = planner.pilot.test_costs
    if test_cost is None:
        if prices is None:
            raise InputError(
                "there is no goal. Give --target, --margin, --relative-margin, --cost-target or "
                "--budget, or --test-cost for the cheapest plan"
            )
        test_cost = float(planner.layout().shares @ prices)
        random_test_cost = random_test_cost or float(planner.p @ prices)
    random_test_cost = random_test_cost or test_cost
    costs, level = demands * planner.costs(), planner.confidence
    tests, total = sample_size.cheapest_size(float(costs @ planner.p), test_cost, confidence=level)
    random = sample_size.cheapest_random_size(planner.p, costs, random_test_cost, confidence=level)
    ways = (
        Cheapest(design="stratified", **_cost_fields(tests, total, test_cost)),
        Cheapest(design="operational", **_cost_fields(*random, random_test_cost)),
    )
    valid = planner.tests_to_show(costs * planner.p, ways[0].failure_cost, 0) if tests else 0
    return planner.plan(
        tests, valid, [], goal="cheapest", cheapest=ways, demands=demands, random_tests=random[0]
    )


def _cost_fields(tests: int, total: float, test_cost: float) -> dict[str, Any]:
    return {
        "tests": tests,
        "test_cost": test_cost,
        "testing_cost": tests * test_cost,
        "failure_cost": total - tests * test_cost,
        "total_cost": total,
    }
