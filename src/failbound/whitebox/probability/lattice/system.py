"""Systems of linear constraints on bounded integers, and the rewrites that keep their solutions."""

from collections.abc import Iterable, Iterator, Sequence
from math import gcd, prod
from typing import NamedTuple, TypeAlias

Vector: TypeAlias = tuple[int, ...]
Range: TypeAlias = tuple[int, int]

TIGHTENING_ROUNDS = 4  # Bounds can creep by one a round for ever, as under x < y < x.


class Row(NamedTuple):
    """low ≤ coefficients · x ≤ high, and coefficients · x is none of the `holes`."""

    coefficients: Vector
    low: int
    high: int
    holes: frozenset[int] = frozenset()


class System(NamedTuple):
    """The integer points of the `box` that satisfy every row."""

    box: tuple[Range, ...]
    rows: tuple[Row, ...]

    @property
    def volume(self) -> int:
        """The number of points in the box."""
        return prod(high - low + 1 for low, high in self.box)

    def within(self, axis: int, low: int, high: int) -> "System":
        """The same rows, with another range for one variable."""
        return System((*self.box[:axis], (low, high), *self.box[axis + 1 :]), self.rows)

    def box_rows(self) -> list[Row]:
        """The box, written as rows."""
        return [Row(unit(axis, len(self.box)), *ends) for axis, ends in enumerate(self.box)]


def unit(axis: int, size: int) -> Vector:
    return tuple(int(each == axis) for each in range(size))


def dot(left: Iterable[int], right: Iterable[int]) -> int:
    return sum(map(int.__mul__, left, right))


def extent(coefficients: Iterable[int], box: Iterable[Range]) -> Range:
    """The least and greatest value of coefficients · x in the box."""
    least = greatest = 0
    for a, (low, high) in zip(coefficients, box, strict=True):
        if a:
            least += a * (low if a > 0 else high)
            greatest += a * (high if a > 0 else low)
    return least, greatest


def simplified(system: System) -> System | None:
    """The same solutions with a tighter box and only the rows that bind. None if it finds none."""
    box, rows = list(system.box), list(system.rows)
    for remaining in reversed(range(TIGHTENING_ROUNDS)):
        merged = _merged(rows, box)
        if merged is None:
            return None
        rows, before = merged, box.copy()
        for row in rows:
            single = row.coefficients.count(0) == len(box) - 1
            if (remaining or single) and not _tighten(box, row):
                return None
        if box == before:
            break
    binding = (row for row in rows if row.holes or not _implied(row, box))
    return System(tuple(box), tuple(sorted(binding)))


def _implied(row: Row, box: Sequence[Range]) -> bool:
    least, greatest = extent(row.coefficients, box)
    return row.low <= least and greatest <= row.high


def _merged(rows: Iterable[Row], box: Sequence[Range]) -> list[Row] | None:
    """One row a direction, clipped to what the box allows."""
    found: dict[Vector, Row] = {}
    for given in rows:
        coefficients, low, high, holes = _primitive(given, box)
        known = found.get(coefficients) or Row(coefficients, *extent(coefficients, box))
        low, high, holes = max(low, known.low), min(high, known.high), holes | known.holes
        while low in holes:
            low += 1
        while high in holes:
            high -= 1
        if low > high:
            return None
        inner = frozenset(hole for hole in holes if low < hole < high) if holes else holes
        found[coefficients] = Row(coefficients, low, high, inner)
    return [row for row in found.values() if any(row.coefficients)]


def _primitive(row: Row, box: Sequence[Range]) -> Row:
    """The row without its fixed variables and common factor, and with a positive first entry."""
    fixed, free = 0, list(row.coefficients)
    for axis, (low, high) in enumerate(box):
        if low == high:
            fixed += free[axis] * low
            free[axis] = 0
    factor = (gcd(*free) or 1) * (-1 if next(filter(None, free), 0) < 0 else 1)
    if factor == 1 and not fixed:
        return Row(tuple(free), *row[1:])
    low, high = (row.low, row.high) if factor > 0 else (row.high, row.low)
    return Row(
        tuple(a // factor for a in free),
        -((fixed - low) // factor),
        (high - fixed) // factor,
        frozenset((hole - fixed) // factor for hole in row.holes if (hole - fixed) % factor == 0),
    )


def _tighten(box: list[Range], row: Row) -> bool:
    """Narrow each variable to what the row leaves it. False if that is nothing."""
    least, greatest = extent(row.coefficients, box)
    room_up, room_down = row.high - least, greatest - row.low
    for axis, a in enumerate(row.coefficients):
        if a:
            low, high = box[axis]
            up, down = (room_up // a, room_down // a) if a > 0 else (room_down // -a, room_up // -a)
            low, high = max(low, high - down), min(high, low + up)
            if low > high:
                return False
            box[axis] = low, high
    return True


def components(system: System) -> Iterator[tuple[list[int], System]]:
    """The independent parts of a system, each with the axes that it has taken."""
    groups = [{axis} for axis in range(len(system.box))]
    for row in system.rows:
        used = {axis for axis, a in enumerate(row.coefficients) if a}
        joined = set[int]().union(*(group for group in groups if group & used))
        groups = [*(group for group in groups if not group & used), joined]
    for axes in map(sorted, groups):
        rows = (Row(tuple(row.coefficients[a] for a in axes), *row[1:]) for row in system.rows)
        own = tuple(row for row in rows if any(row.coefficients))
        yield axes, System(tuple(system.box[axis] for axis in axes), own)


class Basis:
    """A change of variables x = Σ tⱼ columns[j] that maps the integer points one to one."""

    def __init__(self, size: int) -> None:
        self.columns = [unit(axis, size) for axis in range(size)]
        self._inverse = self.columns.copy()

    def isolate(self, coefficients: Vector, axes: Sequence[int]) -> int | None:
        """Change these axes until the row depends on just one, and return it (Euclid's method)."""
        a = {axis: dot(coefficients, self.columns[axis]) for axis in axes}
        while len(used := [axis for axis in axes if a[axis]]) > 1:
            pivot = min(used, key=lambda axis: abs(a[axis]))
            for axis in used:
                if axis != pivot:
                    times, a[axis] = divmod(a[axis], a[pivot])
                    self.shear(pivot, axis, times)
        return used[0] if used else None

    def shear(self, pivot: int, axis: int, times: int) -> None:
        """Let t[pivot] + times · t[axis] take the place of t[pivot]."""
        self.columns[axis] = _plus(self.columns[axis], -times, self.columns[pivot])
        self._inverse[pivot] = _plus(self._inverse[pivot], times, self._inverse[axis])

    def row(self, row: Row) -> Row:
        """The row in the new variables."""
        return Row(tuple(dot(row.coefficients, column) for column in self.columns), *row[1:])

    def system(self, system: System) -> System:
        """The system in the new variables."""
        box = tuple(extent(each, system.box) for each in self._inverse)
        return System(box, tuple(map(self.row, (*system.rows, *system.box_rows()))))


def _plus(vector: Vector, times: int, other: Vector) -> Vector:
    return tuple(a + times * b for a, b in zip(vector, other, strict=True))


def without_equation(system: System) -> System | None:
    """If a row is an equation: the system in new variables, one of which that equation fixes."""
    equations = [row.coefficients for row in system.rows if row.low == row.high]
    if not equations:
        return None
    basis = Basis(len(system.box))
    basis.isolate(min(equations, key=lambda row: sum(map(abs, row))), range(len(system.box)))
    return basis.system(system)


def with_row_as_variable(system: System, most_values: int) -> System | None:
    """If a row has few values, as a digit has: the system with it in place of a wider variable."""
    widths = [high - low for low, high in system.box]
    for coefficients, low, high, _ in system.rows:
        units = [axis for axis, a in enumerate(coefficients) if abs(a) == 1]
        pivot = max(units, key=widths.__getitem__, default=None)
        if pivot is not None and 0 < high - low < most_values <= widths[pivot]:
            basis = Basis(len(widths))
            for axis, a in enumerate(coefficients):
                if axis != pivot:
                    basis.shear(pivot, axis, a * coefficients[pivot])
            return basis.system(system)
    return None
