"""The exact number of solutions of a system, by whichever method suits each of its parts."""

from contextlib import suppress

from failbound.whitebox.probability.lattice.cones import count_by_cones
from failbound.whitebox.probability.lattice.differences import count_differences, only_differences
from failbound.whitebox.probability.lattice.knapsack import count_knapsack
from failbound.whitebox.probability.lattice.system import (
    Row,
    System,
    components,
    simplified,
    with_row_as_variable,
    without_equation,
)
from failbound.whitebox.probability.lattice.work import TooHard, Work

FEW_DIMENSIONS = 5  # A box has 2ᵈ vertices, so beyond this the cones are the last resort.
FEW_VALUES = 16
MOST_REMEMBERED = 200_000


class Counter:
    """Counts systems, and remembers their parts: the paths of one program share most of them."""

    def __init__(self) -> None:
        self._known: dict[System, int] = {}

    def count(self, system: System, work: Work) -> int:
        """The number of solutions. Raises `TooHard` once the work is spent."""
        work.spend(20 + 4 * len(system.box) * len(system.rows))
        simple = simplified(system)
        if simple is None:
            return 0
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        total = 1
        for _, part in components(simple):
            if not part.rows:
                total *= part.volume
                continue
            if (found := self._known.get(part)) is None:
                found = self._known[part] = self._connected(part, work)
            if not (total := total * found):
                break
        return total

    def _connected(self, system: System, work: Work) -> int:
        box, rows = system
        if len(box) == 1:
            low, high = box[0]
            return high - low + 1 - sum(low <= hole <= high for hole in rows[0].holes)
        if len(rows) == 1 and len(box) > FEW_DIMENSIONS:
            with suppress(TooHard):
                return count_knapsack(system, work.before(work.left // 2))
        if len(box) > FEW_DIMENSIONS and not only_differences(system):
            if changed := with_row_as_variable(system, FEW_VALUES):
                return self.count(changed, work)
            if (axis := _axis_to_fix(system)) is not None:
                values = range(box[axis][0], box[axis][1] + 1)
                return sum(self.count(system.within(axis, v, v), work) for v in values)
        if changed := without_equation(system):
            return self.count(changed, work)
        if holed := next((row for row in rows if row.holes), None):
            return self._around(system, holed, work)
        return (count_differences if only_differences(system) else count_by_cones)(system, work)

    def _around(self, system: System, holed: Row, work: Work) -> int:
        """The solutions without this row's holes, less those in each hole."""
        others = tuple(row for row in system.rows if row is not holed)

        def between(low: int, high: int) -> int:
            row = Row(holed.coefficients, low, high)
            return self.count(System(system.box, (*others, row)), work)

        whole = between(holed.low, holed.high)
        return whole and whole - sum(between(hole, hole) for hole in holed.holes)


def _axis_to_fix(system: System) -> int | None:
    """Of the variables with few values, the one with the largest coefficient: it settles most."""
    few = [axis for axis, (low, high) in enumerate(system.box) if 0 < high - low < FEW_VALUES]
    return max(few, key=lambda a: max(abs(row[0][a]) for row in system.rows), default=None)
