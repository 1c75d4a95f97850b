"""Markov usage models: what they imply in the long run, and random walks through them.

A walk leaves the start, and ends in a final state. In a model that has none, it ends on its
return to the start. The long run is one walk after another (Whittaker and Thomason, 1994).
"""

import math
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np

from failbound.arrays import Bools, Column, Floats
from failbound.errors import InputError, listing
from failbound.profile.distributions import Distribution, objects

LONGEST_MEAN_WALK = 1_000_000


@dataclass(frozen=True)
class Transition:
    """One step between two states, given by their indices."""

    source: int
    target: int
    probability: float
    name: str


@dataclass(frozen=True, eq=False)
class UsageModel:
    """A Markov chain. The probabilities out of a state add up to 1, unless it is final.

    `opening` names a step that leads into the start and begins every walk.
    """

    states: tuple[str, ...]
    transitions: tuple[Transition, ...]
    start: int = 0
    ends: tuple[int, ...] = ()
    opening: str | None = None

    @cached_property
    def final(self) -> Bools:
        """The states that were named as ends, and those with no way out."""
        final = np.ones(len(self.states), dtype=bool)
        final[[t.source for t in self.transitions if t.probability and t.source != t.target]] = (
            False
        )
        final[self.start] &= not any(t.source == self.start for t in self.transitions)
        final[list(self.ends)] = True
        return final

    @cached_property
    def reachable(self) -> Bools:
        from scipy.sparse.csgraph import breadth_first_order

        order = breadth_first_order(self._chain, self.start, return_predecessors=False)
        return np.isin(np.arange(len(self.states)), order)

    @cached_property
    def stops(self) -> Bools:
        """The states at which a walk ends on arrival."""
        if (self.final & self.reachable).any():
            return self.final
        return np.asarray(np.arange(len(self.states)) == self.start)

    @cached_property
    def long_run(self) -> Floats:
        """The share of all visits that each state gets: the π with π P = π."""
        from scipy.sparse import identity
        from scipy.sparse.linalg import spsolve

        members = self._recurrent
        first, rest = members[0], members[1:]
        visits = np.zeros(len(self.states))
        visits[first] = 1
        if len(rest):
            # Between two visits to one state, the visits v to the rest solve v (I − Q) = P[first].
            system = identity(len(rest), format="csc") - self._chain[rest][:, rest].T
            visits[rest] = spsolve(system.tocsc(), self._chain[[first]][:, rest].toarray()[0])
        return np.asarray(visits / visits.sum())

    @cached_property
    def transition_shares(self) -> Floats:
        """The share of all steps that each transition gets."""
        leaving = np.where(self.final, 0.0, self.long_run)
        flow = np.array([leaving[t.source] * t.probability for t in self.transitions])
        return np.asarray(flow / flow.sum())

    @cached_property
    def mean_length(self) -> float:
        """The expected number of steps between states in a walk; infinite if one may not end."""
        if self.start not in self._recurrent:
            return math.inf
        # Steps per visit, over walks per visit (Kac's formula).
        return float(self.long_run[~self.final].sum() / self.long_run[self.stops].sum())

    @cached_property
    def _chain(self) -> Any:
        """The matrix P, in which a final state leads back to the start."""
        from scipy.sparse import csr_matrix

        if self.final[self.start]:
            raise InputError(
                f"the start {self.states[self.start]!r} is a final state, so a walk has no step. "
                "Name another start"
            )
        used = [t for t in self.transitions if t.probability and not self.final[t.source]]
        entries = [(t.probability, t.source, t.target) for t in used]
        entries += [(1.0, int(state), self.start) for state in np.flatnonzero(self.final)]
        probabilities, sources, targets = zip(*entries, strict=True)
        return csr_matrix((probabilities, (sources, targets)), shape=(len(self.states),) * 2)

    @cached_property
    def _recurrent(self) -> Any:
        """The one set of states that the chain, once inside, never leaves."""
        from scipy.sparse.csgraph import connected_components

        _, group = connected_components(self._chain, connection="strong")
        sources, targets = self._chain.nonzero()
        left = group[sources][group[sources] != group[targets]]
        closed = np.setdiff1d(group[self.reachable], left)
        members = np.flatnonzero(np.isin(group, closed))
        cut_off = self.start not in members and (self.final & self.reachable).any()
        if len(closed) > 1 or cut_off:
            raise InputError(
                f"a walk can be trapped among {listing(self.states[at] for at in members)}. "
                "Add a transition out, or name one of them as an end"
            )
        return members


@dataclass(frozen=True)
class Walk(Distribution):
    """A walk as the list of its steps' names, cut off after `max_steps` if that is given."""

    model: UsageModel
    max_steps: int | None = None

    def __post_init__(self) -> None:
        if self.max_steps is not None and not 1 <= self.max_steps <= LONGEST_MEAN_WALK:
            raise InputError(f"max_steps runs from 1 to 1,000,000, not {self.max_steps}")
        if self._usual_length > LONGEST_MEAN_WALK:
            raise InputError(
                "a walk through this model may never end, or takes over a million steps. "
                "Name a state as its end, or give max_steps"
            )

    @property
    def _usual_length(self) -> float:
        return min(self.model.mean_length, self.max_steps or math.inf)

    @cached_property
    def _exits(self) -> list[tuple[list[float], list[Transition]]]:
        """For each state, its transitions and the cut points between them on (0, 1)."""
        exits: list[list[Transition]] = [[] for _ in self.model.states]
        for transition in self.model.transitions:
            if transition.probability:
                exits[transition.source].append(transition)
        return [(list(accumulate(t.probability for t in each[:-1])), each) for each in exits]

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        return objects(self._walk(rng) for _ in range(size))

    def _walk(self, rng: np.random.Generator) -> list[str]:
        state, steps = self.model.start, list[str]()
        while len(steps) != self.max_steps:
            cuts, exits = self._exits[state]
            taken = exits[bisect_right(cuts, rng.random())]
            steps.append(taken.name)
            if self.model.stops[state := taken.target]:
                break
        return [self.model.opening, *steps] if self.model.opening else steps

    def describe(self) -> Mapping[str, object]:
        model = self.model
        return {
            "walk": [[t.source, t.target, t.probability, t.name] for t in model.transitions],
            "start": [model.start, model.opening],
            "ends": list(model.ends),
            "max_steps": self.max_steps,
        }

    @property
    def block(self) -> int:
        return max(1, int(1024 / self._usual_length))

    @property
    def mutable(self) -> bool:
        return True
