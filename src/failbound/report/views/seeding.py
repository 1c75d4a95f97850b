"""The fault-seeding estimate."""

import math

from failbound.growth.forecast import Estimate
from failbound.growth.results import Seeding
from failbound.report import numbers
from failbound.report.page import Facts, Notes, Page

ASSUMPTION = (
    "Seeded faults are as hard to find as real ones. Planted faults are often easier, "
    "and then more real ones remain."
)


def page(result: Seeding) -> Page:
    left, level = result.remaining_faults, numbers.confidence(result.confidence)
    share = (
        f"Testing found {result.seeded_found:,} of {numbers.count(result.seeded, 'seeded fault')}"
    )
    if math.isinf(left.estimate):
        claim = f"{share}, so the real faults that remain cannot be bounded."
    else:
        claim = (
            f"{share}, which puts the real faults that remain at about {round(left.estimate):,} "
            f"({numbers.interval(left.lower, left.upper)}, at {level} confidence)."
        )
    return Page("Fault seeding", claim, [facts(result), Notes("Assumptions", [ASSUMPTION])])


def facts(result: Seeding) -> Facts:
    return Facts(
        f"By fault seeding, with {numbers.confidence(result.confidence)} intervals",
        [
            ("Seeded faults found", f"{result.seeded_found:,} of {result.seeded:,}"),
            ("Real faults found", numbers.count(result.found)),
            ("Real faults in all", with_interval(result.total_faults)),
            ("Real faults left", with_interval(result.remaining_faults)),
        ],
    )


def with_interval(value: Estimate) -> str:
    """An estimate and its interval, or in words what is known where there is no estimate."""
    if math.isfinite(value.estimate):
        return f"{numbers.number(value.estimate)} ({numbers.interval(value.lower, value.upper)})"
    if 0 < value.lower < math.inf:
        return f"unbounded (at least {numbers.lower(value.lower)})"
    return "unbounded"
