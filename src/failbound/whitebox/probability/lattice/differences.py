"""Counts under constraints xᵢ − xⱼ ≤ c, which sorting, searching and trees produce.

The variables are summed out one at a time, and the summand stays a polynomial (Faulhaber). Where a
variable has several lower or upper limits, the sum splits by which of them binds.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import product
from math import comb
from typing import TypeAlias

from failbound.whitebox.probability.lattice.cones import bernoulli, remainder
from failbound.whitebox.probability.lattice.system import System, Vector
from failbound.whitebox.probability.lattice.work import Work, prime_above

# gaps[i][j] is the greatest value of xᵢ − xⱼ. The last variable is the constant 0.
Gaps: TypeAlias = list[list[int]]
Polynomial: TypeAlias = dict[Vector, int]


def only_differences(system: System) -> bool:
    return all([a for a in row.coefficients if a] == [1, -1] for row in system.rows)


def count_differences(system: System, work: Work) -> int:
    """The number of solutions of a system of differences that has no holes."""
    ends = [*system.box, (0, 0)]
    gaps: Gaps | None = [
        [0 if i == j else high - low for j, (low, _) in enumerate(ends)]
        for i, (_, high) in enumerate(ends)
    ]
    for coefficients, low, high, _ in system.rows:
        i, j = coefficients.index(1), coefficients.index(-1)
        gaps = _limited(_limited(gaps, i, j, high), j, i, -low)
    if gaps is None:
        return 0
    prime = prime_above(system.volume)
    return _total({(0,) * len(ends): 1}, gaps, list(range(len(ends))), prime, work) % prime


def _limited(gaps: Gaps | None, i: int, j: int, limit: int) -> Gaps | None:
    """The gaps once xᵢ − xⱼ ≤ limit too. None if that cannot be."""
    if gaps is None or gaps[i][j] <= limit:
        return gaps
    if limit + gaps[j][i] < 0:
        return None
    return [
        [min(old, row[i] + limit + onward) for old, onward in zip(row, gaps[j], strict=True)]
        if row[i] + limit < row[j]
        else row
        for row in gaps
    ]


def _total(summand: Polynomial, gaps: Gaps, left: list[int], prime: int, work: Work) -> int:
    if len(left) == 1:
        return sum(summand.values())
    v, lowers, uppers = _simplest(gaps, left)
    rest, total = [each for each in left if each != v], 0
    for lower, upper in product(lowers, uppers):
        work.spend(len(gaps) ** 2 + 8 * len(summand))
        case: Gaps | None = gaps
        for other in lowers:  # A tie goes to the earlier limit.
            case = _limited(case, other, lower, gaps[other][v] - gaps[lower][v] - (other < lower))
        for other in uppers:
            case = _limited(case, upper, other, gaps[v][other] - gaps[v][upper] - (other < upper))
        if case is not None:
            ends = (upper, gaps[v][upper] + 1, 1), (lower, -gaps[lower][v], -1)
            total += _total(_summed(summand, v, ends, prime), case, rest, prime, work)
    return total


def _simplest(gaps: Gaps, left: list[int]) -> tuple[int, list[int], list[int]]:
    """The variable whose sum has the fewest cases, with its lower and upper limits."""
    options = []
    for v in left[:-1]:
        lowers = [j for j in left if j != v]
        uppers = lowers.copy()
        for j in lowers.copy():
            if any(k != j and gaps[j][k] + gaps[k][v] == gaps[j][v] for k in lowers):
                lowers.remove(j)
            if any(k != j and gaps[v][k] + gaps[k][j] == gaps[v][j] for k in uppers):
                uppers.remove(j)
        options.append((v, lowers, uppers))
        if len(lowers) == len(uppers) == 1 and left[-1] in (*lowers, *uppers):
            return options[-1]
    return min(options, key=lambda option: len(option[1]) * len(option[2]))


def _summed(
    summand: Polynomial, v: int, ends: tuple[tuple[int, int, int], ...], prime: int
) -> Polynomial:
    """The sum over xᵥ: its antidifference at each end (variable + shift), with that end's sign."""
    result: Polynomial = defaultdict(int)
    for powers, coefficient in summand.items():
        for end, shift, sign in ends:
            new = list(powers)
            new[v] = 0
            terms = _antidifference(powers[v], shift, prime)
            for term in terms[:1] if end == len(powers) - 1 else terms:
                result[tuple(new)] += sign * coefficient * term
                new[end] += 1
    return {powers: kept for powers, value in result.items() if (kept := value % prime)}


@lru_cache(maxsize=4096)
def _antidifference(power: int, shift: int, prime: int) -> list[int]:
    """The coefficients, in y, of the sum of x^power over 0 ≤ x < y + shift."""
    n = power + 1
    plain = [0, *(remainder(comb(n, k) * bernoulli(n - k) / n, prime) for k in range(1, n + 1))]
    return [
        sum(plain[k] * comb(k, j) * shift ** (k - j) for k in range(j, n + 1)) % prime
        for j in range(n + 1)
    ]
