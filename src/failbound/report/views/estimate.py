"""Bounds from tests that were already run."""

from failbound.api.estimating.result import Estimate
from failbound.errors import listing
from failbound.report import numbers
from failbound.report.page import Block, Case, Cases, Notes, Page
from failbound.report.views import evidence, sensitivity


def page(result: Estimate) -> Page:
    cases = [Case(each.test, each.message) for each in result.failing]
    blocks: list[Block] = [
        evidence.figures(result, evidence.tests(result)),
        Notes("", [*_next_steps(result), *result.notes]),
        evidence.bounds_chart(result),
        *evidence.subdomains(result),
        Cases("Failing tests", cases, len(cases)),
        *sensitivity.blocks(result),
        Notes("Assumptions", result.assumptions),
    ]
    nothing = "Undecided: no test ran, so nothing can be claimed."
    claim = evidence.claim(result) if result.tests else nothing
    badge, tone = evidence.badge(result.verdict), evidence.TONES[result.verdict]
    return Page(
        "Reliability estimate, from tests already run", claim, blocks, badge, tone, result.source
    )


def _next_steps(result: Estimate) -> list[str]:
    if result.untested:
        untested = set(result.untested)
        ranked = sorted(result.subdomains, key=lambda each: -each.probability)
        shares = {each.name: each.probability for each in ranked if each.name in untested}
        return [
            f"Untested: {listing(shares)} ({numbers.percent(sum(shares.values()))} of use). An "
            "untested subdomain counts as wholly failing in the upper bound, and adds nothing to "
            "the estimate."
        ]
    if not result.more_tests:
        return []
    return [
        f"{evidence.more_tests(result.more_tests)} Adding tests until the goal is met would void "
        "this bound: for that, use failbound run."
    ]
