"""The range of a float difference whose sides are nearly the same polynomial.

That is how a function usually differs from its reference: (a * b) * c against a * (b * c). A term
is its exact polynomial plus a bounded rounding error (Higham, Accuracy and Stability of Numerical
Algorithms, 3.3), and in the difference the polynomials cancel.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import TypeAlias

from failbound.whitebox.solving.ranges import LIBRARY_ERROR, TINY, Range
from failbound.whitebox.terms import Apply, Constant, Term

Monomial: TypeAlias = frozenset[tuple[Term, int]]
Polynomial: TypeAlias = dict[Monomial, Fraction]

MOST_NODES = 200
MOST_MONOMIALS = 64
_UNIT = Fraction(1, 2**52)  # Twice the rounding error, since it is taken of the rounded result.


class _TooHard(Exception):
    pass


def difference_limit(term: Apply, range_of: Callable[[Term], Range | None]) -> float:
    """A bound on |a - b|, where both are finite."""
    a, b = term.args
    if term.size > MOST_NODES or a.variables != b.variables:
        return math.inf
    expansion = _Expansion(range_of)
    try:
        (left, left_error), (right, right_error) = expansion.of(a), expansion.of(b)
        rest = _sum(left, right, -1).items()
        sizes = (abs(c) * math.prod(expansion.size(x) ** n for x, n in m) for m, c in rest)
        return math.nextafter(float(sum(sizes) + left_error + right_error), math.inf)
    except (_TooHard, OverflowError):
        return math.inf


class _Expansion:
    def __init__(self, range_of: Callable[[Term], Range | None]) -> None:
        self._range_of = range_of

    def size(self, term: Term) -> Fraction:
        if (ends := self._range_of(term)) is None:
            raise _TooHard
        return Fraction(max(-ends[0], ends[1]))

    def of(self, term: Term) -> tuple[Polynomial, Fraction]:
        """The polynomial, and how far Python's value can be from it."""
        rounding = Fraction(0) if term.integer else _UNIT * self.size(term) + Fraction(16 * TINY)
        match term:
            case Constant(value):
                return {frozenset(): Fraction(value)}, Fraction(0)
            case Apply("float" | "neg" as op, (a,)):
                inner, error = self.of(a)
                return _sum({}, inner, -1 if op == "neg" else 1), error + rounding
            case Apply("+" | "-" as op, (a, b)):
                (left, left_error), (right, right_error) = self.of(a), self.of(b)
                return _sum(
                    left, right, 1 if op == "+" else -1
                ), left_error + right_error + rounding
            case Apply("*", (a, b)):
                return self._product(a, b, rounding)
            case Apply("**", (a, Constant(2))):
                return self._product(a, a, rounding * (1 + Fraction(LIBRARY_ERROR) / _UNIT))
            case Apply("/", (a, Constant(divisor))):
                inner, error = self.of(a)
                factor = 1 / Fraction(divisor)
                return _sum({}, inner, factor), error * abs(factor) + rounding
        return {frozenset({(term, 1)}): Fraction(1)}, Fraction(0)

    def _product(self, a: Term, b: Term, rounding: Fraction) -> tuple[Polynomial, Fraction]:
        (left, left_error), (right, right_error) = self.of(a), self.of(b)
        if len(left) * len(right) > MOST_MONOMIALS:
            raise _TooHard
        product: Polynomial = defaultdict(Fraction)
        for one, c in left.items():
            for other, d in right.items():
                product[frozenset((Counter(dict(one)) + Counter(dict(other))).items())] += c * d
        error = self.size(a) * right_error + (self.size(b) + right_error) * left_error
        return product, error + rounding


def _sum(left: Polynomial, right: Polynomial, factor: Fraction | int) -> Polynomial:
    """left + factor * right."""
    return left | {m: left.get(m, 0) + factor * c for m, c in right.items()}
