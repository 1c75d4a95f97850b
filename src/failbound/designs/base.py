"""The one interface of all designs."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from failbound.designs.batch import Batch, Outcomes
from failbound.designs.goal import Bounds, Goal, Verdict
from failbound.designs.tally import Tally
from failbound.designs.urn import Urn
from failbound.errors import InputError
from failbound.profile.model import Profile

FIRST_BATCH = 8
GROWTH = 8  # A batch is at most one part in this many of the demands drawn before it.


@dataclass(frozen=True)
class Witness:
    """A failing demand that was found by analysis. It was not drawn, so it is no test."""

    id: str
    subdomain: str
    error: str
    inputs: Mapping[str, Any]


@dataclass(frozen=True)
class Evidence:
    """What a design can claim now. `method` names the bound, and says when it holds."""

    bounds: Bounds
    method: str
    cost: Bounds | None = None
    as_published: Mapping[str, Any] | None = None
    notes: tuple[str, ...] = ()
    whitebox: Mapping[str, Any] | None = None  # what was proved, if the source was explored
    witnesses: tuple[Witness, ...] = ()


class Design(ABC):
    """A rule that picks demands, with a bound that is valid for that rule.

    A campaign calls `pick`, then `accept`, and later `observe`, with the batches in the order
    drawn. Several batches may be out at once. A resume repeats the stored `accept` and `observe`
    calls without `pick`, so `pick` must change nothing, and only `pick` may be random.
    """

    anytime = True  # Whether the bound may be read, and the goal decided, before the design ends.
    replays_by_id = True  # False if its subdomains are not the study's, so that ids mean nothing.

    def __init__(self, profile: Profile, goal: Goal) -> None:
        if goal.cost_target is not None and profile.costs is None:
            raise InputError("a cost target needs costs: give the subdomains a `cost`")
        self.profile = profile
        self.goal = goal
        costs = 1.0 if profile.costs is None else profile.costs
        self.limit = goal.limit(float(np.sum(profile.probabilities * costs)))
        self.urn = Urn(profile)
        self.tally = Tally(profile)
        self._evidence: tuple[int, Evidence] | None = None

    @abstractmethod
    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        """Up to `size` more demands, where `size` ≤ `room`. None at all, to wait for outcomes."""

    @abstractmethod
    def _conclude(self) -> Evidence:
        """The estimate and bounds from the outcomes observed."""

    def accept(self, batch: Batch) -> None:
        """Note that these demands were drawn."""
        self.urn.take(batch)

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        """Count the outcomes of the oldest batch that is out."""
        self.tally.add(batch, outcomes)

    @property
    def room(self) -> int:
        """How many more demands may be drawn."""
        return int(min(self.limit - self.urn.total, self.urn.left))

    @property
    def finished(self) -> bool:
        """Whether nothing more may be drawn, and all that was drawn has been observed."""
        return self.tally.total == self.urn.total and self.room <= 0

    def batch_size(self) -> int:
        """Small at first, so that a costly run does not overshoot; then large, to be fast."""
        return max(FIRST_BATCH, self.urn.total // GROWTH)

    def evidence(self) -> Evidence:
        if self._evidence is None or self._evidence[0] != self.tally.total:
            self._evidence = (self.tally.total, self._conclude())
        return self._evidence[1]

    def bounds_at(self, alpha: float) -> Bounds:
        """The bounds from the same draws and bets, each held to another α.

        A replay under another goal would not do: the chances of the draws depend on the goal.
        """
        twin = deepcopy(self, {id(self.profile): self.profile})
        twin._hold_to(alpha)
        return twin._conclude().bounds

    def _hold_to(self, alpha: float) -> None:
        """Change whatever `_conclude` takes its α from."""
        self.goal = replace(self.goal, margin=None, confidence=1 - alpha)

    def aimed_bounds(self) -> Bounds:
        """The bounds that the goal is about."""
        evidence = self.evidence()
        if self.goal.cost_target is None:
            return evidence.bounds
        return evidence.cost or Bounds(None, 0.0, np.inf)

    def verdict(self) -> Verdict | None:
        """The verdict, or None while the campaign must go on."""
        finished = self.finished
        if self.goal.budget_only:
            return ("done" if self._has_estimate() else "undecided") if finished else None
        if finished:
            return self.goal.decide(self.aimed_bounds()) or "undecided"
        return self.goal.decide(self.aimed_bounds()) if self._may_be_decided() else None

    def _has_estimate(self) -> bool:
        return bool(self.tally.tests.any()) or self.evidence().bounds.estimate is not None

    def _may_be_decided(self) -> bool:
        """False if the goal is certainly still open. This saves computing the bounds."""
        return self.anytime
