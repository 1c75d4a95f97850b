"""The values that one variable may still take. Floats are counted as floats, not as reals."""

import math
import sys
from dataclasses import dataclass, replace
from random import Random
from typing import Self

from failbound.profile.distributions import Choice, Exponential, Integer, Named, Normal, Uniform
from failbound.whitebox.terms import Apply, Number, Variable, apply

LARGEST = sys.float_info.max
# Beyond these, a tail's probability is under the least float, and no generator draws from it.
NORMAL_REACH = 40
EXPONENTIAL_REACH = 750
FREE_INTEGER_REACH = 2**256


@dataclass(frozen=True, slots=True)
class Domain:
    """`low` to `high` without the `holes`; or else exactly the `members`, in rising order."""

    integer: bool
    low: Number
    high: Number
    holes: frozenset[Number] = frozenset()
    members: tuple[Number, ...] | None = None

    @classmethod
    def of(cls, variable: Variable) -> Self:
        """Every value that the variable's distribution can give."""
        low: Number
        high: Number
        match variable.distribution:
            case Choice(values):
                return cls(variable.integer, values[0], values[-1], members=values)
            case Integer(low, high) | Uniform(low, high):
                pass
            case Normal(mean, deviation):
                low, high = mean - NORMAL_REACH * deviation, mean + NORMAL_REACH * deviation
            case Exponential(mean):
                low, high = 0.0, EXPONENTIAL_REACH * mean
            case Named() as named:
                low, high = map(float, named.frozen().support())
                if variable.integer:
                    low, high = math.floor(max(low, -(2**63))), math.ceil(min(high, 2**63))
            case _:
                high = FREE_INTEGER_REACH if variable.integer else LARGEST
                low = -high
        if variable.integer:
            return cls(True, low, high)
        return cls(False, float(max(low, -LARGEST)), float(min(high, LARGEST)))

    @property
    def count(self) -> float:
        """The number of values. A range of floats counts as endless."""
        if self.members is not None:
            return len(self.members)
        return self.high - self.low + 1 - len(self.holes) if self.integer else math.inf

    def __contains__(self, value: Number) -> bool:
        if self.members is not None:
            return value in self.members
        return self.low <= value <= self.high and value not in self.holes

    def values(self) -> list[Number]:
        """Every value, if the `count` is finite."""
        if self.members is not None:
            return list(self.members)
        return [v for v in range(int(self.low), int(self.high) + 1) if v not in self.holes]

    def plainest(self, count: int) -> list[Number]:
        """Up to `count` values: those nearest 0, or for a range of floats its landmarks."""
        nearest = min(max(0, self.low), self.high)
        if self.members is None and not self.integer:
            values = [float(nearest), self.low / 2 + self.high / 2, self.low, self.high]
        else:
            around = range(int(nearest) - count, int(nearest) + count)
            values = sorted(self.members or around, key=abs)
        return [value for value in dict.fromkeys(values) if value in self][:count]

    def only(self, members: list[Number]) -> "Domain | None":
        """The domain of just these values, which are its own and in order. None if it is empty."""
        if not members:
            return None
        return Domain(self.integer, members[0], members[-1], members=tuple(members))

    def narrowed(self, op: str, *constants: Number) -> "Domain | None":
        """The part of a range where `value op constants`. The constants have the range's type.

        Adding 0 turns -0.0, which no distribution draws, into the 0.0 that it equals.
        """
        if op in ("==", "in"):
            return self.only(sorted({value + 0 for value in constants if value in self}))
        low, high, holes = self.low, self.high, self.holes
        if op in ("!=", "not in"):
            holes = holes.union(constants)
        elif op in ("<", "<="):
            high = min(high, constants[0] if op == "<=" else self.beside(constants[0], -1))
        else:
            low = max(low, constants[0] if op == ">=" else self.beside(constants[0], 1))
        while low in holes:
            low = self.beside(low, 1)
        while high in holes:
            high = self.beside(high, -1)
        if low > high:
            return None
        if holes:
            holes = frozenset(hole for hole in holes if low < hole < high)
        return Domain(self.integer, low + 0, high + 0, holes)

    def beside(self, value: Number, side: int) -> Number:
        return value + side if self.integer else math.nextafter(value, side * math.inf)

    def pick(self, random: Random) -> Number:
        """Some value. Not a draw from the profile: it only has to lie in the domain."""
        if self.members is not None:
            return random.choice(self.members)
        if self.integer:
            value: Number = random.randint(int(self.low), int(self.high))
        else:
            share = random.random()
            value = self.low * (1 - share) + self.high * share
        return value if value in self else self.low

    def conditions(self, variable: Variable, whole: "Domain") -> list[Apply]:
        """The fewest conditions that cut this domain out of the `whole`."""
        if self == whole or whole.low == whole.high:
            return []
        if self.low == self.high:
            return [apply("==", variable, self.low)]
        if self.members is None:
            return self._bounds(variable, whole) + _without(variable, sorted(self.holes))
        if whole.members is not None:
            kept = set(self.members)
            gone = [value for value in whole.members if value not in kept]
            holes = [value for value in gone if self.low < value < self.high]
            if len(holes) < len(kept) - 1 and not variable.labels:
                spanned = replace(self, members=None)
                return spanned._bounds(variable, whole) + _without(variable, holes)
            if len(gone) < len(kept):
                return _without(variable, gone)
        return [apply("in", variable, *self.members)]

    def _bounds(self, variable: Variable, whole: "Domain") -> list[Apply]:
        bounds = []
        for end, limit, op, side in (
            (self.low, whole.low, ">", -1),
            (self.high, whole.high, "<", 1),
        ):
            if end != limit:
                outside = self.beside(end, side)
                strict = _digits(outside) < _digits(end)
                bounds.append(
                    apply(op, variable, outside) if strict else apply(f"{op}=", variable, end)
                )
        return bounds


def _digits(value: Number) -> int:
    """Of two ways to write a bound, the one with the rounder number is likely the program's own."""
    return len(repr(value).strip("-0"))


def _without(variable: Variable, holes: list[Number]) -> list[Apply]:
    return [apply("not in" if holes[1:] else "!=", variable, *holes)] if holes else []
