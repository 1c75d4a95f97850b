"""The search for an input that satisfies a conjunction, from the cheapest means to the dearest.

An input counts only once Python has evaluated every condition on it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import product
from random import Random
from typing import TypeAlias

import numpy as np

from failbound.profile.distributions import Choice, Integer
from failbound.whitebox.probability import Weigher
from failbound.whitebox.solving import differences
from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.solving.domains import Domain
from failbound.whitebox.solving.encoding import Encoding
from failbound.whitebox.solving.smt import Z3
from failbound.whitebox.terms import Apply, Constant, Number, Term, Values, Variable, holds

POOL_SIZE = 128
FEW_POINTS = 64  # Trying this many is quicker than asking z3.
MANY_POINTS = 50_000
GUESSES = {True: 12, False: 60}  # by whether the conditions are linear, which z3 finds easy


class Miss(Enum):
    """Why there is no input to show."""

    IMPOSSIBLE = "proved that there is none"
    UNKNOWN = "found none"


Finding: TypeAlias = dict[Variable, Number] | Miss


class Solver:
    """Its caches serve every path of an exploration."""

    def __init__(self, weigher: Weigher, seed: int) -> None:
        self.weigher = weigher
        self.wholes: dict[Variable, Domain] = {}
        self.rng = np.random.default_rng(seed)
        self._random = Random(seed)
        self._z3 = Z3()
        self._pools: dict[Variable, list[Number]] = {}
        self._findings: dict[object, Finding] = {}
        self._linear: dict[Apply, bool] = {}

    def typical(self, variable: Variable, domain: Domain) -> Number:
        """A value in the domain, and if possible one that the profile would draw."""
        if variable not in self._pools:
            distribution = variable.distribution
            drawn = (
                distribution.draw(self.rng, POOL_SIZE).tolist() if distribution else range(-9, 99)
            )
            self._pools[variable] = [(int if variable.integer else float)(v) for v in drawn]
        pool = self._pools[variable]
        for _ in range(2):
            if (value := pool[int(self._random.random() * len(pool))]) in domain:
                return value
        return domain.pick(self._random)

    def find(self, constraints: Constraints, newest: Apply, near: Values) -> Finding:
        """New values for some of `near`, which satisfies all the constraints but the `newest`."""
        variables, conditions = constraints.linked_to(newest.variables)
        domains = [constraints.domain(variable) for variable in variables]
        if not conditions:
            return dict(zip(variables, map(self.typical, variables, domains), strict=True))
        edges = [each for each in conditions[::-1] if differences.is_difference(each)]
        if edges and (system := differences.system(variables, domains, edges)):
            if (gaps := differences.closure(*system)) is None:
                return Miss.IMPOSSIBLE
            for _ in range(GUESSES[True]):  # Chance alone would never meet an x == y.
                point = differences.solution(gaps, self._random)
                values: dict[Variable, Number] = dict(zip(variables, point, strict=True))
                if len(edges) == len(conditions) or holds(conditions, values):
                    return values
        key = (*variables, *domains, *conditions)
        if key not in self._findings:
            start = {
                variable: near[variable] if near[variable] in domain else domain.low
                for variable, domain in zip(variables, domains, strict=True)
            }
            self._findings[key] = self._search(constraints, conditions, start)
        return self._findings[key]

    def neighbours(self, constraints: Constraints, values: Values) -> Iterator[Values]:
        """Two more inputs on the path: one pushed to the domains' ends, and one well inside."""
        bearing: defaultdict[Variable, list[Apply]] = defaultdict(list)
        for condition in reversed(constraints.compound):  # The newest are the easiest to break.
            for variable in condition.variables:
                bearing[variable].append(condition)
        movable = [(v, d, bearing[v]) for v in values if (d := constraints.domain(v)).low < d.high]
        for at_end in (True, False):
            moved, changed = dict(values), False
            for variable, domain, conditions in movable:
                end = domain.low if self._random.random() < 0.5 else domain.high
                moved[variable] = end if at_end else self.typical(variable, domain)
                if not conditions or holds(conditions, moved):
                    changed = True
                else:
                    moved[variable] = values[variable]
            if changed:
                yield moved

    def _search(
        self, constraints: Constraints, conditions: list[Apply], start: dict[Variable, Number]
    ) -> Finding:
        domains = {variable: constraints.domain(variable) for variable in start}
        points = math.prod(min(domain.count, MANY_POINTS + 1.0) for domain in domains.values())
        if points <= FEW_POINTS:
            return _try_all(domains, conditions)
        linear = all(map(self._is_linear, conditions))
        for guess in range(GUESSES[linear]):
            moved = [v for v in start if v in conditions[0].variables or guess % 2]
            values = start | {v: self.typical(v, domains[v]) for v in moved}
            if holds(conditions, values):
                return values
        if any(map(constraints.rules_out, conditions)):
            return Miss.IMPOSSIBLE
        found, simplified = self._ask(constraints, domains, conditions, linear=True)
        if found is Miss.UNKNOWN and points <= MANY_POINTS:
            return _try_all(domains, conditions)
        if found is Miss.UNKNOWN:
            found = self._sample(constraints, domains, conditions)
        if found is Miss.UNKNOWN and simplified:
            found, _ = self._ask(constraints, domains, conditions, linear=False)
        if found is Miss.UNKNOWN:  # Rare inputs are often plain ones, as for x² + y² = z².
            count = int(MANY_POINTS ** (1 / len(domains)))
            return _first({v: d.plainest(count) for v, d in domains.items()}, conditions) or found
        return found

    def _ask(
        self,
        constraints: Constraints,
        domains: dict[Variable, Domain],
        conditions: list[Apply],
        *,
        linear: bool,
    ) -> tuple[Finding, bool]:
        """What z3 finds, and whether it was given a simplified problem."""
        timed = not all(map(self._is_linear, conditions))
        for rounding in (True, False):
            encoding = Encoding(
                constraints, [*domains], conditions, rounding=rounding, linear=linear
            )
            answer = self._z3.ask(encoding.script, len(domains), timed=timed)
            if answer == "unsat" and rounding:
                return Miss.IMPOSSIBLE, False
            if not isinstance(answer, str) and (values := _checked(domains, conditions, answer)):
                return values, False
            if encoding.simplified or not encoding.approximate:
                break
        return Miss.UNKNOWN, encoding.simplified

    def _sample(
        self, constraints: Constraints, domains: dict[Variable, Domain], conditions: list[Apply]
    ) -> Finding:
        if any(variable.distribution is None for variable in domains):
            return Miss.UNKNOWN
        own = tuple(c for c in constraints.conditions if not c.variables.isdisjoint(domains))
        if all(isinstance(variable.distribution, Integer | Choice) for variable in domains):
            mass = self.weigher.weigh(own, precise=True)
            if mass.ratio == 0:  # An exact count of none.
                return Miss.IMPOSSIBLE
        columns = self.weigher.sample(own, self.rng, 1)
        row = [
            value
            for variable in domains
            if variable in columns
            for value in columns[variable].tolist()[:1]
        ]
        return (len(row) == len(domains) and _checked(domains, conditions, row)) or Miss.UNKNOWN

    def _is_linear(self, condition: Apply) -> bool:
        if condition not in self._linear:
            self._linear[condition] = all(map(_is_linear, condition.args))
        return self._linear[condition]


def _is_linear(term: Term) -> bool:
    """Whether it is a sum of integers with constant factors."""
    if not isinstance(term, Apply):
        return term.integer
    scaled = term.op == "*" and isinstance(term.args[0], Constant)
    return (scaled or term.op in ("+", "-", "neg")) and all(map(_is_linear, term.args))


def _try_all(domains: dict[Variable, Domain], conditions: list[Apply]) -> Finding:
    return _first({v: d.values() for v, d in domains.items()}, conditions) or Miss.IMPOSSIBLE


def _first(
    candidates: dict[Variable, list[Number]], conditions: list[Apply]
) -> dict[Variable, Number] | None:
    points = (dict(zip(candidates, each, strict=True)) for each in product(*candidates.values()))
    return next((values for values in points if holds(conditions, values)), None)


def _checked(
    domains: dict[Variable, Domain], conditions: list[Apply], point: Sequence[Number]
) -> dict[Variable, Number] | None:
    values = {
        variable: int(value) if variable.integer else float(value) + 0.0
        for variable, value in zip(domains, point, strict=True)
    }
    inside = all(values[variable] in domain for variable, domain in domains.items())
    return values if inside and holds(conditions, values) else None
