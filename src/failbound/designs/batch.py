"""Demands in bulk, and their outcomes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from failbound.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Batch:
    """The demands drawn together, in the order drawn, as slots.

    A slot is one pool test (`starts` is its index in `Profile.tests`, and its count is 1), or a run
    of generated demands (`starts` is its place in the subdomain's stream). So a billion generated
    demands are a few numbers. `weights` is for a design that must keep a number with each slot.
    """

    subdomains: Ints
    starts: Ints
    counts: Ints
    weights: Floats | None = None

    @cached_property
    def ends(self) -> Ints:
        """The position in the batch just after each slot."""
        return np.cumsum(self.counts)

    @cached_property
    def size(self) -> int:
        return int(self.counts.sum())

    def slot_at(self, position: int) -> int:
        return int(self.ends.searchsorted(position, side="right"))

    def part(self, start: int, stop: int) -> "Batch":
        """The demands from position `start` up to `stop`."""
        slots = slice(self.slot_at(start), self.slot_at(stop - 1) + 1)
        begins = self.ends[slots] - self.counts[slots]
        cut = np.maximum(start - begins, 0)
        counts = np.minimum(self.ends[slots], stop) - begins - cut
        return Batch(self.subdomains[slots], self.starts[slots] + cut, counts)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """For each slot of a batch, how many of its demands failed and how many were skipped."""

    failures: Ints
    skips: Ints
