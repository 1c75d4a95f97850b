"""Plans that estimate the failure probability to within a margin (Li & Luo)."""

from dataclasses import replace

import numpy as np

from failbound.api.planning.planner import Planner
from failbound.api.planning.result import Plan, RuleSize
from failbound.arrays import Floats
from failbound.errors import InputError
from failbound.stats import sample_size
from failbound.stats.allocation import RULES
from failbound.stats.layout import Layout


def absolute_margin(planner: Planner, relative_margin: float) -> float:
    """The margin that is this share of the expected failure probability."""
    if not (rate := planner.assumed_rate or planner.pilot_rate):
        raise InputError(
            "a relative margin around a failure probability of 0 would take endless tests. "
            "Give a pilot with failures, an --assumed-rate above 0, or an absolute --margin"
        )
    return min(1.0, relative_margin * rate)


def reach_margin(planner: Planner, margin: float) -> Plan:
    """Estimate the failure probability to within ±`margin`, and compare the rules that apply."""
    if not planner.layout().shares[planner.p > 0].all():
        raise InputError("a margin needs tests where failures cost nothing: use another allocation")
    rules = [
        rule
        for rule in RULES
        if rule == planner.rule or (rule != "cost-weighted" and not planner.lacks(rule))
    ]
    rates, _, notes = planner.beliefs()
    rate = float(planner.p @ rates)
    sizes = {rule: _margin_size(replace(planner, rule=rule), margin) for rule in rules}
    whole = Layout(np.ones(1), np.ones(1), np.array([planner.population]))
    return planner.plan(
        sizes[planner.rule].tests,
        sizes[planner.rule].valid_tests,
        notes,
        goal="margin",
        margin=margin,
        assumed_rate=rate,
        random_tests=_valid_size(whole, np.array([rate]), margin, planner.confidence),
        rules=tuple(sizes.values()),
    )


def _margin_size(planner: Planner, margin: float) -> RuleSize:
    (rates, variances, _), layout = planner.beliefs(), planner.layout()
    tests = sample_size.margin_size(
        planner.p,
        variances,
        planner.shares(variances),
        margin=margin,
        confidence=planner.confidence,
        sizes=layout.sizes,
    )
    if tests > sample_size.MOST_TESTS:
        raise InputError(f"a margin of {margin:g} takes over 1e15 tests. Widen it")
    tests, prices = max(tests, layout.least), planner.pilot.test_costs
    return RuleSize(
        rule=planner.rule,
        tests=tests,
        valid_tests=_valid_size(layout, rates, margin, planner.confidence),
        testing_cost=None if prices is None else float(prices @ layout.allocation(tests)),
    )


def _valid_size(layout: Layout, rates: Floats, margin: float, confidence: float) -> int | None:
    level = (1 + confidence) / 2

    def enough(tests: int) -> bool:
        found = layout.expected_bounds(tests, layout.probabilities, rates, confidence=level)
        return max(found.upper - found.estimate, found.estimate - found.lower) <= margin

    return layout.fewest(enough)
