"""How many tests a fixed-size design takes when it has a goal and no budget."""

import math
from collections.abc import Callable
from typing import Annotated, TypeAlias

from msgspec import Meta
from scipy import special

from failbound.designs.goal import Bounds, Goal
from failbound.errors import InputError
from failbound.stats.sample_size import fewest

AssumedRate: TypeAlias = Annotated[float, Meta(ge=0, le=1)] | None

POWER = 0.9
INTERIM_SHARE = 0.05  # Of α, for a bound that is read before the end.
INTERIM = (
    "The design's own bound, and the verdict, come when all its tests have run. This is wider."
)


def shortfall_notes(goal: Goal, bounds: Bounds | None) -> tuple[str, ...]:
    """What to do if a campaign that sized itself ends with bounds that decide nothing."""
    if goal.budget is not None or goal.budget_only or bounds is None or goal.decide(bounds):
        return ()
    # A margin is sized by default for the rate that needs the most tests.
    rate = "a higher --option assumed_rate=P, " if goal.margin is None else ""
    return (
        "The number of tests was fixed beforehand, and cannot be added to. Start again with "
        f"{rate}a larger --budget, or the design auto, which goes on until it decides.",
    )


def planned_size(
    goal: Goal, rate: float | None, bounds_if: Callable[[int, int], Bounds], least: int, most: int
) -> int:
    """The fewest tests that meet the goal nine times in ten at this failure `rate`, or `most`.

    `bounds_if(tests, failures)` is what the design would report. With no rate, a target allows for
    no failure, and a margin for half of the demands to fail.
    """
    if rate is None:
        rate = 0.0 if goal.margin is None else 0.5
    if goal.target is not None and rate >= goal.target:
        raise InputError(
            f"the assumed_rate of {rate:g} is not under the target of {goal.target:g}, so no "
            "number of tests is likely to meet it: lower it, or give a budget"
        )

    def enough(tests: int) -> bool:
        mean = rate * tests
        failures = math.ceil(mean + special.ndtri(POWER) * math.sqrt(mean * (1 - rate)))
        return goal.decide(bounds_if(tests, min(failures, tests))) == "met"

    return fewest(enough, least=least, most=most) or most
