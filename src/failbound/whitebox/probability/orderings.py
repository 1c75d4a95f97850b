"""Comparisons among floats of one distribution, as in a sort, counted by their cells.

Cells rise with their values, so x ≤ y puts the cell of x no more than `ties` cells above that of y.
The count therefore covers the solutions, and exceeds them only by a sliver for each comparison.
"""

import math
from bisect import bisect_left
from functools import lru_cache

import numpy as np

from failbound.profile.distributions import Exponential, Integer, Normal, Uniform
from failbound.whitebox.probability.axes import Axis, axis_of
from failbound.whitebox.probability.mass import ROUNDING, Mass
from failbound.whitebox.probability.points import Columns, satisfied
from failbound.whitebox.probability.regions import NoneFound, Region
from failbound.whitebox.terms import (
    MIRRORED,
    Apply,
    Conditions,
    Constant,
    Variable,
    apply,
    variables_of,
)

WIDEST_SLIVER = 1e-10
MOST_ATTEMPTS = 20


def on_cells(conditions: Conditions) -> Conditions | None:
    """Integer conditions that the cells of every solution meet. None if this is no ordering."""
    first, *others = variables = variables_of(conditions)
    alike = others and all(each.distribution == first.distribution for each in others)
    if not alike or not isinstance(first.distribution, Uniform | Normal | Exponential):
        return None
    axis = axis_of(first, None)
    if not all(map(_is_plain, conditions)) or axis.ties > WIDEST_SLIVER * axis.size:
        return None
    cells = {v: Variable(v.name, Integer(0, axis.size - 1), integer=True) for v in variables}
    nameless = Variable("", first.distribution, integer=False)
    found = [apply(">=", cell, 0) for cell in cells.values()]
    for condition in conditions:
        for op in {"==": ("<=", ">="), "!=": ()}.get(condition.op, (condition.op,)):
            match condition.args if "<" in op else condition.args[::-1]:
                case (Variable() as low, Variable() as high):
                    gap = axis.ties if "=" in op or axis.ties else -1
                    found.append(apply("<=", apply("-", cells[low], cells[high]), gap))
                case (Variable() as low, Constant(value)):
                    found.append(apply("<", cells[low], _cells_at(nameless, value)[1]))
                case (Constant(value), Variable() as high):
                    found.append(apply(">=", cells[high], _cells_at(nameless, value)[0]))
    return tuple(found)


def _is_plain(condition: Apply) -> bool:
    """Whether it compares variables, or a variable with a finite number."""
    return condition.op in MIRRORED and all(
        abs(side.value) < math.inf if isinstance(side, Constant) else isinstance(side, Variable)
        for side in condition.args
    )


@lru_cache(maxsize=1 << 12)
def _cells_at(variable: Variable, value: float) -> tuple[int, int]:
    """Cells before the first number are all under the value, and those from the second are over."""
    axis = axis_of(variable, None)

    def ends(cell: int) -> list[float]:
        return [each.item() for each in axis.enclose(np.array([cell]), np.array([cell + 1]))]

    cells = range(axis.size)
    first = bisect_left(cells, True, key=lambda cell: not ends(cell)[1] < value)
    return first, bisect_left(cells, True, key=lambda cell: ends(cell)[0] > value)


class Ordered(Region):
    """The solutions of an ordering, within the region of `on_cells`."""

    def __init__(self, conditions: Conditions, cells: Region) -> None:
        self._conditions, self._cells = conditions, cells
        self._axis: Axis = axis_of(variables_of(conditions)[0], None)
        slivers = len(conditions) * 4 * (self._axis.ties + 1) / self._axis.size
        lower = max(0.0, self.cover * (1 - ROUNDING) - slivers)
        upper = min(1.0, cells.mass.upper * (1 + ROUNDING))
        self.mass = Mass(self.cover if lower else 0.0, lower, upper, "intervals", lower, upper)

    @property
    def cover(self) -> float:
        return self._cells.mass.estimate

    def attempt(self, rng: np.random.Generator, tries: int) -> tuple[int, Columns]:
        cells = self._cells.draw(rng, tries)
        columns = {name: self._axis.values(cells[name].astype(np.int64), rng) for name in cells}
        kept = satisfied(self._conditions, columns, tries)
        return int(kept.sum()), {name: column[kept] for name, column in columns.items()}

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        for attempt in range(MOST_ATTEMPTS):
            hits, columns = self.attempt(rng, size * (1 + attempt))
            if hits >= size:
                return {name: column[:size] for name, column in columns.items()}
        raise NoneFound
