"""The result of assessing a system."""

import math
from collections.abc import Sequence

from failbound.designs.goal import Bounds
from failbound.errors import listing
from failbound.report import numbers
from failbound.report.page import (
    BarChart,
    Block,
    Case,
    Cases,
    Facts,
    Notes,
    Page,
    Span,
    SpanChart,
    Table,
)
from failbound.report.views.evidence import TONES, badge, target_claim
from failbound.system.result import Contribution, FailingDemand, SystemAssessment

_WHAT = "system's failure probability"
_NOT_YET = "Undecided", "not yet within"


def page(result: SystemAssessment) -> Page:
    blocks: list[Block] = [
        Facts("", _figures(result)),
        Notes("", [*_next_steps(result), *result.notes]),
        _spans(result),
        _chart(result),
        _services(result),
        _environment("Nodes", ["Node", "Needed"], result.nodes),
        _environment("Links", ["Link", "Calls"], result.links),
        Cases("Failing demands", [_case(each) for each in result.failing], _failing(result)),
        _paths(result),
        Notes("Assumptions", result.assumptions),
        Facts("To repeat this run", _provenance(result)),
    ]
    title, tone = "Failure probability of a system", TONES[result.verdict]
    return Page(title, _claim(result), blocks, badge(result.verdict), tone, source=result.source)


def _claim(result: SystemAssessment) -> str:
    sure, target = f"with {numbers.confidence(result.confidence)} confidence", result.target
    if target is not None and result.environment.lower > target:
        return (
            "Target missed: the nodes and links alone fail a demand with a probability of at least "
            f"{numbers.lower(result.environment.lower, unless=target)}, which is over the target "
            f"of {numbers.given(target)}, so no tests were run."
        )
    if result.margin is not None:
        state, within = ("Margin met", "within") if result.verdict == "met" else _NOT_YET
        return (
            f"{state}: {sure}, the {_WHAT} per demand is between "
            f"{numbers.lower(result.lower)} and {numbers.upper(result.upper)}, "
            f"{within} {numbers.given(result.margin)} of the estimate."
        )
    bounds = Bounds(result.estimate, result.lower, result.upper)
    return target_claim(result.verdict, bounds, target, sure, _WHAT)


def _figures(result: SystemAssessment) -> list[tuple[str, str]]:
    sides = "an interval" if result.margin is not None else "each one-sided"
    low = numbers.lower(result.lower, unless=result.target)
    high = numbers.upper(result.upper, unless=result.target)
    summed = numbers.upper(result.upper_without_independence, unless=result.target)
    figures = [
        ("Estimate", numbers.number(result.estimate)),
        ("Bounds", f"{low} to {high} ({sides} at {numbers.confidence(result.confidence)})"),
        ("Without independence", f"at most {summed}"),
    ]
    if result.nodes:
        alone = result.environment
        known = math.isclose(alone.lower, alone.upper, rel_tol=1e-4)
        span = numbers.interval(alone.lower, alone.upper)
        figures.append(("Nodes and links alone", numbers.number(alone.estimate) if known else span))
    figures.append(("Proved", f"{numbers.percent(result.proved)} of demands run only proved code"))
    if result.tests + result.skipped:
        skipped = f"; {result.skipped:,} more skipped" * bool(result.skipped)
        figures.append(("Tests", f"{result.tests:,}, of which {result.failures:,} failed{skipped}"))
    return [*figures, ("Method", result.method)]


def _next_steps(result: SystemAssessment) -> list[str]:
    wanted = sorted(
        (s for s in result.services if s.more_tests), key=lambda s: -(s.more_tests or 0)
    )
    if wanted:
        places = listing(f"{_about(each.more_tests or 0)} of {each.name}" for each in wanted)
        return [f"If the estimates hold, more tests would decide it: about {places}."]
    everything = [*result.services, *result.nodes, *result.links]
    if result.verdict != "met" and result.target is not None and result.estimate > result.target:
        worst = sorted((each for each in everything if each.estimate), key=lambda r: -r.estimate)
        causes = (f"{_label(result, each)} ({numbers.number(each.estimate)})" for each in worst[:3])
        return [f"The estimate is over the target. Most comes from {', '.join(causes)}."]
    doubtful = max(result.services, key=lambda each: each.upper - each.estimate)
    if result.verdict in ("done", "undecided") and doubtful.upper > doubtful.estimate:
        return [f"More tests of {doubtful.name} would tighten the bound most."]
    return []


def _about(tests: int) -> str:
    return f"{round(tests, 1 - int(math.log10(tests))):,}"


def _label(result: SystemAssessment, row: Contribution) -> str:
    kinds = (("node", result.nodes), ("link", result.links))
    kind = next((kind for kind, rows in kinds if any(row is each for each in rows)), "service")
    return f"{kind} {row.name}"


def _spans(result: SystemAssessment) -> SpanChart:
    alone = result.environment
    spans = [
        Span("The system", result.lower, result.upper, result.estimate),
        Span("Without independence", 0.0, result.upper_without_independence),
        *[Span("Nodes and links alone", alone.lower, alone.upper)] * bool(result.nodes),
    ]
    note = "The dot is the estimate."
    return SpanChart("The bounds", "Failure probability per demand", spans, result.target, note)


def _chart(result: SystemAssessment) -> BarChart:
    rows = [row for row in (*result.services, *result.nodes, *result.links) if row.upper > 0]
    rows.sort(key=lambda row: -row.upper)
    return BarChart(
        "Where the failures come from",
        "Failures per demand",
        [_label(result, row) for row in rows],
        [("Estimate", [r.estimate for r in rows]), ("Upper bound", [r.upper for r in rows])],
        upper_bounds=["Upper bound"],
        note="The gap between a service's two bars is what more tests can remove.",
    )


def _services(result: SystemAssessment) -> Table:
    placed = bool(result.nodes)
    rows = [
        [
            *(each.name, *[each.node or ""] * placed, ", ".join(each.evidence)),
            numbers.number(each.uses),
            *(f"{each.tests:,}", f"{each.failures:,}"),
            *(numbers.number(each.estimate), numbers.upper(each.upper)),
        ]
        for each in result.services
    ]
    return Table(
        "Services",
        [
            "Service",
            *["Node"] * placed,
            "Evidence",
            "Calls",
            "Tests",
            "Failures",
            "Adds",
            "At most",
        ],
        rows,
        align="l" * placed + "llrrrrr",
        note="Calls and the failures that each adds are per demand.",
    )


def _environment(title: str, columns: list[str], rows: Sequence[Contribution]) -> Table:
    uses = numbers.percent if title == "Nodes" else numbers.number
    cells = [[row.name, uses(row.uses), numbers.number(row.estimate)] for row in rows]
    return Table(title, [*columns, "Adds"], cells)


def _paths(result: SystemAssessment) -> Table:
    rows = [
        [
            f"{path.service}{f', {path.subdomain}' * (path.subdomain != 'all')}: {path.condition}",
            numbers.number(path.probability),
            ", ".join(name if n == 1 else f"{name} × {n:,}" for name, n in path.calls.items()),
            f"{path.status}: {path.reason}" if path.reason else path.status,
        ]
        for path in result.paths
    ]
    return Table(
        "Paths",
        ["Path", "Probability", "Calls", "Status"],
        rows,
        align="lrll",
        first=8,
        note="A proof holds as long as the services that the path calls keep their contracts.",
    )


def _failing(result: SystemAssessment) -> int:
    return result.failures + sum(path.status == "fails" for path in result.paths)


def _case(demand: FailingDemand) -> Case:
    inputs = ", ".join(f"{name}={value!r}" for name, value in (demand.inputs or {}).items())
    heading = f"{demand.service}, {demand.id}  {inputs}".strip()
    return Case(heading, demand.error, demand.replay or "")


def _provenance(result: SystemAssessment) -> list[tuple[str, str]]:
    seed = [] if result.seed is None else [("Seed", str(result.seed))]
    return [*seed, ("Version", f"failbound {result.version}")]
