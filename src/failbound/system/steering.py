"""Tests on the parts that can be run, where they tighten the system's bound most."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass
from typing import Literal

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.campaign.loop import Status
from failbound.campaign.result import Checkpoint
from failbound.designs.goal import DEFAULT_BUDGET, MOST_TESTS, Goal, Verdict
from failbound.system.joint import Joint
from failbound.system.model import Part
from failbound.system.reckoning import Figures, Reckoning
from failbound.system.rig import Rig, Seen

FIRST_BATCH = 8
LARGE_CIRCUIT = 1000  # Gates. Beyond this a look at the bounds costs more than many tests.
MOST_AWAKE = 16  # Rigs that keep their workers between batches.
MOST_IDLE = 500  # Batches in a row that draw only pool tests that have run.
MOST_STRETCH = 100
MANY = 30  # So many doubtful demands are no accident.
EVIDENCE = 4.0  # In nats: about what a bound at a usual confidence needs.

Ending = Literal["decided", "limit", "nothing to run", "out of reach", "interrupted"]


@dataclass(frozen=True)
class Tested:
    figures: Figures
    seen: dict[Part, Seen]
    verdict: Verdict
    ending: Ending
    limit: int


def steer(
    reckoning: Reckoning,
    rigs: Sequence[Rig],
    goal: Goal,
    watch: Callable[[Status], None] | None = None,
) -> Tested:
    """Test until the goal is decided. No test runs if it is decided already."""
    steering = _Steering(reckoning, rigs, goal, watch)
    tested = None
    with suppress(KeyboardInterrupt):
        while (tested := steering.look()) is None and steering.step():
            pass
    tested = tested or steering.look(interrupted=True)
    assert tested is not None
    return tested


class _Steering:
    _joint: Joint

    def __init__(
        self,
        reckoning: Reckoning,
        rigs: Sequence[Rig],
        goal: Goal,
        watch: Callable[[Status], None] | None,
    ) -> None:
        self._reckoning, self._rigs, self._goal, self._watch = reckoning, rigs, goal, watch
        self._limit, self._spent, self._idle = _limit(reckoning, goal), 0, 0

    def look(self, *, interrupted: bool = False) -> Tested | None:
        """The result, if testing is over."""
        reckoning, goal = self._reckoning, self._goal
        seen = {p: s for rig in self._rigs for p, s in zip(rig.parts, rig.seen(), strict=True)}
        spent = sum(each.tests + each.skipped for each in seen.values())
        self._idle, self._spent = 0 if spent > self._spent else self._idle + 1, spent
        self._joint = joint = reckoning.joint(seen)
        figures = reckoning.figures(joint)
        if self._watch is not None:
            failures = sum(each.failures for each in seen.values())
            point = Checkpoint(spent, failures, *astuple(figures.bounds))
            self._watch(Status(spent, failures, point, goal))
        verdict = goal.decide(figures.bounds)
        run_out = self._idle > MOST_IDLE or joint.draws.sum() > MOST_TESTS / 4
        endings: dict[Ending, object] = {
            "decided": verdict,
            "interrupted": interrupted,
            "nothing to run": joint.settled.all() or run_out,
            "limit": spent >= self._limit,
            "out of reach": spent >= DEFAULT_BUDGET and _in_vain(reckoning, joint, figures, goal),
        }
        if (ending := next((name for name, holds in endings.items() if holds), None)) is None:
            return None
        otherwise: Verdict = "done" if goal.budget_only and not interrupted else "undecided"
        return Tested(figures, seen, verdict or otherwise, ending, self._limit)

    def step(self) -> bool:
        """Run one batch. False if interrupted."""
        reckoning, drawn = self._reckoning, max(int(self._joint.draws.sum()), self._spent)
        growth = 32 if len(reckoning.circuits["upper"].gates) < LARGE_CIRCUIT else 4
        size = min(self._limit - self._spent, max(FIRST_BATCH, drawn // growth))
        shares = allocate(reckoning.weights, self._joint, size)
        counts = dict(zip(reckoning.runnable, shares, strict=True))
        for place, rig in enumerate(self._rigs):
            own = np.array([counts.get(part, 0) for part in rig.parts], dtype=np.int64)
            if own.any() and not rig.run(own):
                return False
            if place >= MOST_AWAKE:
                rig.rest()
        return True


def allocate(weights: Floats, joint: Joint, size: int) -> Ints:
    """The next tests, for the parts that are furthest behind nᵢ ∝ wᵢ (1 + √(rᵢ / 2K)).

    wᵢ is how often a demand uses the part, and K the evidence that one test should give. With no
    failures this leaves every part the same room to hide them. The root is Neyman's allocation.
    """
    total = joint.draws.sum() + size
    rates = joint.at_worst / (joint.draws + 1)
    wanted = weights * ~joint.settled * (1 + np.sqrt(rates * (1 - rates) * total / (2 * EVIDENCE)))
    wanted = wanted if wanted.any() else 1.0 * ~joint.settled
    room = joint.draws[~joint.settled].sum() + size
    behind = np.maximum(wanted / wanted.sum() * room - joint.draws, 0.0)
    shares = behind / behind.sum() * size
    counts: Ints = np.floor(shares).astype(np.int64)
    counts[np.argsort(counts - shares, kind="stable")[: size - counts.sum()]] += 1
    return counts


def _in_vain(reckoning: Reckoning, joint: Joint, figures: Figures, goal: Goal) -> bool:
    """Whether what tests cannot remove exceeds the target, and they will not show it missed."""
    if goal.target is None:
        return False
    doubtful = joint.at_worst - joint.failed
    lasting = reckoning.weights @ ((doubtful >= MANY) * doubtful / np.maximum(joint.draws, 1))
    rates = [figures.rates[part] for part in reckoning.runnable]
    rise = reckoning.weights @ [(rate.estimate or 0.0) - rate.lower for rate in rates]
    return bool(figures.bounds.lower + rise <= goal.target <= reckoning.floor + lasting / 2)


def _limit(reckoning: Reckoning, goal: Goal) -> int:
    """The budget, or else the usual cap, for the part of the target that is left to the tests."""
    if goal.budget is not None or goal.target is None or reckoning.floor >= goal.target:
        return goal.limit()
    stretch = reckoning.weights.sum() * goal.target / (goal.target - reckoning.floor)
    return int(min(goal.limit() * min(max(stretch, 1), MOST_STRETCH), MOST_TESTS))
