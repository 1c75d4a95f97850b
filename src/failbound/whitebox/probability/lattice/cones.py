"""Barvinok's count: fast in few dimensions, however large the ranges and coefficients.

The generating function of a polytope's integer points is the sum of those of its vertex cones
(Brion). Each cone is a signed sum of unimodular ones, whose functions are geometric series.

Every limit is first loosened by a random fraction under 1. That admits no new integer point, and
leaves exactly d planes through each vertex, so no cone needs triangulating.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import permutations
from math import comb, factorial
from typing import NamedTuple

from failbound.whitebox.probability.lattice.system import System, Vector, dot, extent
from failbound.whitebox.probability.lattice.work import TooHard, Work, prime_above

SCALE = 1 << 48  # The denominator of the random fractions.


class Tableau(NamedTuple):
    """A vertex. Plane i has the slack (rows[i][-1] + Σⱼ rows[i][j] · slack of tight[j]) / det."""

    tight: Vector
    rows: list[list[int]]
    det: int


def count_by_cones(system: System, work: Work) -> int:
    """The number of solutions of a system that has no holes."""
    size, prime = len(system.box), prime_above(system.volume)
    rng = random.Random(0)
    normals, origin, start = _corner(system, rng)
    direction = [rng.getrandbits(64) for _ in range(size)]
    total = 0
    for vertex in _vertices(start, work):
        point = [vertex.det * origin[j] + vertex.rows[j][-1] for j in range(size)]
        inverse = [[-entry for entry in row[:-1]] for row in vertex.rows[:size]]
        planes = [normals[plane] for plane in vertex.tight]
        for sign, rows, edges in _unimodular(planes, inverse, vertex.det, work):
            slopes = [dot(direction, column) for column in zip(*edges, strict=True)]
            apex = dot(slopes, (dot(row, point) // (vertex.det * SCALE) for row in rows))
            total += sign * _constant_term(apex, slopes, prime)
    return total % prime


def _corner(system: System, rng: random.Random) -> tuple[list[Vector], list[int], Tableau]:
    """The planes normal · x ≤ limit, the box's lower ones first; its corner; the slacks there."""
    box = system.box_rows()
    planes = [(tuple(-a for a in row.coefficients), -row.low) for row in box]
    planes += [(row.coefficients, row.high) for row in box]
    for coefficients, low, high, _ in system.rows:
        least, greatest = extent(coefficients, system.box)
        if high < greatest:
            planes.append((coefficients, high))
        if low > least:
            planes.append((tuple(-a for a in coefficients), -low))
    normals = [normal for normal, _ in planes]
    limits = [SCALE * limit + rng.randrange(1, SCALE) for _, limit in planes]
    corner = [-limit for limit in limits[: len(box)]]
    rows = [
        [*(-a for a in normal), limit - dot(normal, corner)]
        for normal, limit in zip(normals, limits, strict=True)
    ]
    return normals, corner, Tableau(tuple(range(len(box))), rows, 1)


def _vertices(start: Tableau, work: Work) -> Iterator[Tableau]:
    """Reach one vertex by Bland's rule, then walk along the edges to all the others."""
    axes, cost = range(len(start.tight)), len(start.rows) * len(start.tight)
    while (plane := next((i for i, row in enumerate(start.rows) if row[-1] < 0), None)) is not None:
        helpful = [j for j in axes if start.rows[plane][j] > 0]
        if not helpful:
            return
        work.spend(cost)
        start = _pivot(start, plane, min(helpful, key=start.tight.__getitem__))
    seen, waiting = {frozenset(start.tight)}, [start]
    while waiting:
        vertex = waiting.pop()
        work.spend(cost)
        if sum(row[-1] == 0 for row in vertex.rows) > len(axes):
            raise TooHard  # The random fractions lined up, about once in 2⁴⁸ times.
        yield vertex
        for j in axes:
            plane = _first_hit(vertex.rows, j)
            tight = frozenset((*vertex.tight[:j], plane, *vertex.tight[j + 1 :]))
            if tight not in seen:
                seen.add(tight)
                waiting.append(_pivot(vertex, plane, j))


def _first_hit(rows: list[list[int]], j: int) -> int:
    """The plane whose slack runs out first along edge j."""
    best, slack, rate = -1, 1, 0
    for plane, row in enumerate(rows):
        if row[j] < 0 and row[-1] * rate < slack * -row[j]:
            best, slack, rate = plane, row[-1], -row[j]
    return best


def _pivot(old: Tableau, plane: int, j: int) -> Tableau:
    rows, det = _exchanged(old.rows, old.rows[plane], j, old.det)
    return Tableau((*old.tight[:j], plane, *old.tight[j + 1 :]), rows, det)


def _exchanged(
    rows: list[list[int]], pivot: list[int], j: int, det: int
) -> tuple[list[list[int]], int]:
    """One step of fraction-free elimination (Bareiss), with the determinant kept positive."""
    sign = 1 if pivot[j] > 0 else -1
    lead, divisor, result = pivot[j], sign * det, []
    for row in rows:
        own = row[j]
        new = [(a * lead - own * b) // divisor for a, b in zip(row, pivot, strict=True)]
        new[j] = sign * own
        result.append(new)
    return result, abs(lead)


def _unimodular(
    planes: list[Vector], inverse: list[list[int]], det: int, work: Work
) -> Iterator[tuple[int, list[Vector], list[list[int]]]]:
    """Signed cones of determinant 1, each with its inverse, that add up to the cone of `planes`.

    The normals are decomposed, not the edges: the cones that this drops hold a whole line, and so
    have the generating function 0.
    """
    waiting = [(1, planes, inverse, det)]
    while waiting:
        sign, planes, inverse, det = waiting.pop()
        work.spend(20 + 3 * len(planes) ** 2)
        if det == 1:
            yield sign, planes, inverse
            continue
        shares = _short_vector(inverse, det)
        normal = tuple(dot(shares, column) // det for column in zip(*planes, strict=True))
        for j, share in enumerate(shares):
            if share:
                replaced = [*planes[:j], normal, *planes[j + 1 :]]
                turned = sign if share > 0 else -sign
                waiting.append((turned, replaced, *_exchanged(inverse, shares, j, det)))


def _short_vector(basis: list[list[int]], det: int) -> list[int]:
    """A short vector of the rows' lattice, with a positive entry and none beyond det / 2."""
    rows, shortened = basis.copy(), True
    norms = [dot(row, row) for row in rows]
    while shortened:
        shortened = False
        for i, j in permutations(range(len(rows)), 2):
            overlap = dot(rows[i], rows[j])
            if 2 * abs(overlap) > norms[j]:
                times = (2 * overlap + norms[j]) // (2 * norms[j])
                rows[i] = [a - times * b for a, b in zip(rows[i], rows[j], strict=True)]
                norms[i], shortened = dot(rows[i], rows[i]), True
    centred = ([(a + det // 2) % det - det // 2 for a in row] for row in rows)
    best = min(filter(any, centred), key=lambda row: sum(map(abs, row)))
    return best if max(best) > 0 else [-a for a in best]


def _constant_term(apex: int, slopes: list[int], prime: int) -> int:
    """The coefficient of t⁰ in exp(apex · t) / Π (1 − exp(−slope · t)), modulo the prime."""
    size, denominator = len(slopes), 1
    for slope in slopes:
        denominator = denominator * slope % prime
    if denominator == 0:
        raise TooHard  # The random direction is square to an edge, about once in 2⁶⁴ times.
    todd, reciprocals = _series(size, prime)
    # logs[k − 1] is k times the coefficient of tᵏ in the logarithm of the series.
    logs = [c and c * sum(s**k for s in slopes) % prime for k, c in enumerate(todd, start=1)]
    logs[0] += apex
    terms = [1]
    for reciprocal in reciprocals:
        terms.append(dot(logs, reversed(terms)) * reciprocal % prime)
    return terms[-1] * pow(denominator, -1, prime)


@cache
def _series(size: int, prime: int) -> tuple[list[int], list[int]]:
    """For k from 1: k times the coefficient of xᵏ in log(x / (1 − exp(−x))), and 1 / k."""
    orders = range(1, size + 1)
    todd = [-bernoulli(k) / factorial(k) for k in orders]
    return [remainder(each, prime) for each in todd], [pow(k, -1, prime) for k in orders]


@cache
def bernoulli(n: int) -> Fraction:
    """The Bernoulli number Bₙ, with B₁ = −1/2."""
    if n == 0:
        return Fraction(1)
    return -sum((comb(n + 1, k) * bernoulli(k) for k in range(n)), Fraction(0)) / (n + 1)


def remainder(ratio: Fraction, prime: int) -> int:
    return ratio.numerator * pow(ratio.denominator, -1, prime) % prime
