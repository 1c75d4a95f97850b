"""The values of a variable that has finitely many, and their narrowing by conditions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import compress

import numpy as np

from failbound.arrays import Column, Floats
from failbound.profile.distributions import Choice, Integer
from failbound.whitebox.probability.divisors import divisors
from failbound.whitebox.probability.linear import limits_of, sum_of
from failbound.whitebox.probability.points import SAFE_IN_INT64, column_of, satisfied
from failbound.whitebox.terms import Apply, Conditions, Constant, Number, Term, Variable

FEW_VALUES = 256  # A range this short is filtered value by value.


@dataclass(frozen=True)
class Domain:
    """Rising values, with whole-number weights unless all are equally likely."""

    values: range | tuple[Number, ...]
    weights: tuple[int, ...] | None = None

    @staticmethod
    def listing(values: Sequence[Number], weights: Sequence[int] | None = None) -> "Domain":
        """The plainest form: without weights that are equal, and as a range if it is one."""
        if weights and len(set(weights)) > 1:
            return Domain(tuple(values), tuple(weights))
        if values and isinstance(first := values[0], int) and values[-1] - first == len(values) - 1:
            return Domain(range(first, first + len(values)))
        return Domain(tuple(values))

    @property
    def size(self) -> int:
        values = self.values
        return max(0, values.stop - values.start) if isinstance(values, range) else len(values)

    @property
    def weight(self) -> int:
        return sum(self.weights) if self.weights else self.size

    @property
    def ends(self) -> tuple[int, int] | None:
        """The first and last value, if this is an unbroken run of equally likely integers."""
        return (self.values[0], self.values[-1]) if isinstance(self.values, range) else None

    @cached_property
    def probabilities(self) -> Floats:
        total = self.weight
        return np.array([each / total for each in self.weights or [1] * self.size])

    def at(self, places: Column) -> Column:
        """The values at these places."""
        if not isinstance(self.values, range):
            return np.asarray(self._column[places])
        short = max(-self.values.start, self.values.stop) < SAFE_IN_INT64
        return np.asarray(places.astype(np.int64 if short else object) + self.values.start)

    @cached_property
    def _column(self) -> Column:
        return column_of(self.values)

    def draw(self, rng: np.random.Generator, size: int) -> Column:
        if self.weights:
            return self.at(rng.choice(self.size, size, p=self.probabilities))
        return self.at(Integer(0, self.size - 1).draw(rng, size))


@lru_cache(maxsize=1 << 12)
def domain_of(variable: Variable) -> Domain | None:
    """None if the variable is continuous or unbounded."""
    match variable.distribution:
        case Integer(low, high):
            return Domain(range(low, high + 1))
        case Choice(values, weights):
            # A weight of 0.3 means 3/10, not the float nearest to that.
            ratios = [Fraction(str(each)) for each in weights or [1] * len(values)]
            scale = math.lcm(*(each.denominator for each in ratios))
            pairs = sorted((v, int(r * scale)) for v, r in zip(values, ratios, strict=True) if r)
            return Domain.listing(*zip(*pairs, strict=True))
    return None


def pieces(domain: Domain, *, runs: bool) -> Iterator[tuple[Domain, Fraction]]:
    """The single values, or else the unbroken runs of equal weight, each with its probability."""
    weights = domain.weights or (1,) * domain.size
    first = 0
    for stop in range(1, domain.size + 1):
        step = domain.values[stop] - domain.values[stop - 1] if stop < domain.size else None
        if not (runs and step == 1 and weights[stop] == weights[first]):
            share = Fraction(weights[first] * (stop - first), domain.weight)
            yield Domain.listing(domain.values[first:stop]), share
            first = stop


def narrowed(
    variable: Variable, domain: Domain, conditions: Conditions
) -> tuple[Domain, Fraction, Conditions]:
    """The values that the conditions leave, their probability, and the conditions still needed."""
    whole, needed = domain, []
    values, weights = domain.values, domain.weights
    for condition in conditions:
        for candidates in _candidates(variable, condition):
            if not weights:
                values = tuple(sorted(_among(candidates, values)))
        if isinstance(values, range) and (ends := _ends(variable, condition, values)) is not None:
            values = ends
        else:
            needed.append(condition)
    domain, own = Domain(values, weights), [c for c in needed if len(c.variables) == 1]
    own = [each for each in own if variable in each.variables]
    if own and domain.size and (domain.size <= FEW_VALUES or not isinstance(values, range)):
        kept = satisfied(own, {variable.name: domain.at(np.arange(domain.size))}, domain.size)
        values, weights = tuple(compress(values, kept)), weights and tuple(compress(weights, kept))
        needed = [each for each in needed if each not in own]
    share = Fraction(Domain(values, weights).weight, whole.weight)
    plain = domain if isinstance(values, range) else Domain.listing(values, weights)
    return plain, share, tuple(needed)


def _among(candidates: set[int], values: Sequence[Number]) -> Iterator[Number]:
    if isinstance(values, range):
        return filter(values.__contains__, candidates)
    return filter(candidates.__contains__, values)


def _ends(variable: Variable, condition: Apply, values: range) -> range | None:
    """The range that is left, if the condition does no more than move its ends."""
    limits = limits_of(condition)
    if limits is None or limits.holes or limits.total.atoms != {variable: 1}:
        return None
    return range(
        values.start if limits.low is None else max(values.start, limits.low),
        values.stop if limits.high is None else min(values.stop, limits.high + 1),
    )


def _candidates(variable: Variable, condition: Apply) -> Iterator[set[int]]:
    """Short lists that hold every value which the condition allows."""
    if not variable.integer:
        return
    if condition.op == "in" and condition.args[0] == variable:
        members = (each.value for each in condition.args if isinstance(each, Constant))
        yield {int(member) for member in members if member % 1 == 0}
    limits = limits_of(condition)
    if not limits or limits.only is None or len(limits.total.atoms) != 1:
        return
    (atom,) = limits.total.atoms
    match atom:
        case Apply("%", (Constant(dividend), divisor)) if limits.total.atoms[atom] == 1:
            part, product = divisor, int(dividend) - limits.only  # If N % d = r, d divides N − r.
        case Apply("*" | "**"):  # Each factor of a product that equals N is a divisor of N.
            part, product = atom, limits.only
        case _:
            return
    for factor in map(sum_of, _factors(part)):
        if product and factor.atoms.keys() == {variable} and (found := divisors(abs(product))):
            slope = factor.atoms[variable]
            shifted = (sign * each - factor.constant for each in found for sign in (1, -1))
            yield {each // slope for each in shifted if each % slope == 0}


def _factors(term: Term) -> Iterator[Term]:
    match term:
        case Apply("*", (left, right)):
            yield from _factors(left)
            yield from _factors(right)
        case Apply("**", (base, _)):
            yield from _factors(base)
        case _:
            yield term
