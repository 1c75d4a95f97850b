"""The part of a white-box campaign's result that says what was proved and what was tested."""

from collections.abc import Mapping
from typing import Any

from failbound.campaign.result import Assessment
from failbound.report import numbers
from failbound.report.page import BarChart, Block, Facts, Notes, Table

_DECIDED = {"proved": "Proved", "fails": "Certain to fail", "skipped": "Skipped"}


def sections(result: Assessment) -> list[Block]:
    """These take the place of the subdomains, which in such a campaign are its strata."""
    account = result.whitebox or {}
    shares = {label: account[key] for key, label in _DECIDED.items() if account[key]}
    shares |= {"Left to tests": account["tested"]} if account["tested"] else {}
    return [
        Facts("What was proved, and what was tested", _split(account)),
        Notes("", _cautions(result, account)),
        BarChart(
            "Demands by status",
            "Share of the demands",
            list(shares) if len(shares) > 1 else [],
            [("Demands", list(shares.values()))],
            percent=True,
        ),
        _strata(account),
    ]


def _split(account: Mapping[str, Any]) -> list[tuple[str, str]]:
    paths = account["paths"]
    facts = [
        (label, f"{_share(account[key])} of demands, on {numbers.count(paths[key], 'path')}")
        for key, label in _DECIDED.items()
        if key in paths
    ]
    where = [
        numbers.count(paths[key], noun)
        for key, noun in (("open", "open path"), ("unexplored", "unexplored part"))
        if key in paths
    ]
    left = f"{_share(account['tested'])} of demands, on {' and '.join(where)}"
    return [*facts, ("Left to tests", left if account["strata"] else "nothing")]


def _share(share: float) -> str:
    return numbers.percent(share) if share == 0 or share >= 1e-4 else numbers.number(share)


def _cautions(result: Assessment, account: Mapping[str, Any]) -> list[str]:
    cautions = []
    if account["unreachable"] > 1e-3 * result.upper:
        cautions.append(
            f"Up to {numbers.upper(account['unreachable'])} of demands take open paths too narrow "
            "to draw from. The upper bound counts them as failing."
        )
    if account["strata"] and not result.tests and result.estimate is not None:
        cautions.append(
            "The paths settled the goal before any test. The upper bound counts all that was "
            "left to tests as failing, and the estimate counts none of it."
        )
    if result.verdict == "undecided" and not account["strata"]:
        cautions.append(
            "The paths' probabilities are not known closely enough for this goal, and nothing is "
            "left to test. Use --design auto."
        )
    return cautions


def _strata(account: Mapping[str, Any]) -> Table:
    ranked = sorted(account["strata"], key=lambda s: (-s["failures"], -s["share"]["estimate"]))
    rows = [
        [
            each["name"],
            each["condition"] or numbers.count(each["paths"], "path"),
            _share(each["share"]["estimate"]),
            f"{each['tests']:,}",
            f"{each['failures']:,}",
            each["reason"],
        ]
        for each in ranked
    ]
    columns = ["Stratum", "Condition", "Use", "Tests", "Failures", "Why it is not proved"]
    return Table("Strata", columns, rows, align="llrrrl")
