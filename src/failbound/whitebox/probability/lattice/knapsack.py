"""Counts under one constraint with small coefficients, in any number of variables."""

from collections import defaultdict

from failbound.whitebox.probability.lattice.system import System, extent
from failbound.whitebox.probability.lattice.work import Work


def count_knapsack(system: System, work: Work) -> int:
    """The number of solutions of a system with a single row.

    Measure each variable from the end that makes its coefficient positive. Inclusion and exclusion
    remove the other end, and leave signed problems Σ aᵢxᵢ ≤ room over all xᵢ ≥ 0. Choosing the last
    binary digit of every xᵢ halves each room, and equal rooms merge.
    """
    ((coefficients, low, high, holes),) = system.rows
    least, _ = extent(coefficients, system.box)
    rooms: dict[int, int] = defaultdict(int)
    for first, last, sign in [(low, high, 1), *((hole, hole, -1) for hole in holes)]:
        rooms[last - least] += sign
        rooms[first - least - 1] -= sign
    for a, (first, last) in zip(coefficients, system.box, strict=True):
        rooms = _with_step(rooms, abs(a) * (last - first + 1), -1, work)
    while any(rooms):
        for a in coefficients:
            rooms = _with_step(rooms, abs(a), 1, work)
        halved: dict[int, int] = defaultdict(int)
        for room, ways in rooms.items():
            halved[room // 2] += ways
        rooms = halved
    return rooms.get(0, 0)


def _with_step(rooms: dict[int, int], step: int, sign: int, work: Work) -> dict[int, int]:
    """Each room as it is, plus `sign` times that room less the step."""
    work.spend(1 + len(rooms) // 3)
    result = {room: ways for room, ways in rooms.items() if room >= 0}
    for room, ways in rooms.items():
        if room >= step:
            result[room - step] = result.get(room - step, 0) + sign * ways
    return result
