"""A profile from logs, events or a usage model."""

import math

from failbound.api.profile import ProfileResult, Walks
from failbound.errors import listing
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Notes, Page, Table


def page(result: ProfileResult) -> Page:
    shares = result.subdomains
    counted = result.events is not None
    rows = [
        [each.name, numbers.number(each.probability), *[numbers.count(each.count or 0)] * counted]
        for each in shares
    ]
    chart = BarChart(
        "The most used subdomains",
        "Share of use",
        [each.name for each in shares],
        [("probability", [each.probability for each in shares])],
        percent=True,
    )
    blocks: list[Block] = [
        Table("Subdomains", ["subdomain", "probability", *["count"] * counted], rows),
        chart,
        Notes("Notes", result.notes),
        Notes("Assumptions", _assumptions(counted)),
    ]
    claim = _of_walks(result, result.walks) if result.walks else _of_events(result)
    return Page("Operational profile", claim, blocks)


def _of_events(result: ProfileResult) -> str:
    events, first = result.events or 0, result.subdomains[0]
    unseen = (
        f"about {numbers.percent(result.unseen)} of use"
        if result.unseen
        else f"about 1 in {numbers.count(events)} events or fewer"
    )
    return (
        f"{numbers.count(events, 'event')} in {numbers.count(len(result.subdomains), 'subdomain')}"
        f", led by {first.name} ({numbers.percent(first.probability)}); "
        f"operations never seen are likely to make up {unseen}."
    )


def _of_walks(result: ProfileResult, walks: Walks) -> str:
    first = result.subdomains[0]
    route = "back to it" if walks.ends == (walks.start,) else f"to {listing(walks.ends, most=3)}"
    length = (
        f"{route} takes {numbers.number(walks.expected_length)} steps on average"
        if math.isfinite(walks.expected_length)
        else "never ends"
    )
    return (
        f"In the long run {first.name} has the largest share of use "
        f"({numbers.percent(first.probability)}); a walk from {walks.start} {length}."
    )


def _assumptions(counted: bool) -> list[str]:
    if not counted:
        return ["Each step depends on the present state alone, and one walk follows another."]
    return [
        "The events are typical of future use.",
        "The share never seen is a Good-Turing estimate for independent events, not a bound. "
        "A campaign on this profile says nothing about that share.",
    ]
