"""A whole system: its services' proofs and tests, and the nodes and links that they run on."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from typing import TYPE_CHECKING, Any

from failbound.api.run import Execution
from failbound.campaign.opening import chosen_seed
from failbound.designs.goal import Goal
from failbound.errors import InputError, located
from failbound.files.reading import Reading
from failbound.files.system import SystemSource, load_system
from failbound.system.assess import assess
from failbound.system.result import SystemAssessment

if TYPE_CHECKING:
    from failbound.system.contracts.verification import Explorer

SHARE_OF_BUDGET = 0.1  # With only a budget, the unexplored mass may be this much of one test's.


def assess_system(
    source: SystemSource,
    *,
    target: float | None = None,
    margin: float | None = None,
    budget: int | None = None,
    confidence: float | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    time_limit: float | None = None,
    reading: Reading | None = None,
) -> SystemAssessment:
    """Bound the failure probability of the system in a TOML file, or in a dictionary like it.

    Services with a study are explored, for up to `time_limit` seconds each, and what stays open
    is tested until the goal is decided. The arguments override the file's `[goal]`.
    """
    goal = {"target": target, "margin": margin, "budget": budget, "confidence": confidence}
    return watched(source, goal, seed, Execution(workers=workers), time_limit, reading)


def watched(
    source: SystemSource,
    overrides: Mapping[str, Any],
    seed: int | None,
    execution: Execution,
    time_limit: float | None,
    reading: Reading | None,
) -> SystemAssessment:
    if time_limit is not None and not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit}")
    description = load_system(source, reading=reading)
    goal, seed = description.goal.overridden(**overrides), chosen_seed(seed, None)
    with located(description.name) if description.name else nullcontext():
        return assess(
            description,
            goal,
            explorer=lambda: _explorer(goal, len(description.studies), time_limit),
            seed=seed,
            workers=execution.workers or 1,
            watch=execution.watch,
        )


def _explorer(goal: Goal, studies: int, time_limit: float | None) -> "Explorer":
    """Loops and recursion unroll to the depth that the goal needs (Omri, section 5.7)."""
    from failbound.api.exploring.oracle import oracle_of
    from failbound.system.contracts.verification import Explorer
    from failbound.whitebox.exploration import TIME_LIMIT, depth_threshold

    aim = goal.target or goal.margin
    depth = depth_threshold(aim, goal.confidence) if aim else SHARE_OF_BUDGET / goal.limit()
    return Explorer(
        oracle_of=oracle_of, threshold=depth / studies, time_limit=time_limit or TIME_LIMIT
    )
