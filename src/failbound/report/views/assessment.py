"""The result of a campaign."""

import math

from failbound.campaign.result import Assessment, Failure, SubdomainCounts
from failbound.designs.goal import Bounds
from failbound.report import numbers
from failbound.report.page import (
    BarChart,
    Block,
    Case,
    Cases,
    Facts,
    Line,
    LineChart,
    Notes,
    Page,
    Table,
    Tone,
)
from failbound.report.views import sensitivity

TONES: dict[str, Tone] = {"met": "good", "missed": "bad", "undecided": "open", "done": "plain"}


def page(result: Assessment) -> Page:
    ranked = sorted(result.subdomains, key=lambda each: (-_failing_mass(each), -each.probability))
    witnesses = sum(each.number is None for each in result.failing)
    blocks: list[Block] = [
        Facts("", _figures(result)),
        Notes("", [*_next_steps(result), *result.notes]),
        _trace(result),
        _shares(result, ranked),
        _subdomains(result, ranked),
        *sensitivity.blocks(result),
        Cases(
            "Failing demands", [_case(each) for each in result.failing], result.failures + witnesses
        ),
        Facts("As published (the paper's own figures, which decide nothing)", _published(result)),
        Notes("Assumptions", result.assumptions),
        Facts("To repeat this run", _provenance(result)),
    ]
    title = f"Failure probability of {result.source}" if result.source else "Failure probability"
    return Page(title, _claim(result), blocks, result.verdict, TONES[result.verdict])


def _claim(result: Assessment) -> str:
    sure = f"with {numbers.confidence(result.confidence)} confidence"
    if result.estimate is None:
        return "Undecided: no test has counted yet, so nothing can be claimed."
    bounds, what = Bounds(result.estimate, result.lower, result.upper), "failure probability"
    if result.cost_target is not None and result.cost is not None:
        bounds, what = result.cost, "expected cost"
    if result.margin is not None:
        state = "Margin met" if result.verdict == "met" else "Undecided"
        span = f"between {numbers.lower(bounds.lower)} and {numbers.upper(bounds.upper)}"
        within = "within" if result.verdict == "met" else "not yet within"
        return (
            f"{state}: {sure}, the {what} per demand is {span}, "
            f"{within} {numbers.given(result.margin)} of the estimate."
        )
    return target_claim(result.verdict, bounds, result.target or result.cost_target, sure, what)


def target_claim(verdict: str, bounds: Bounds, target: float | None, sure: str, what: str) -> str:
    """The sentence for a target, or for no goal but a budget."""
    at_most = f"the {what} per demand is at most {numbers.upper(bounds.upper, unless=target)}"
    if target is None:
        return f"{sure.capitalize()}, {at_most}."
    goal = f"the target of {numbers.given(target)}"
    if verdict == "met":
        return f"Target met: {sure}, {at_most}, which is within {goal}."
    if verdict == "missed":
        at_least = f"the {what} per demand is at least {numbers.lower(bounds.lower, unless=target)}"
        return f"Target missed: {sure}, {at_least}, which is over {goal}."
    return f"Undecided: {sure}, {at_most}, but the tests so far neither meet nor miss {goal}."


def _figures(result: Assessment) -> list[tuple[str, str]]:
    counts = f"{result.tests:,}"
    if all(each.size for each in result.subdomains):
        counts += f" of {sum(each.size or 0 for each in result.subdomains):,}"
    counts += f", of which {result.failures:,} failed"
    if result.skipped:
        counts += f"; {result.skipped:,} more skipped"
    sides = "an interval" if result.margin is not None else "each one-sided"
    low = numbers.lower(result.lower, unless=result.target)
    high = numbers.upper(result.upper, unless=result.target)
    figures = [
        ("Tests", counts),
        ("Estimate", numbers.number(result.estimate)),
        ("Bounds", f"{low} to {high} ({sides} at {numbers.confidence(result.confidence)})"),
    ]
    if cost := result.cost:
        span = numbers.interval(cost.lower, cost.upper)
        figures.append(("Cost per demand", f"{numbers.number(cost.estimate)} ({span})"))
    return [*figures, ("Method", result.method)]


def _next_steps(result: Assessment) -> list[str]:
    steps = []
    if result.waiting:
        steps.append(
            f"Waiting for the rest of a batch: {numbers.count(result.waiting, 'outcome')}."
        )
    if result.verdict != "undecided":
        return steps
    if result.stopped and result.tests + result.skipped >= result.budget:
        steps.append(
            f"It stopped at its limit of {numbers.count(result.budget, 'test')}. Raise --budget."
        )
    if result.more_tests:
        rounded = round(result.more_tests, 1 - int(math.log10(result.more_tests)))
        steps.append(
            f"It needs about {numbers.count(rounded, 'more test')}, if the estimate holds."
        )
    return steps


def _failing_mass(each: SubdomainCounts) -> float:
    return each.probability * each.failures / each.tests if each.tests else 0.0


def _subdomains(result: Assessment, ranked: list[SubdomainCounts]) -> Table:
    skips = ["Skipped"] * bool(result.skipped)
    rows = [
        [each.name, numbers.percent(each.probability), f"{each.tests:,}", f"{each.failures:,}"]
        + [f"{each.skipped:,}"] * len(skips)
        for each in ranked
    ]
    return Table("Subdomains", ["Subdomain", "Use", "Tests", "Failures", *skips], rows)


def _shares(result: Assessment, ranked: list[SubdomainCounts]) -> BarChart:
    failing = sum(map(_failing_mass, ranked))
    series = [
        ("Use", [each.probability for each in ranked]),
        ("Tests", [each.tests / max(result.tests, 1) for each in ranked]),
    ]
    if failing:
        series.append(("Risk", [_failing_mass(each) / failing for each in ranked]))
    return BarChart(
        "Where the use, the tests and the risk are",
        "Share of the whole",
        [each.name for each in ranked] if len(ranked) > 1 else [],
        series,
        percent=True,
        note="Risk is a subdomain's use times the share of its tests that failed. It is a guide.",
    )


def _trace(result: Assessment) -> LineChart:
    points = [point for point in result.trace if point.estimate is not None]
    tests = [point.tests for point in points]
    band = ([point.lower for point in points], [point.upper for point in points])
    target = result.target or result.cost_target
    return LineChart(
        "The bounds as the tests came in",
        "Tests",
        "Cost per demand" if result.cost_target else "Failure probability",
        [
            Line("Upper bound", tests, band[1], band),
            Line("Estimate", tests, [point.estimate or 0.0 for point in points], style="dashed"),
        ],
        levels=[(f"Target {numbers.given(target)}", target)] if target else [],
        log_x=True,
        log_y=True,
    )


def _case(failure: Failure) -> Case:
    inputs = ", ".join(f"{name}={value!r}" for name, value in (failure.inputs or {}).items())
    return Case(f"{failure.id}  {inputs}".strip(), failure.error, failure.replay or "")


def _published(result: Assessment) -> list[tuple[str, str]]:
    return [
        (
            key.replace("_", " ").capitalize(),
            numbers.number(value) if isinstance(value, float) else str(value),
        )
        for key, value in (result.as_published or {}).items()
        if value is not None
    ]


def _provenance(result: Assessment) -> list[tuple[str, str]]:
    options = "".join(f", {key}={value}" for key, value in result.options.items())
    return [
        ("Design", f"{result.design}{options}"),
        ("Seed", str(result.seed)),
        ("Fingerprint", result.fingerprint),
        ("Version", f"failbound {result.version}"),
    ]
