"""One batch on its way from being drawn to being counted."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field

import numpy as np

from failbound.arrays import Ints
from failbound.designs.batch import Batch, Outcomes
from failbound.outcome import Outcome


@dataclass(eq=False)
class Round:
    """A batch, and the outcomes that have come in for it, which may be in any order."""

    index: int
    first: int  # the number of its first demand in the campaign
    after: int  # how many rounds had been counted when it was drawn
    batch: Batch
    outcomes: Outcomes
    edges: list[int] = field(default_factory=list)  # start, stop, start, stop... of what is done
    told: dict[int, Outcome] = field(default_factory=dict)  # by position, where counts cannot tell
    refused: int = 0  # the passes in which the subject and its reference both refused the input

    @classmethod
    def drawn(cls, index: int, first: int, after: int, batch: Batch) -> "Round":
        empty = Outcomes(np.zeros_like(batch.counts), np.zeros_like(batch.counts))
        return cls(index, first, after, batch, empty)

    @property
    def complete(self) -> bool:
        return self.edges == [0, self.batch.size]

    @property
    def done(self) -> int:
        return sum(self.edges[1::2]) - sum(self.edges[::2])

    def gaps(self) -> list[tuple[int, int]]:
        """The ranges of positions that have no outcome yet."""
        edges = [0, *self.edges, self.batch.size]
        return [(a, b) for a, b in zip(edges[::2], edges[1::2], strict=True) if a < b]

    def outcome_at(self, position: int) -> Outcome | None:
        if bisect_right(self.edges, position) % 2 == 0:
            return None
        slot = self.batch.slot_at(position)
        if self.outcomes.failures[slot] == self.batch.counts[slot]:
            return Outcome.FAILED
        if self.outcomes.skips[slot] == self.batch.counts[slot]:
            return Outcome.SKIPPED
        return self.told.get(position, Outcome.PASSED)

    def record(self, start: int, stop: int, failures: Ints, skips: Ints) -> None:
        """Take in the counts, for each slot, of the demands from `start` up to `stop`."""
        self._mark_done(start, stop)
        slots = slice(first := self.batch.slot_at(start), first + len(failures))
        self.outcomes.failures[slots] += failures
        self.outcomes.skips[slots] += skips

    def record_one(self, position: int, outcome: Outcome) -> None:
        self._mark_done(position, position + 1)
        if outcome is not Outcome.PASSED:
            slot = self.batch.slot_at(position)
            (self.outcomes.failures if outcome is Outcome.FAILED else self.outcomes.skips)[
                slot
            ] += 1
            if self.batch.counts[slot] > 1:
                self.told[position] = outcome

    def _mark_done(self, start: int, stop: int) -> None:
        place = bisect_right(self.edges, start)
        assert place % 2 == 0 and place == bisect_left(self.edges, stop), "an outcome came twice"
        left, right = bisect_left(self.edges, start), bisect_right(self.edges, stop)
        # An edge that the new range touches disappears, which joins the two ranges.
        self.edges[left:right] = [start] * (left == place) + [stop] * (right == place)
