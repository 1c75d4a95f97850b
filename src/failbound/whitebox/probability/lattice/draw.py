"""Uniform draws from the solutions of a system, however small a share of the box they are."""

from math import prod

import numpy as np

from failbound.arrays import Column
from failbound.profile.distributions import Integer
from failbound.whitebox.probability.lattice.count import Counter
from failbound.whitebox.probability.lattice.system import (
    Basis,
    Row,
    System,
    Vector,
    components,
    extent,
    simplified,
)
from failbound.whitebox.probability.lattice.work import Work

MOST_TRIES = 500  # For one solution. Beyond that, it is cheaper to halve the system and count.
LARGEST_BATCH = 1 << 16
ENOUGH_WORK = 10**12  # The whole system was counted within a budget, and these are its halves.


def draw_points(system: System, counter: Counter, rng: np.random.Generator, size: int) -> Column:
    """`size` independent solutions, one a row, as Python integers. There must be a solution."""
    points = np.empty((size, len(system.box)), dtype=object)
    simple = simplified(system)
    assert simple is not None
    for axes, part in components(simple):
        points[:, axes] = _connected(part, counter, rng, size)
    return points


def _connected(system: System, counter: Counter, rng: np.random.Generator, size: int) -> Column:
    if not system.rows:
        return Integer(*system.box[0]).draw(rng, size)[:, None]
    solutions = counter.count(system, Work(ENOUGH_WORK))
    cover = _Cover(system)
    if cover.size <= MOST_TRIES * solutions:
        return cover.draw(rng, size, tries=cover.size / solutions)
    axis = max(range(len(system.box)), key=lambda each: system.box[each][1] - system.box[each][0])
    low, high = system.box[axis]
    middle = (low + high) // 2
    halves = system.within(axis, low, middle), system.within(axis, middle + 1, high)
    in_first = rng.random(size) < counter.count(halves[0], Work(ENOUGH_WORK)) / solutions
    points = np.empty((size, len(system.box)), dtype=object)
    for half, chosen in zip(halves, (in_first, ~in_first), strict=True):
        if chosen.any():
            points[chosen] = draw_points(half, counter, rng, int(chosen.sum()))
    return points


class _Cover:
    """The slanted box that the narrowest rows span, in variables that make those rows triangular.

    Each row then leaves one new variable a run of values, given the earlier ones. So equations and
    thin slabs cost no rejections.
    """

    def __init__(self, system: System) -> None:
        basis, free = Basis(len(system.box)), list(range(len(system.box)))
        rows = [*system.rows, *system.box_rows()]
        self._steps: list[tuple[int, Row, int]] = []
        for row in sorted(rows, key=lambda each: each.high - each.low):
            if (axis := basis.isolate(row.coefficients, free)) is not None:
                free.remove(axis)
                new = basis.row(row)
                self._steps.append((axis, new, (row.high - row.low) // abs(new[0][axis]) + 1))
        self._rows = [basis.row(row) for row in rows]
        self._columns = basis.columns
        self.size = prod(run for _, _, run in self._steps)
        self._dtype = np.int64 if self._reach() < 2**62 else object

    def _reach(self) -> int:
        """A limit on the size of any number that a draw works with."""
        box = [(0, 0)] * len(self._columns)
        for axis, row, _ in self._steps:
            reach = abs(row.low) + abs(row.high) + extent(row.coefficients, box)[1] + 2
            box[axis] = -reach, reach
        return max(extent(r.coefficients, box)[1] + abs(r.low) + abs(r.high) for r in self._rows)

    def draw(self, rng: np.random.Generator, size: int, *, tries: float) -> Column:
        batches, missing = [], size
        while missing > 0:
            batches.append(self._attempt(rng, min(LARGEST_BATCH, int(1.2 * tries * missing) + 8)))
            missing -= len(batches[-1])
        return self._value(np.concatenate(batches)[:size], self._columns)

    def _attempt(self, rng: np.random.Generator, size: int) -> Column:
        t = np.zeros((size, len(self._columns)), dtype=self._dtype)
        for axis, row, run in self._steps:
            slope, earlier = row.coefficients[axis], self._value(t, row.coefficients)
            first = -((earlier - (row.low if slope > 0 else row.high)) // slope)
            t[:, axis] = first + Integer(0, run - 1).draw(rng, size).astype(self._dtype)
        for coefficients, low, high, holes in self._rows:
            value = self._value(t, coefficients)
            t = t[(low <= value) & (value <= high) & ~np.isin(value, list(holes))]
        return t

    def _value(self, t: Column, coefficients: Vector | list[Vector]) -> Column:
        return np.asarray(t @ np.array(coefficients, dtype=self._dtype))
