"""Conditions x − y ≤ c on integers, which are all that sorting, searching and trees produce.

Their shortest-path closure decides them without z3, and any partial solution of a closure extends
to a whole one (Dechter, Meiri & Pearl, Temporal constraint networks, 1991).
"""

from collections.abc import Sequence
from functools import lru_cache
from random import Random
from typing import TypeAlias

from failbound.whitebox.solving.domains import Domain
from failbound.whitebox.terms import Apply, Constant, Term, Variable

# gaps[i][j] is the greatest value of xᵢ − xⱼ. The last variable is the constant 0.
Gaps: TypeAlias = tuple[tuple[int, ...], ...]
Edge: TypeAlias = tuple[int, int, int]  # i, j and a limit on xᵢ − xⱼ
Box: TypeAlias = tuple[tuple[int, int], ...]

MOST_VARIABLES = 24


def system(
    variables: Sequence[Variable], domains: Sequence[Domain], conditions: Sequence[Apply]
) -> tuple[Box, tuple[Edge, ...]] | None:
    """The conditions as edges. None if some condition or domain is of another kind."""
    plain = all(each.integer and each.members is None and not each.holes for each in domains)
    if not plain or len(variables) > MOST_VARIABLES:
        return None
    places = {variable.name: place for place, variable in enumerate(variables)}
    edges: list[Edge] = []
    for condition in conditions:
        if (limits := _limits(condition)) is None:
            return None
        edges += [(places[x], places[y], limit) for x, y, limit in limits]
    return tuple((int(each.low), int(each.high)) for each in domains), tuple(edges)


def is_difference(condition: Apply) -> bool:
    return _limits(condition) is not None


@lru_cache(maxsize=1 << 14)
def _limits(condition: Apply) -> list[tuple[str, str, int]] | None:
    if condition.op not in ("<", "<=", ">", ">=", "=="):
        return None
    left, right = map(_shifted, condition.args)
    if left is None or right is None:
        return None
    (x, y), gap, strict = (left[0], right[0]), right[1] - left[1], len(condition.op) == 1
    at_most = [] if condition.op[0] == ">" else [(x, y, gap - strict)]
    return at_most + ([] if condition.op[0] == "<" else [(y, x, -gap - strict)])


def _shifted(term: Term) -> tuple[str, int] | None:
    match term:
        case Variable(name):
            return name, 0
        case Apply("+", (Variable(name), Constant(int(shift)))):
            return name, shift
    return None


@lru_cache(maxsize=1 << 14)
def closure(box: Box, edges: tuple[Edge, ...]) -> Gaps | None:
    """None if there is no solution. Paths share their first edges, and so share this work."""
    if not edges:
        ends = [*box, (0, 0)]
        return tuple(
            tuple(0 if i == j else high - low for j, (low, _) in enumerate(ends))
            for i, (_, high) in enumerate(ends)
        )
    gaps, (i, j, limit) = closure(box, edges[:-1]), edges[-1]
    if gaps is None or limit + gaps[j][i] < 0:
        return None
    return tuple(
        tuple(map(min, row, [row[i] + limit + onward for onward in gaps[j]]))
        if row[i] + limit < row[j]
        else row
        for row in gaps
    )


def solution(gaps: Gaps, random: Random) -> list[int]:
    values: list[int] = []
    for i, row in enumerate(gaps[:-1]):
        low, high = -gaps[-1][i], row[-1]
        for j, value in enumerate(values):
            low, high = max(low, value - gaps[j][i]), min(high, value + row[j])
        values.append(random.randint(low, high))
    return values


def shape(gaps: Gaps) -> Gaps:
    """The closure with its variables reordered, so that renamed systems mostly coincide."""
    order = [*sorted(range(len(gaps) - 1), key=lambda i: sum(gaps[i])), len(gaps) - 1]
    return tuple(tuple([gaps[i][j] for j in order]) for i in order)
