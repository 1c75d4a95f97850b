"""What phases of testing have found."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from failbound.arrays import Ints


@dataclass(frozen=True)
class Sighting:
    """The tests that hit one bug in the phase with index `phase`.

    `exposure` is the number of tests that could have hit it so far, if that is not all of them.
    """

    bug: str
    phase: int
    hits: int
    exposure: int | None = None


@dataclass(frozen=True, kw_only=True)
class Detections:
    """The phases in order, their tests, and the bugs that they hit.

    If `grouped`, each "bug" is a group of bugs that share a size, and its hits count its bugs.
    `notes` say what had to be decided to get here from the user's file.
    """

    phases: Sequence[str]
    tests: Sequence[int]
    sightings: Sequence[Sighting]
    grouped: bool = False
    notes: Sequence[str] = ()

    @cached_property
    def histories(self) -> list[list[Sighting]]:
        """The sightings of each bug, in order."""
        by_bug: dict[str, list[Sighting]] = {}
        for each in sorted(self.sightings, key=lambda each: each.phase):
            by_bug.setdefault(each.bug, []).append(each)
        return list(by_bug.values())

    @cached_property
    def hits(self) -> Ints:
        """yᵢ. A bug was present until the last phase that hit it, so all its hits count."""
        return np.array([sum(each.hits for each in seen) for seen in self.histories], np.int64)

    @cached_property
    def exposure(self) -> Ints:
        """Eᵢ: the tests up to the end of the last phase that hit the bug."""
        so_far = np.cumsum(self.tests)
        tests = [seen[-1].exposure or so_far[seen[-1].phase] for seen in self.histories]
        return np.maximum(np.array(tests, np.int64), self.hits)

    @property
    def found(self) -> int:
        return len(self.histories)

    @property
    def total_tests(self) -> int:
        return sum(self.tests)

    def new_in(self, phase: int) -> int:
        """The number of bugs that the phase with this index was the first to hit."""
        return sum(seen[0].phase == phase for seen in self.histories)

    def before(self, phase: int) -> "Detections":
        """What was known when the phase with this index began."""
        known = [each for each in self.sightings if each.phase < phase]
        return replace(self, phases=self.phases[:phase], tests=self.tests[:phase], sightings=known)
