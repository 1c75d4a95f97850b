"""How many tests, and where."""

import numpy as np

from failbound.api.planning.result import Plan
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Facts, Line, LineChart, Notes, Page, Table
from failbound.stats.sample_size import pass_probability

_WAYS = {"stratified": "by subdomain", "operational": "at random"}


def page(plan: Plan) -> Page:
    blocks: list[Block] = [Facts("", _facts(plan))]
    if len(plan.subdomains) > 1 and plan.tests:
        blocks += _allocation(plan)
    blocks += [_demonstrations(plan), _rules(plan), _cheapest(plan)]
    if plan.target:
        blocks.append(_chance_of_passing(plan, plan.target))
    blocks += [Notes("Notes", _notes(plan)), Notes("Assumptions", _assumptions(plan))]
    return Page("Test plan", _claim(plan), blocks)


def _claim(plan: Plan) -> str:
    tests, level = numbers.count(plan.tests, "test"), numbers.confidence(plan.confidence)
    allowed = plan.allowed_failures
    passing = f"at most {allowed:,} fail{'s' * (allowed == 1)}" if allowed else "none fails"
    valid = _count(plan.valid_tests)
    if plan.target:
        drawn = " drawn at random from the profile" * (len(plan.subdomains) > 1)
        return (
            f"Run {tests}{drawn}: if {passing}, the failure probability is at most "
            f"{numbers.given(plan.target)}, with {level} confidence."
        )
    if plan.cost_target:
        return (
            f"Run {numbers.count(plan.valid_tests or plan.tests, 'test')}: if {passing}, the "
            f"expected cost per demand is at most {numbers.given(plan.cost_target)}, "
            f"with {level} confidence."
        )
    if plan.margin:
        return (
            f"A margin of ±{numbers.number(plan.margin)} with {level} confidence takes {tests} by "
            f"the normal approximation, and about {valid} for a bound that holds."
        )
    if plan.cheapest:
        best = min(plan.cheapest, key=lambda way: way.total_cost)
        run = f"{numbers.count(best.tests, 'test')} {_WAYS[best.design]}"
        return (
            f"The cheapest plan is {run if best.tests else 'to run no tests'}: testing and "
            f"failures then cost at most {numbers.upper(best.total_cost)}"
            + (f", with {level} confidence, if no test fails." if best.tests else ".")
        )
    return (
        f"Run {tests}: if none fails, the failure probability is at most "
        f"{numbers.upper(plan.upper_if_none_fail)}, with {level} confidence."
    )


def _count(tests: int | None) -> str:
    return "out of reach" if tests is None else numbers.count(tests)


def _facts(plan: Plan) -> list[tuple[str, str]]:
    facts = []
    if len(plan.subdomains) > 1 and plan.goal not in ("budget", "cheapest"):
        facts += [
            ("Tests, by the papers", numbers.count(plan.tests)),
            ("For a valid bound, by subdomain", _count(plan.valid_tests)),
            ("For a valid bound, at random", _count(plan.random_tests)),
        ]
    if plan.population:
        facts.append(("Population", numbers.count(plan.population, "test")))
    if plan.assumed_rate is not None:
        facts.append(("Assumed failure probability", numbers.number(plan.assumed_rate)))
    if plan.pass_probability is not None:
        facts.append(("Chance of passing", numbers.percent(plan.pass_probability)))
        facts.append(("Producer's risk", numbers.percent(plan.producer_risk)))
    if plan.goal == "budget" and plan.cost_upper_if_none_fail is not None:
        cost = numbers.upper(plan.cost_upper_if_none_fail)
        facts.append(("Cost per demand if none fails", f"at most {cost}"))
    return facts


def _allocation(plan: Plan) -> list[Block]:
    ranked = sorted(plan.subdomains, key=lambda each: -each.tests)
    columns = {
        "Subdomain": [each.name for each in ranked],
        "Use": [numbers.percent(each.probability) for each in ranked],
    }
    if ranked[0].cost is not None:
        columns["Cost"] = [numbers.number(each.cost) for each in ranked]
    columns["Tests"] = [numbers.count(each.tests) for each in ranked]
    if plan.valid_tests not in (None, plan.tests):
        columns["For a valid bound"] = [_count(each.valid_tests) for each in ranked]
    shares = [
        ("Use", [each.probability for each in ranked]),
        ("Tests", [each.tests / plan.tests for each in ranked]),
    ]
    return [
        Table(
            f"Allocation ({plan.rule})", list(columns), list(zip(*columns.values(), strict=True))
        ),
        BarChart("Where the tests go", "Share", columns["Subdomain"], shares, percent=True),
    ]


def _demonstrations(plan: Plan) -> Table:
    columns = ["Allowed failures", "Tests", "Chance of passing", "Producer's risk"]
    rows = [
        [
            numbers.count(each.allowed_failures),
            numbers.count(each.tests),
            numbers.percent(each.pass_probability),
            numbers.percent(each.producer_risk),
        ]
        for each in plan.demonstrations
    ]
    title = "Plans for the same target"
    if plan.assumed_rate is None:
        note = "Give --assumed-rate to see each plan's chance of passing."
        return Table(
            title, columns[:2], [row[:2] for row in rows], align="rr", note=note * bool(rows)
        )
    return Table(title, columns, rows, align="rrrr")


def _rules(plan: Plan) -> Table:
    width = 4 if any(each.testing_cost for each in plan.rules) else 3
    rows = [
        [each.rule, _count(each.tests), _count(each.valid_tests), numbers.number(each.testing_cost)]
        for each in plan.rules
        if len(plan.rules) > 1 and len(plan.subdomains) > 1
    ]
    columns = ["Allocation", "Tests", "For a valid bound", "Cost of the tests"]
    return Table("Each allocation", columns[:width], [row[:width] for row in rows])


def _cheapest(plan: Plan) -> Table:
    rows = [
        [
            _WAYS[way.design],
            numbers.count(way.tests),
            *map(numbers.number, (way.test_cost, way.testing_cost)),
            *map(numbers.upper, (way.failure_cost, way.total_cost)),
        ]
        for way in plan.cheapest
    ]
    columns = ["Testing", "Tests", "One test", "All tests", "Failures, at most", "Total"]
    return Table("Costs", columns, rows)


def _chance_of_passing(plan: Plan, target: float) -> LineChart:
    rates = np.geomspace(target / 100, min(1.0, 3 * target), 60).tolist()
    size = plan.population or 0
    lines = [
        Line(
            f"{numbers.count(each.tests, 'test')}, {each.allowed_failures:,} may fail",
            rates,
            [pass_probability(each.tests, each.allowed_failures, r, size=size) for r in rates],
            style="solid" if each.allowed_failures == plan.allowed_failures else "dashed",
        )
        for each in plan.demonstrations
        if each.allowed_failures in (0, 2, 10, plan.allowed_failures)
    ]
    marks = [("Target", target), *([("Assumed", plan.assumed_rate)] if plan.assumed_rate else [])]
    return LineChart(
        "Chance of passing", "True failure probability", "Chance", lines, marks=marks, log_x=True
    )


def _notes(plan: Plan) -> list[str]:
    notes = list(plan.notes)
    needed = max(plan.tests, plan.valid_tests or 0)
    if plan.budget and plan.budget < needed:
        notes.append(f"The plan needs {needed:,} tests, and the budget is only {plan.budget:,}.")
    if plan.demands == 1:
        notes.append("Failures are costed for one demand. Give --demands for the number in use.")
    return notes


def _assumptions(plan: Plan) -> list[str]:
    return [
        "Tests are drawn at random from real use, or from their subdomain's part of it.",
        "The number of tests is fixed beforehand. To stop as soon as the goal is met, use "
        "failbound run.",
    ]
