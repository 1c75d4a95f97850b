"""Integers and floats that depend on the inputs.

Each has a term, and its value for the input that the run follows. A comparison decides at once and
gives a real `bool`, so there are no symbolic truth values to leak.
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence
from enum import Flag
from functools import lru_cache
from typing import Any, TypeAlias

from failbound.whitebox.solving.domains import LARGEST
from failbound.whitebox.solving.ranges import Range
from failbound.whitebox.symbolic.proxy import Proxy
from failbound.whitebox.symbolic.trail import ACTIVE, stop
from failbound.whitebox.terms import (
    COMPARISONS,
    MIRRORED,
    OPERATIONS,
    Apply,
    Constant,
    Number,
    Term,
    Variable,
    apply,
    variables_of,
)

MOST_VALUES = 1024  # A path is split by value into at most this many.
MOST_NODES = 5000
MOST_DEPTH = 120
LONGEST_SUM = 32


class Numeric(Proxy):
    """The arithmetic operators are in `arithmetic`, which attaches them."""

    __slots__ = ("value",)
    value: Any

    @property
    def term(self) -> Term:
        raise AttributeError("term")

    def __bool__(self) -> bool:
        return compare("!=", self, 0)

    def __int__(self) -> int:
        return int(self.settled("C code"))

    def __float__(self) -> float:
        return float(self.settled("C code"))

    def settled(self, purpose: str) -> Any:
        constraints = ACTIVE.get().constraints
        variables = variables_of([self.term])
        counts = [min(constraints.domain(each).count, MOST_VALUES + 1) for each in variables]
        if math.prod(counts) > MOST_VALUES:
            return super().settled(purpose)
        for variable in variables:
            pin(variable)
        return self.value


class Float(Numeric):
    __slots__ = ("term",)
    kind = float
    term: Term

    def __init__(self, term: Term, value: float) -> None:
        self.term, self.value = _within_limits(term), value


class Int(Numeric):
    """The sum of `offset` and of each of the `parts` times its factor."""

    __slots__ = ("_term", "offset", "parts")
    kind = int

    def __init__(self, parts: dict[Term, int], offset: int, value: int) -> None:
        self.parts, self.offset, self.value = parts, offset, value
        self._term: Term | None = None

    @property
    def term(self) -> Term:
        if self._term is None:
            self._term = _sum(list(self.parts.items()), self.offset)
        return self._term

    def settled(self, purpose: str) -> Any:
        low, high = span(self)
        return (
            self.bisected(int(low), int(high))
            if high - low < MOST_VALUES
            else super().settled(purpose)
        )

    def bisected(self, low: int, high: int) -> int:
        """The value, which is known to lie from `low` to `high`."""
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if compare("<=", self, middle, guard=True) else (middle + 1, high)
            )
        return low

    def among(self, members: Iterable[int]) -> bool:
        """Whether it is one of the members, as one decision."""
        low, high = span(self)
        near = sorted({int(member) for member in members if low <= member <= high})
        if len(near) > MOST_VALUES:
            stop("a search among so many values is not followed")
        if len(near) < 2:
            return bool(near) and compare("==", self, near[0], guard=True)
        return ACTIVE.get().decide(apply("in", self.term, *near), self.value in near, guard=True)

    def __index__(self) -> int:
        return int(self.settled("an index, a count or C code"))


Real: TypeAlias = Numeric | int | float


def symbol(variable: Variable) -> Numeric:
    return number(variable, ACTIVE.get().value(variable))


def number(term: Term, value: Number) -> Numeric:
    if term.integer:
        return Int({_within_limits(term): 1}, 0, int(value))
    return Float(term, value)


def applied(op: str, *operands: Real) -> Numeric:
    """The operation as a new term. Its domain must have been checked."""
    term = Apply(op, tuple(map(term_of, operands)))
    return number(term, OPERATIONS[op](*map(value_of, operands)))


def term_of(x: Real) -> Term:
    return x.term if isinstance(x, Numeric) else Constant(x)


def value_of(x: Real) -> Any:
    return x.value if isinstance(x, Numeric) else x


def is_integer(x: object) -> bool:
    return isinstance(x, Int | int)


def as_real(x: object) -> Real | None:
    """The operand as a proxy or a plain number. None if it is not a number."""
    if isinstance(x, Numeric):
        return x
    if isinstance(x, complex | Flag):
        stop(f"arithmetic with a {type(x).__name__} is not followed")
    if isinstance(x, int):
        return operator.index(x) + 0
    return float(x) if isinstance(x, float) else None


def bounds(x: Real) -> Range | None:
    """The number's range on this path. None if it might be infinite or NaN."""
    try:
        return ACTIVE.get().constraints.range(term_of(x))
    except RecursionError:
        stop("its calls nest too deeply")
    except Exception as error:
        stop(f"the engine failed ({error!r})")


def span(x: Real) -> Range:
    return bounds(x) or (-math.inf, math.inf)


def pin(variable: Variable) -> Number:
    """Split the path by halves until the variable has one value, and give that."""
    trail = ACTIVE.get()
    value = trail.value(variable)
    while (domain := trail.constraints.domain(variable)).low < domain.high:
        members = domain.members
        middle = members[(len(members) - 1) // 2] if members else (domain.low + domain.high) // 2
        trail.decide(apply("<=", variable, middle), value <= middle, guard=True)
        if trail.constraints.domain(variable) == domain:  # The other half was impossible.
            trail.constraints.add(apply("<=" if value <= middle else ">", variable, middle))
    return value


def combined(a: Any, factor: int, b: Any) -> Int | int:
    """The integer a + factor * b."""
    parts, offset, value = (a.parts, a.offset, a.value) if isinstance(a, Int) else ({}, a, a)
    if not isinstance(b, Int):
        return Int(parts, offset + factor * b, value + factor * b) if parts else a + factor * b
    parts = parts.copy()
    for part, own in b.parts.items():
        if total := parts.get(part, 0) + factor * own:
            parts[part] = total
        else:
            parts.pop(part, None)
    offset += factor * b.offset
    return Int(parts, offset, value + factor * b.value) if parts else offset


def compare(op: str, a: Real, b: Real, *, guard: bool = False) -> bool:
    """Decide `a op b`."""
    truth = bool(COMPARISONS[op](value_of(a), value_of(b)))
    if not isinstance(a, Numeric):
        op, a, b = MIRRORED[op], b, a
    condition = _condition(op, a, b) if isinstance(a, Numeric) else None
    return truth if condition is None else ACTIVE.get().decide(condition, truth, guard=guard)


def is_finite(x: Numeric) -> bool:
    return bool(bounds(x)) or compare("<=", applied("abs", x), LARGEST, guard=True)


def _condition(op: str, a: Numeric, b: Real) -> Apply | None:
    """None if the comparison has the same answer for every input."""
    if isinstance(b, float) and not math.isfinite(b):
        return None if math.isnan(b) or is_finite(a) else apply(op, a.term, b)
    if isinstance(a, Int) and isinstance(b, float):
        if b % 1 and op in ("==", "!="):
            return None
        b = math.ceil(b) if op in ("<", ">=") else math.floor(b)
    if isinstance(a, Int) and is_integer(b):
        difference = combined(a, -1, b)
        if not isinstance(difference, Int):
            return None
        return _against_zero(op, tuple(difference.parts.items()), difference.offset)
    if isinstance(b, Numeric):
        return None if a.term == b.term and bounds(a) else apply(op, a.term, b.term)
    return apply(op, a.term, float(b) if abs(b) <= 2**53 else b)


@lru_cache(maxsize=1 << 14)  # Each run repeats the comparisons that lead to its fork.
def _against_zero(op: str, parts: Sequence[tuple[Term, int]], offset: int) -> Apply | None:
    """The comparison of a sum with 0, with only positive factors on each side."""
    if parts[0][1] < 0:
        op, parts, offset = MIRRORED[op], [(part, -factor) for part, factor in parts], -offset
    if len(parts) == 1:
        ((part, factor),) = parts
        whole, rest = divmod(-offset, factor)
        if rest and op in ("==", "!="):
            return None
        return Apply(op, (part, Constant(whole + (rest > 0 and op in ("<", ">=")))))
    left = [(part, factor) for part, factor in parts if factor > 0]
    right = [(part, -factor) for part, factor in parts if factor < 0]
    kept = max(offset, 0) if right else 0
    return Apply(op, (_sum(left, kept), _sum(right, kept - offset)))


def _sum(parts: Sequence[tuple[Term, int]], offset: int) -> Term:
    if len(parts) > LONGEST_SUM:  # As one chain, it would be too deep to evaluate.
        parts = [
            (_sum(parts[i : i + LONGEST_SUM], 0), 1) for i in range(0, len(parts), LONGEST_SUM)
        ]
    total: Term | None = None
    for part, factor in parts:
        scaled = part if abs(factor) == 1 else apply("*", abs(factor), part)
        if total is None:
            total = scaled if factor > 0 else apply("neg", scaled)
        else:
            total = Apply("+" if factor > 0 else "-", (total, scaled))
    if total is None:
        return Constant(offset)
    return _within_limits(
        apply("+" if offset > 0 else "-", total, abs(offset)) if offset else total
    )


def _within_limits(term: Term) -> Term:
    if term.size > MOST_NODES or term.depth > MOST_DEPTH:
        stop("an expression grows too large to reason about")
    return term


def _comparison(op: str) -> Callable[[Numeric, object], Any]:
    def method(self: Numeric, other: object) -> Any:
        real = as_real(other)
        return NotImplemented if real is None else compare(op, self, real)

    return method


for _op, _function in COMPARISONS.items():
    setattr(Numeric, f"__{_function.__name__}__", _comparison(_op))
