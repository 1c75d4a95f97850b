"""The search for an input that satisfies a conjunction, from the cheapest means to the dearest.

An input counts only once Python has evaluated every condition on it.
"""

import math
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import product
from random import Random
from typing import TypeAlias

import numpy as np

from failbound.whitebox.probability import Weigher
from failbound.whitebox.solving.constraints import Constraints
from failbound.whitebox.solving.domains import Domain
from failbound.whitebox.solving.encoding import Encoding
from failbound.whitebox.solving.smt import Z3
from failbound.whitebox.terms import Apply, Constant, Number, Term, Values, Variable, holds

POOL_SIZE = 128
FEW_POINTS = 64  # Trying this many is quicker than asking z3.
MANY_POINTS = 50_000
GUESSES = {True: 4, False: 60}  # by whether the conditions are linear, which z3 finds easy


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
        for _ in range(3):
            if (value := self._random.choice(self._pools[variable])) in domain:
                return value
        return domain.pick(self._random)

    def find(self, constraints: Constraints, newest: Apply, near: Values) -> Finding:
        """New values for some of `near`, which satisfies all the constraints but the `newest`."""
        variables, conditions = constraints.linked_to(newest.variables)
        domains = [constraints.domain(variable) for variable in variables]
        if not conditions:
            return dict(zip(variables, map(self.typical, variables, domains), strict=True))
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
        for at_end in (True, False):
            moved = dict(values)
            for variable in values:
                domain, before = constraints.domain(variable), moved[variable]
                if domain.low == domain.high:
                    continue
                end = domain.low if self._random.random() < 0.5 else domain.high
                moved[variable] = end if at_end else self.typical(variable, domain)
                if not holds((c for c in constraints.compound if variable in c.variables), moved):
                    moved[variable] = before
            if moved != values:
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
        if (found := self._ask(constraints, domains, conditions, linear)) is not Miss.UNKNOWN:
            return found
        if points <= MANY_POINTS:
            return _try_all(domains, conditions)
        return self._sample(constraints, domains, conditions)

    def _ask(
        self,
        constraints: Constraints,
        domains: dict[Variable, Domain],
        conditions: list[Apply],
        linear: bool,
    ) -> Finding:
        if any(map(constraints.rules_out, conditions)):
            return Miss.IMPOSSIBLE
        for rounding in (True, False):
            encoding = Encoding(constraints, list(domains), conditions, rounding=rounding)
            answer = self._z3.ask(encoding.script, len(domains), linear=linear)
            if answer == "unsat" and rounding:
                return Miss.IMPOSSIBLE
            if not isinstance(answer, str) and (values := _checked(domains, conditions, answer)):
                return values
            if not encoding.approximate:
                break
        return Miss.UNKNOWN

    def _sample(
        self, constraints: Constraints, domains: dict[Variable, Domain], conditions: list[Apply]
    ) -> Finding:
        if any(variable.distribution is None for variable in domains):
            return Miss.UNKNOWN
        own = tuple(c for c in constraints.conditions if not c.variables.isdisjoint(domains))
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
    for point in product(*(domain.values() for domain in domains.values())):
        if holds(conditions, values := dict(zip(domains, point, strict=True))):
            return values
    return Miss.IMPOSSIBLE


def _checked(
    domains: dict[Variable, Domain], conditions: list[Apply], point: Sequence[Number]
) -> dict[Variable, Number] | None:
    values = {
        variable: int(value) if variable.integer else float(value) + 0.0
        for variable, value in zip(domains, point, strict=True)
    }
    inside = all(values[variable] in domain for variable, domain in domains.items())
    return values if inside and holds(conditions, values) else None
