"""Sets of solutions that know their mass and can be drawn from. These are the exact kinds."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.whitebox.probability.domains import Domain
from failbound.whitebox.probability.lattice.count import Counter
from failbound.whitebox.probability.lattice.draw import draw_points
from failbound.whitebox.probability.lattice.system import System
from failbound.whitebox.probability.mass import Mass
from failbound.whitebox.probability.points import Columns, Points, column_of, satisfied
from failbound.whitebox.terms import Conditions, Term

CHUNK = 1 << 16


class Region(ABC):
    """The solutions of some conditions."""

    mass: Mass

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        """Independent draws from the profile within the region. Raises `NoneFound` if it cannot."""

    @property
    def cover(self) -> float:
        """The probability, known exactly, of a set around the region that is easy to draw from."""
        return self.mass.estimate

    def attempt(self, rng: np.random.Generator, tries: int) -> tuple[int, Columns]:
        """Of so many draws from the cover: the number in the region, and those draws."""
        return tries, self.draw(rng, tries)


class NoneFound(Exception):
    """A region is empty, or its solutions are too rare to find."""


class Empty(Region):
    mass = Mass.exactly(0)

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        raise NoneFound


class Free(Region):
    """Variables that may take any value of their domains, which have the probability `share`."""

    def __init__(self, domains: Mapping[str, Domain], share: Fraction = Fraction(1)) -> None:
        self._domains, self.mass = domains, Mass.exactly(share)

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        return {name: domain.draw(rng, size) for name, domain in self._domains.items()}


class Product(Region):
    """Regions of different variables, together."""

    def __init__(self, *parts: Region) -> None:
        self._parts, self.mass = parts, Mass.product(part.mass for part in parts)

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        return {k: column for part in self._parts for k, column in part.draw(rng, size).items()}

    @property
    def cover(self) -> float:
        return math.prod(part.cover for part in self._parts)

    def attempt(self, rng: np.random.Generator, tries: int) -> tuple[int, Columns]:
        columns: Columns = {}
        for part in self._parts:
            tries, own = part.attempt(rng, tries)
            if not tries:
                return 0, {}
            columns |= own
        return tries, {name: column[:tries] for name, column in columns.items()}


class Union(Region):
    """Disjoint regions of the same variables, each with an exact mass."""

    def __init__(self, parts: Sequence[Region]) -> None:
        self._parts, self.mass = parts, Mass.total(part.mass for part in parts)

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        if not self.mass.ratio:
            raise NoneFound
        shares = [float((part.mass.ratio or 0) / self.mass.ratio) for part in self._parts]
        counts = rng.multinomial(size, shares).tolist()
        drawn = [part.draw(rng, n) for part, n in zip(self._parts, counts, strict=True) if n]
        return shuffled(drawn, rng, size)


def shuffled(batches: Sequence[Columns], rng: np.random.Generator, size: int) -> Columns:
    """`size` of the batches' rows, in random order."""
    if not batches[0]:
        return {}
    joined = {name: np.concatenate([each[name] for each in batches]) for name in batches[0]}
    order = rng.permutation(len(next(iter(joined.values()))))[:size]
    return {name: column[order] for name, column in joined.items()}


class Solved(Region):
    """A region with one more variable, which an equation gives as a term of the others."""

    def __init__(self, others: Region, name: str, term: Term, chance: Fraction) -> None:
        self._others, self._name, self._term, self._chance = others, name, term, float(chance)
        self.mass = Mass.product([others.mass, Mass.exactly(chance)])

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        return self._completed(self._others.draw(rng, size), size)

    @property
    def cover(self) -> float:
        return self._others.cover * self._chance

    def attempt(self, rng: np.random.Generator, tries: int) -> tuple[int, Columns]:
        hits, columns = self._others.attempt(rng, tries)
        return hits, self._completed(columns, hits) if hits else {}

    def _completed(self, columns: Columns, size: int) -> Columns:
        solved = np.broadcast_to(Points(columns, size).value(self._term), size)
        return {**columns, self._name: solved.copy()}


@dataclass
class Lattice(Region):
    """The solutions of a linear system, whose first variables have these names."""

    names: Sequence[str]
    system: System
    counter: Counter
    mass: Mass

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        if not self.mass.ratio:
            raise NoneFound
        points = draw_points(self.system, self.counter, rng, size)
        return {name: column_of(points[:, i].tolist()) for i, name in enumerate(self.names)}


class Listed(Region):
    """The solutions of any conditions, found by trying every point."""

    def __init__(self, conditions: Conditions, domains: Mapping[str, Domain]) -> None:
        self._conditions, self._domains = conditions, domains
        self._shape = tuple(domain.size for domain in domains.values())
        table = np.concatenate(list(self._truths())).reshape(self._shape)
        even = tuple(i for i, domain in enumerate(domains.values()) if not domain.weights)
        weight = table.sum(axis=even)
        for domain in reversed(list(domains.values())):
            if domain.weights:
                weight = weight @ np.array(domain.weights, dtype=object)
        whole = math.prod(domain.weight for domain in domains.values())
        self.mass = Mass.exactly(Fraction(int(weight), whole))

    def _truths(self) -> Iterator[Bools]:
        total = math.prod(self._shape)
        for first in range(0, total, CHUNK):
            points = np.arange(first, min(total, first + CHUNK))
            yield satisfied(self._conditions, self._columns(points), len(points))

    def _places(self, points: Ints) -> Iterator[tuple[str, Domain, Ints]]:
        for name, domain in reversed(list(self._domains.items())):
            points, places = np.divmod(points, domain.size)
            yield name, domain, places

    def _columns(self, points: Ints) -> Columns:
        return {name: domain.at(places) for name, domain, places in self._places(points)}

    @cached_property
    def _solutions(self) -> tuple[Ints, Floats | None]:
        """The points, and their chances if those differ."""
        points = np.flatnonzero(np.concatenate(list(self._truths())))
        factors = [d.probabilities[places] for _, d, places in self._places(points) if d.weights]
        chances = np.prod(factors, axis=0)
        return points, chances / chances.sum() if factors else None

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        if not self.mass.ratio:
            raise NoneFound
        points, chances = self._solutions
        return self._columns(rng.choice(points, size, p=chances))
