"""A subdomain's inputs, drawn from the profile given that they take one of some paths."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from failbound.arrays import Column
from failbound.errors import SetupError
from failbound.profile.inputs import Derived, Independent
from failbound.whitebox.probability import Weigher
from failbound.whitebox.probability.regions import NoneFound, Region, shuffled
from failbound.whitebox.strata.encoding import Part, encoded
from failbound.whitebox.terms import variables_of
from failbound.whitebox.variables import rebuild

LARGEST_ATTEMPT = 1 << 16
GOOD_ACCEPTANCE = 0.05
LEAST_ACCEPTANCE = 2e-5
MOST_TIGHTENED = 16
MOST_MISSES = 1 << 22


@dataclass(frozen=True)
class Conditioned(Derived):
    """Each part has a cover: a set around it whose probability is known exactly.

    A draw picks a cover by its probability, takes a point in it, and starts again unless the point
    is in that part. So the result is exact, however little is known of the parts' own masses.
    """

    inputs: Independent
    parts: Sequence[Part]

    def describe(self) -> Mapping[str, object]:
        digest = hashlib.sha256(encoded([self.parts]).encode()).hexdigest()
        return {"inputs": self.inputs.describe(), "paths": digest}

    @property
    def drawable(self) -> bool:
        """Whether its demands are common enough in their covers to be found."""
        return self._sampler.acceptance >= LEAST_ACCEPTANCE

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Column]:
        sampler, batches, missing, misses = self._sampler, [], size, 0
        while missing > 0:
            if misses > MOST_MISSES:
                raise SetupError("an open path's inputs are too rare to draw: use --design auto")
            tries = int(min(LARGEST_ATTEMPT, 1.1 * missing / sampler.acceptance + 1))
            misses += tries
            counts = rng.multinomial(tries, sampler.covers / sampler.covers.sum())
            for place in np.flatnonzero(counts).tolist():
                hits, found = sampler.attempt(place, rng, int(counts[place]))
                if hits:
                    columns = {v: found[v.name] for v in variables_of(self.parts[place].conditions)}
                    batches.append(rebuild(self.inputs.distributions, columns, rng, hits))
                    missing, misses = missing - hits, 0
        return shuffled(batches, rng, size)

    @cached_property
    def _sampler(self) -> "_Sampler":
        return _Sampler(self.parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return Conditioned, (self.inputs, self.parts)  # The sampler is large, and can be remade.


class _Sampler:
    """The same in every process, whatever was drawn before. A counted part is its own cover."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts, weigher = parts, Weigher()
        self._counted: dict[int, Region] = {}
        self._regions = {
            place: weigher.region(part.conditions)
            for place, part in enumerate(parts)
            if part.exact is None
        }
        self.covers = np.array([part.exact or 0.0 for part in parts])
        self._masses = self.covers.copy()
        for place in self._regions:
            self._note(place)
        for place in np.argsort(self._masses - self.covers, kind="stable")[
            :MOST_TIGHTENED
        ].tolist():
            if self.acceptance < GOOD_ACCEPTANCE and place in self._regions:
                self._regions[place] = weigher.region(parts[place].conditions, precise=True)
                self._note(place)

    def _note(self, place: int) -> None:
        region = self._regions[place]
        self.covers[place], self._masses[place] = region.cover, region.mass.estimate

    @property
    def acceptance(self) -> float:
        return min(1.0, float(self._masses.sum() / (self.covers.sum() or 1.0)))

    def attempt(
        self, place: int, rng: np.random.Generator, tries: int
    ) -> tuple[int, dict[str, Column]]:
        if place in self._regions:
            return self._regions[place].attempt(rng, tries)
        if place not in self._counted:
            conditions, weigher = self._parts[place].conditions, Weigher()
            precise = weigher.weigh(conditions).ratio is None
            self._counted[place] = weigher.region(conditions, precise=precise)
        try:
            return tries, self._counted[place].draw(rng, tries)
        except NoneFound:
            raise SetupError(
                "an open path's inputs are too rare to draw: use --design auto"
            ) from None
