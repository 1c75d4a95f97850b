"""Bounds from tests that were already run."""

import math

from failbound.api.estimating.result import Estimate
from failbound.campaign.result import SubdomainCounts
from failbound.designs.goal import Bounds
from failbound.errors import listing
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Case, Cases, Facts, Notes, Page, Table
from failbound.report.views import sensitivity
from failbound.report.views.assessment import TONES, target_claim


def page(result: Estimate) -> Page:
    ranked = sorted(result.subdomains, key=lambda each: (-_risk(each), -each.probability))
    cases = [Case(each.test, each.message) for each in result.failing]
    blocks: list[Block] = [
        Facts("", _figures(result)),
        Notes("", [*_next_steps(result), *result.notes]),
    ]
    if len(ranked) > 1:
        blocks += [_shares(result, ranked), _subdomains(result, ranked)]
    blocks += [
        *sensitivity.blocks(result),
        Cases("Failing tests", cases, len(cases)),
        Notes("Assumptions", result.assumptions),
    ]
    verdict = result.verdict
    return Page("Failure probability", _claim(result), blocks, verdict, TONES[verdict])


def _claim(result: Estimate) -> str:
    if not result.tests:
        return "Undecided: no test ran, so nothing can be claimed."
    sure = f"with {numbers.confidence(result.confidence)} confidence"
    if result.cost_target and result.cost:
        return target_claim(result.verdict, result.cost, result.cost_target, sure, "expected cost")
    if result.margin:
        state, within = ("Margin met", "") if result.verdict == "met" else ("Undecided", "not yet ")
        return (
            f"{state}: {sure}, the failure probability per demand is between "
            f"{numbers.lower(result.lower)} and {numbers.upper(result.upper)}, "
            f"{within}within {numbers.given(result.margin)} of the estimate."
        )
    bounds = Bounds(result.estimate, result.lower, result.upper)
    return target_claim(result.verdict, bounds, result.target, sure, "failure probability")


def _figures(result: Estimate) -> list[tuple[str, str]]:
    skips = f"; {result.skipped:,} more skipped" * bool(result.skipped)
    sides = "an interval" if result.margin else "each one-sided"
    span = " to ".join(
        (
            numbers.lower(result.lower, unless=result.target),
            numbers.upper(result.upper, unless=result.target),
        )
    )
    figures = {
        "Tests": f"{result.tests:,}, of which {result.failures:,} failed{skips}",
        "Estimate": numbers.number(result.estimate),
        "Bounds": f"{span} ({sides} at {numbers.confidence(result.confidence)})",
    }
    if cost := result.cost:
        span = numbers.interval(cost.lower, cost.upper)
        known = cost.estimate is not None
        figures["Cost per demand"] = f"{numbers.number(cost.estimate)} ({span})" if known else span
    return [*figures.items(), ("Method", result.method)]


def _next_steps(result: Estimate) -> list[str]:
    if result.untested:
        untested = set(result.untested)
        share = sum(each.probability for each in result.subdomains if each.name in untested)
        return [
            f"Untested: {listing(result.untested)} ({numbers.percent(share)} of use). An untested "
            "subdomain counts as wholly failing in the upper bound, and adds nothing to the "
            "estimate."
        ]
    if not result.more_tests:
        return []
    rounded = round(result.more_tests, 1 - int(math.log10(result.more_tests)))
    return [
        f"It needs about {numbers.count(rounded, 'more test')}, if the estimate holds. Adding "
        "tests until the goal is met would void this bound: for that, use `failbound run`."
    ]


def _risk(each: SubdomainCounts) -> float:
    return each.probability * (each.failures / each.tests if each.tests else 1.0)


def _subdomains(result: Estimate, ranked: list[SubdomainCounts]) -> Table:
    columns = {
        "Subdomain": [each.name for each in ranked],
        "Use": [numbers.percent(each.probability) for each in ranked],
        "Tests": [numbers.count(each.tests) for each in ranked],
        "Failures": [numbers.count(each.failures) for each in ranked],
    }
    if result.skipped:
        columns["Skipped"] = [numbers.count(each.skipped) for each in ranked]
    if result.cost:
        columns["Cost"] = [numbers.number(each.cost) for each in ranked]
    return Table("Subdomains", list(columns), list(zip(*columns.values(), strict=True)))


def _shares(result: Estimate, ranked: list[SubdomainCounts]) -> BarChart:
    risks = [_risk(each) * bool(each.tests) for each in ranked]
    amounts = {
        "Use": [each.probability for each in ranked],
        "Tests": [float(each.tests) for each in ranked],
        "Risk": risks,
        "Cost": [risk * (each.cost or 0.0) for risk, each in zip(risks, ranked, strict=True)],
    }
    totals = {label: sum(values) for label, values in amounts.items()}
    return BarChart(
        "Where the use, the tests and the risk are",
        "Share of the whole",
        [each.name for each in ranked],
        [(key, [x / total for x in amounts[key]]) for key, total in totals.items() if total],
        percent=True,
        note="Risk is a subdomain's use times the share of its tests that failed.",
    )
