"""Equations on a remainder by a variable, such as x % y == 0, whose solutions are scattered.

As x = q · y they are all the points (q, y) under a curve, which boxes can enclose.
"""

from collections.abc import Mapping

from failbound.whitebox.probability.domains import Domain
from failbound.whitebox.probability.lattice.system import Range, extent
from failbound.whitebox.probability.linear import limits_of, sum_of
from failbound.whitebox.terms import Apply, Conditions, Variable, apply, variables_of


def with_quotient(
    conditions: Conditions, ranges: Mapping[Variable, Range]
) -> tuple[Conditions, Variable, Domain] | None:
    """The conditions with a = q · m + r for one a % m == r, the new variable q, and its values.

    `a` must be a sum of variables that have ranges, so that the equation can be solved for one.
    """
    for equation in conditions:
        limits = limits_of(equation)
        if limits is None or (r := limits.only) is None:
            continue
        match list(limits.total.atoms.items()):
            case [(Apply("%", (a, m)), 1)] if m.variables:
                total = sum_of(a)
            case _:
                continue
        slopes = {v: total.atoms[v] for v in ranges if v in total.atoms}
        if len(slopes) == len(total.atoms) and slopes.keys() - m.variables:
            ends = extent(slopes.values(), map(ranges.__getitem__, slopes))
            most = max(abs(end + total.constant) for end in ends)  # |a // m| ≤ |a|
            name = " ".join(["quotient of", *(v.name for v in variables_of(conditions))])
            q = Variable(name, None, integer=True)
            is_remainder = apply("==", apply("//", r, m), 0)
            product = apply("==", a, apply("+", apply("*", q, m), r))
            others = (each for each in conditions if each != equation)
            return (*others, is_remainder, product), q, Domain(range(-most, most + 1))
    return None
