"""What the pages of a campaign and of an estimate share: the claim, the bounds and the counts."""

import math
from typing import TypeAlias

from failbound.api.estimating.result import Estimate
from failbound.campaign.result import Assessment, SubdomainCounts
from failbound.designs.goal import Bounds
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Facts, Span, SpanChart, Table, Tone
from failbound.report.views import sensitivity

Evidence: TypeAlias = Assessment | Estimate

TONES: dict[str, Tone] = {"met": "good", "missed": "bad", "undecided": "open", "done": "plain"}
_FIRST_SUBDOMAINS = 10
_FEW_UNTESTED = 3


def badge(verdict: str) -> str:
    return "" if verdict == "done" else verdict


def _aim(result: Evidence) -> tuple[str, Bounds, float | None]:
    """What the goal is about, the bounds on it, and its target."""
    if result.cost_target and result.cost:
        return "expected cost", result.cost, result.cost_target
    return "failure probability", Bounds(result.estimate, result.lower, result.upper), result.target


def claim(result: Evidence) -> str:
    what, bounds, target = _aim(result)
    sure = f"with {numbers.confidence(result.confidence)} confidence"
    if result.margin:
        state, yet = ("Margin met", "") if result.verdict == "met" else ("Undecided", "not yet ")
        return (
            f"{state}: {sure}, the {what} per demand is between {numbers.lower(bounds.lower)} and "
            f"{numbers.upper(bounds.upper)}, {yet}within {numbers.given(result.margin)} of the "
            "estimate."
        )
    return target_claim(result.verdict, bounds, target, sure, what)


def target_claim(verdict: str, bounds: Bounds, target: float | None, sure: str, what: str) -> str:
    """The sentence for a target, or for no goal but a budget."""
    it_is = f"{sure}, the {what} per demand is"
    at_most = f"{it_is} at most {numbers.upper(bounds.upper, unless=target)}"
    if target is None:
        return f"{at_most[0].upper()}{at_most[1:]}."
    goal = f"the target of {numbers.given(target)}"
    if verdict == "met":
        return f"Target met: {at_most}, which is within {goal}."
    if verdict == "missed":
        at_least = f"{it_is} at least {numbers.lower(bounds.lower, unless=target)}"
        return f"Target missed: {at_least}, which is over {goal}."
    return f"Undecided: {at_most}, but the tests so far neither meet nor miss {goal}."


def tests(result: Evidence, pool: int | None = None) -> str:
    of = f" of {pool:,}" if pool else ""
    skips = f"; {result.skipped:,} more skipped" if result.skipped else ""
    return f"{result.tests:,}{of}, of which {result.failures:,} failed{skips}"


def figures(result: Evidence, tests: str) -> Facts:
    sides = "an interval" if result.margin else "each one-sided"
    span = numbers.interval(result.lower, result.upper, unless=result.target)
    items = [
        ("Tests", tests),
        ("Estimate", numbers.number(result.estimate)),
        ("Bounds", f"{span} ({sides} at {numbers.confidence(result.confidence)})"),
    ]
    if cost := result.cost:
        span = numbers.interval(cost.lower, cost.upper, unless=result.cost_target)
        known = cost.estimate is not None
        items.append(
            ("Cost per demand", f"{numbers.number(cost.estimate)} ({span})" if known else span)
        )
    return Facts("", [*items, ("Method", result.method)])


def more_tests(needed: int) -> str:
    rounded = round(needed, 1 - int(math.log10(needed)))
    return f"It needs about {numbers.count(rounded, 'more test')}, if the estimate holds."


def bounds_chart(result: Evidence) -> SpanChart:
    what, bounds, target = _aim(result)
    others = [] if result.cost_target else sensitivity.spans(result)
    span = Span("This profile" if others else "Bounds", bounds.lower, bounds.upper, bounds.estimate)
    return SpanChart(
        "The bounds against the target" if target else "The bounds",
        f"{what.capitalize()} per demand",
        [span, *others],
        target,
        note="The dot is the estimate." if bounds.estimate is not None else "",
    )


def subdomains(result: Evidence) -> list[Block]:
    """A picture and a table, with the riskiest first, and then the most used."""
    ranked = sorted(result.subdomains, key=lambda each: (-_risk(each), -each.probability))
    if len(ranked) > 1:
        return [_shares(result, ranked), _table(result, ranked)]
    return [_table(result, ranked)] if isinstance(result, Assessment) else []


def _risk(each: SubdomainCounts) -> float:
    return each.probability * each.failures / each.tests if each.tests else 0.0


def _cost(each: SubdomainCounts) -> float:
    return 1.0 if each.cost is None else each.cost


def _table(result: Evidence, ranked: list[SubdomainCounts]) -> Table:
    untested, note = [each for each in ranked if not each.tests + each.skipped], ""
    if len(untested) > _FEW_UNTESTED and len(ranked) > max(_FIRST_SUBDOMAINS, len(untested)):
        ranked = [each for each in ranked if each.tests + each.skipped]
        share = numbers.percent(math.fsum(each.probability for each in untested))
        note = f"Another {len(untested):,} subdomains, with {share} of the use, had no test."
    columns = {
        "Subdomain": [each.name for each in ranked],
        "Use": [numbers.percent(each.probability) for each in ranked],
        "Tests": [numbers.count(each.tests) for each in ranked],
        "Failures": [numbers.count(each.failures) for each in ranked],
    }
    if result.skipped:
        columns["Skipped"] = [numbers.count(each.skipped) for each in ranked]
    if result.cost:
        columns["Cost"] = [numbers.number(_cost(each)) for each in ranked]
    rows = list(zip(*columns.values(), strict=True))
    return Table("Subdomains", list(columns), rows, note=note, first=_FIRST_SUBDOMAINS)


def _shares(result: Evidence, ranked: list[SubdomainCounts]) -> BarChart:
    amounts = {
        "Use": [each.probability for each in ranked],
        "Tests": [float(each.tests) for each in ranked],
        "Risk": [_risk(each) for each in ranked],
        "Cost": [_risk(each) * _cost(each) for each in ranked] if result.cost else [],
    }
    totals = {label: total for label, values in amounts.items() if (total := math.fsum(values))}
    risk = (
        "Risk is a subdomain's use times the share of its tests that failed. It is a guide: "
        "0% says that no failure was seen, not that there is none."
    )
    return BarChart(
        "Use, tests and risk by subdomain" if "Risk" in totals else "Use and tests by subdomain",
        "Share of the whole",
        [each.name for each in ranked],
        [(label, [x / total for x in amounts[label]]) for label, total in totals.items()],
        percent=True,
        note=risk if "Risk" in totals else "",
    )
