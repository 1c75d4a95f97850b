"""The probabilities of the parts that a run splits a path into, with the least weighing."""

import math
from collections.abc import Sequence
from fractions import Fraction

from failbound.profile.distributions import Integer
from failbound.whitebox.probability import Mass, Weigher
from failbound.whitebox.solving import differences
from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.terms import Conditions, variables_of


class Masses:
    """Conditions on a service's result have no probability, and are left out."""

    def __init__(self, weigher: Weigher) -> None:
        self._weigher = weigher
        self._counts: dict[differences.Gaps, Fraction] = {}

    def of(self, conditions: Conditions, *, precise: bool = False) -> Mass:
        weighted = [each for each in conditions if all(v.distribution for v in each.variables)]
        return self._weigher.weigh(tuple(weighted), precise=precise)

    def of_fork(self, conditions: Conditions, constraints: Constraints) -> Mass:
        """The orderings of n inputs have n! paths but few shapes, and each is counted once."""
        variables = variables_of(conditions) if constraints.compound else []
        ranges = [v.distribution for v in variables if type(v.distribution) is Integer]
        domains = [constraints.domain(variable) for variable in variables]
        system = (
            ranges
            and len(ranges) == len(variables)
            and differences.system(variables, domains, constraints.compound)
        )
        if not system or (gaps := differences.closure(*system)) is None:
            return self.of(conditions)
        shape, points = differences.shape(gaps), math.prod(r.high - r.low + 1 for r in ranges)
        if shape not in self._counts:
            if (mass := self.of(conditions)).ratio is None:
                return mass
            self._counts[shape] = mass.ratio * points
        return Mass.exactly(self._counts[shape] / points)

    def of_rest(self, whole: Mass, forks: Sequence[Mass], conditions: Conditions) -> Mass:
        """What is left of the whole once the forks are taken away."""
        ratios = [each.ratio for each in (whole, *forks) if each.ratio is not None]
        free = any(v.distribution is None for each in conditions for v in each.variables)
        if free or len(ratios) <= len(forks):
            return self.of(conditions)
        return Mass.exactly(ratios[0] - sum(ratios[1:]))
