"""Integer terms as sums, and linear conditions as the rows of a system."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

from failbound.whitebox.probability.lattice.system import Range, Row, System, extent
from failbound.whitebox.terms import (
    COMPARISONS,
    MIRRORED,
    OPERATIONS,
    Apply,
    Conditions,
    Constant,
    Number,
    Term,
    Variable,
    apply,
)


@dataclass(frozen=True)
class Sum:
    """constant + Σ coefficient · atom. An atom is a variable, a quotient, or a nonlinear term."""

    atoms: Mapping[Term, int]
    constant: int = 0

    def plus(self, other: "Sum", times: int = 1) -> "Sum":
        atoms = defaultdict(int, self.atoms)
        for atom, coefficient in other.atoms.items():
            atoms[atom] += times * coefficient
        kept = {atom: coefficient for atom, coefficient in atoms.items() if coefficient}
        return Sum(kept, self.constant + times * other.constant)

    def term(self) -> Term:
        parts = [atom if c == 1 else apply("*", c, atom) for atom, c in self.atoms.items()]
        if self.constant or not parts:
            parts.append(Constant(self.constant))
        return reduce(lambda left, right: apply("+", left, right), parts)


ZERO = Sum({})


@lru_cache(maxsize=1 << 14)
def sum_of(term: Term) -> Sum:
    """An integer term as a sum."""
    match term:
        case Constant(value):
            return Sum({}, int(value))
        case Apply("+" | "-" as op, (left, right)):
            return sum_of(left).plus(sum_of(right), 1 if op == "+" else -1)
        case Apply("neg", (inner,)):
            return ZERO.plus(sum_of(inner), -1)
        case Apply("*", (Constant(times), inner) | (inner, Constant(times))):
            return ZERO.plus(sum_of(inner), int(times))
        case Apply("%", (inner, Constant(divisor))) if divisor and _is_linear(sum_of(inner)):
            return sum_of(inner).plus(sum_of(apply("//", inner, divisor)), -int(divisor))
        case Apply("//", (inner, Constant(1))):
            return sum_of(inner)
        case Apply("//", (Apply("//", (inner, Constant(a))), Constant(b))) if b > 0:
            return sum_of(apply("//", inner, a * b))
    return Sum({term: 1})


def _is_linear(total: Sum) -> bool:
    return all(isinstance(atom, Variable) or _dividend(atom) for atom in total.atoms)


def _dividend(atom: Term) -> tuple[Sum, int] | None:
    """For a linear sum, floor-divided by a constant: the two."""
    match atom:
        case Apply("//", (inner, Constant(divisor))) if divisor and _is_linear(sum_of(inner)):
            return sum_of(inner), int(divisor)
    return None


@dataclass(frozen=True)
class Limits:
    """low ≤ total ≤ high, and the total is none of the holes. None is no limit."""

    total: Sum
    low: int | None = None
    high: int | None = None
    holes: frozenset[int] = frozenset()

    @property
    def only(self) -> int | None:
        """The value that the total must have, if this is an equation."""
        return self.low if self.low == self.high else None


@lru_cache(maxsize=1 << 14)
def limits_of(condition: Apply) -> Limits | None:
    """A comparison of integers, as limits on a sum that has no constant. None for any other."""
    op, (left, *rest) = condition.op, condition.args
    if op in COMPARISONS and isinstance(left, Constant):
        op, left, rest = MIRRORED[op], rest[0], [left]
    if op in ("in", "not") or not left.integer:
        return None
    total = sum_of(left)
    if op in COMPARISONS and rest[0].integer:
        total, rest = total.plus(sum_of(rest[0]), -1), [Constant(0)]
    values = [each.value for each in rest if isinstance(each, Constant)]
    if len(values) < len(rest) or not all(abs(value) < math.inf for value in values):
        return None
    shift, total = total.constant, Sum(total.atoms)
    if op in ("!=", "not in"):
        return Limits(total, holes=frozenset(int(v) - shift for v in values if v == int(v)))
    floor, ceiling = math.floor(values[0]) - shift, math.ceil(values[0]) - shift
    low = {">": floor + 1, ">=": ceiling, "==": ceiling}.get(op)
    return _undivided(Limits(total, low, {"<": ceiling - 1, "<=": floor, "==": floor}.get(op)))


def _undivided(limits: Limits) -> Limits:
    """A limit on one side needs no quotient: a // c ≥ t exactly when a ≥ c t, for c > 0."""
    total, low, high = limits.total, limits.low, limits.high
    for atom, sign in total.atoms.items():
        if abs(sign) == 1 and (low is None) != (high is None) and (division := _dividend(atom)):
            a, c = division if division[1] > 0 else (ZERO.plus(division[0], -1), -division[1])
            if sign < 0:  # −(a // c) = (c − 1 − a) // c
                a = Sum({}, c - 1).plus(a, -1)
            new = a.plus(total.plus(Sum({atom: sign}), -1), c)
            low = None if low is None else c * low - new.constant
            high = None if high is None else c * high + c - 1 - new.constant
            return _undivided(Limits(Sum(new.atoms), low, high))
    return limits


def is_linear(condition: Apply) -> bool:
    return (limits := limits_of(condition)) is not None and _is_linear(limits.total)


def system_of(conditions: Conditions, ranges: Mapping[Variable, Range]) -> System:
    """Linear conditions as a system. Its variables are those given, then one for each quotient.

    q = a // c exactly when a − c q lies from 0 up to c, or down to c. So each point has one q, and
    the count is unchanged.
    """
    box: dict[Term, Range] = dict(ranges.items())
    limits = [each for each in map(limits_of, conditions) if each]

    def span(total: Sum) -> Range:
        for atom in sorted(total.atoms, key=lambda each: (_dividend(each) or (ZERO, 0))[1]):
            if atom not in box and (division := _dividend(atom)):
                inner, c = _by_way_of(box, *division)
                ends = [(end + inner.constant) // c for end in span(inner)]
                box[atom] = min(ends), max(ends)
                low, high = (0, c - 1) if c > 0 else (c + 1, 0)
                rest = Sum({**inner.atoms, atom: -c})
                limits.append(Limits(rest, low - inner.constant, high - inner.constant))
        return extent(total.atoms.values(), map(box.__getitem__, total.atoms))

    spans = [span(each.total) for each in limits]  # The list grows as quotients are met.
    rows = (
        Row(
            tuple(each.total.atoms.get(atom, 0) for atom in box),
            least if each.low is None else each.low,
            greatest if each.high is None else each.high,
            each.holes,
        )
        for each, (least, greatest) in zip(limits, spans, strict=True)
    )
    return System(tuple(box.values()), tuple(rows))


def _by_way_of(known: Iterable[Term], dividend: Sum, divisor: int) -> tuple[Sum, int]:
    """a // 100 as (a // 10) // 10, if that quotient is known. Each digit then has a row."""
    for other in reversed(list(known)):
        match _dividend(other):
            case (same, part) if same == dividend and 0 < part < divisor and divisor % part == 0:
                return Sum({other: 1}), divisor // part
    return dividend, divisor


def solved_for(
    variable: Variable, conditions: Conditions, ends: Range
) -> tuple[Term, Conditions | None] | None:
    """If an equation gives the variable as a term of others: that term, and their conditions."""
    for equation in conditions:
        limits = limits_of(equation)
        if limits is None or limits.only is None:
            continue
        slope = limits.total.atoms.get(variable, 0)
        rest = Sum({}, limits.only).plus(limits.total, -1).plus(Sum({variable: slope}))
        match list(limits.total.atoms.items()):
            case [(Apply("^", sides), 1)] if variable in sides:  # x ^ a == c: x == a ^ c
                slope, rest = 1, Sum({apply("^", sides[sides[0] == variable], limits.only): 1})
        if slope and rest.atoms and variable not in (multiple := rest.term()).variables:
            term = multiple if slope == 1 else apply("//", multiple, slope)
            whole = () if abs(slope) == 1 else (apply("==", apply("%", multiple, slope), 0),)
            needed = (*whole, apply(">=", term, ends[0]), apply("<=", term, ends[1]))
            others = substituted(tuple(c for c in conditions if c != equation), variable, term)
            return term, None if others is None else (*others, *needed)
    return None


def substituted(conditions: Conditions, variable: Variable, new: Term) -> Conditions | None:
    """The conditions with `new` for the variable. None if that makes one false."""
    known: dict[Term, Term] = {variable: new}

    def rewritten(term: Term) -> Term:
        if term not in known and isinstance(term, Apply) and variable in term.variables:
            known[term] = _folded(Apply(term.op, tuple(map(rewritten, term.args))))
        return known.get(term, term)

    try:
        results = [rewritten(each) for each in conditions]
    except (ArithmeticError, ValueError):
        return None
    if any(isinstance(each, Constant) and not each.value for each in results):
        return None
    return tuple(_tidied(each) for each in results if isinstance(each, Apply))


def _folded(term: Apply) -> Term:
    values: list[Number] = [each.value for each in term.args if isinstance(each, Constant)]
    if len(values) < len(term.args):
        return term
    function = math.pow if term.op == "**" and not term.integer else OPERATIONS[term.op]
    return Constant(function(*values))


def _tidied(condition: Apply) -> Apply:
    """With its constants gathered, so that cases with the same partial sum share a cache entry."""
    if condition.op not in COMPARISONS or not condition.integer or not is_linear(condition):
        return condition
    total = sum_of(condition.args[0]).plus(sum_of(condition.args[1]), -1)
    return apply(condition.op, Sum(total.atoms).term(), -total.constant)
