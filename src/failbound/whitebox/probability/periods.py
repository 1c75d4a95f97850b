"""Conditions that see a variable only through remainders, and so repeat along its range."""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache

import numpy as np

from failbound.profile.distributions import Integer
from failbound.whitebox.probability.mass import Mass
from failbound.whitebox.probability.points import Columns, column_of
from failbound.whitebox.probability.regions import Region
from failbound.whitebox.terms import Apply, Constant, Term, Variable


def period_of(terms: Iterable[Term], variable: Variable, modulus: int = 0) -> int:
    """A step of the variable that leaves the terms as they are, or 0 if none is found.

    With a modulus, it need only leave them the same modulo that.
    """
    return math.lcm(*(_period(term, variable, modulus) for term in terms))


@lru_cache(maxsize=1 << 12)
def _period(term: Term, variable: Variable, modulus: int) -> int:
    if variable not in term.variables:
        return 1
    if not isinstance(term, Apply):
        return modulus
    match term.op if term.integer else None, term.args:
        case "%", (inner, Constant(int(divisor))):
            return _period(inner, variable, abs(divisor))
        case "&", (inner, Constant(int(mask))) if mask >= 0:
            return _period(inner, variable, 1 << mask.bit_length())
        case "//", (inner, Constant(int(divisor))):
            return _period(inner, variable, modulus * abs(divisor))
        case (("+" | "-" | "*" | "neg"), _) | ("**", (_, Constant())):
            return period_of(term.args, variable, modulus)
    return period_of(term.args, variable)


class Repeated(Region):
    """A region within one period of a variable, and its copies in the periods that follow.

    `share` is the probability that the variable lies in those periods.
    """

    def __init__(self, first: Region, name: str, period: int, copies: int, share: Fraction) -> None:
        self._first, self._name, self._period, self._copies = first, name, period, copies
        self.mass = Mass.product([first.mass, Mass.exactly(share)])

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        columns = self._first.draw(rng, size)
        shifts = Integer(0, self._copies - 1).draw(rng, size).astype(object) * self._period
        return {**columns, self._name: column_of((columns[self._name] + shifts).tolist())}
