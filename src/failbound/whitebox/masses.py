"""The probabilities of the parts that a run splits a path into, with the least weighing."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from failbound.profile.distributions import Integer
from failbound.whitebox.paths import Path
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


def balanced(paths: Iterable[Path]) -> Iterator[Path]:
    """All the parts of an exploration, with estimates that add up to 1 in each subdomain."""
    for _, own in groupby(sorted(paths, key=lambda p: p.subdomain), key=lambda p: p.subdomain):
        whole = list(own)
        loose = [path for path in whole if path.mass.ratio is None]
        if not loose or any(path.free for path in whole):
            yield from whole
        elif len(loose) == 1:
            rest = Mass.exactly(1 - sum(path.mass.ratio or 0 for path in whole))
            yield from (replace(path, mass=rest) if path is loose[0] else path for path in whole)
        else:
            yield from _adjusted(whole)


def _adjusted(whole: Sequence[Path]) -> Iterator[Path]:
    """What is missing is shared by least squares. The bounds stay as they are.

    Failing paths take no share: their estimates may be far better than their bounds show.
    """
    missing = 1 - math.fsum(path.mass.estimate for path in whole)
    variances = [min(p.mass.width, p.mass.estimate) ** 2 * (p.status != "fails") for p in whole]
    total = math.fsum(variances)
    for path, variance in zip(whole, variances, strict=True):
        mass = path.mass
        if variance and mass.ratio is None:
            estimate = mass.estimate + missing * variance / total
            mass = replace(mass, estimate=min(max(estimate, mass.likely_lower), mass.likely_upper))
        yield replace(path, mass=mass)
