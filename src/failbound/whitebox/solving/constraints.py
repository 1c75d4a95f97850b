"""What is known on a path: a domain for each variable, and the conditions that no domain holds."""

import math
from collections.abc import Iterable

from failbound.whitebox.solving.domains import Domain
from failbound.whitebox.solving.ranges import Range, range_of, rules_out
from failbound.whitebox.terms import (
    COMPARISONS,
    Apply,
    Conditions,
    Constant,
    Term,
    Variable,
    holds,
)

MOST_MEMBERS_TRIED = 4096


class Constraints:
    """A conjunction that grows. `wholes` caches each variable's full domain, and is shared."""

    def __init__(self, wholes: dict[Variable, Domain]) -> None:
        self.wholes = wholes
        self.domains: dict[Variable, Domain] = {}
        self.compound: list[Apply] = []
        self._limits: dict[Term, Range] = {}
        self._ranges: dict[Term, Range | None] = {}

    def copy(self) -> "Constraints":
        other = Constraints(self.wholes)
        other.domains, other.compound = self.domains.copy(), self.compound.copy()
        other._limits = self._limits.copy()
        return other

    @property
    def conditions(self) -> Conditions:
        """The conjunction, with the conditions on single variables first."""
        simple = [
            condition
            for variable, domain in self.domains.items()
            for condition in domain.conditions(variable, self.wholes[variable])
        ]
        return (*simple, *self.compound)

    def domain(self, variable: Variable) -> Domain:
        found = self.domains.get(variable) or self.wholes.get(variable)
        return found or self.wholes.setdefault(variable, Domain.of(variable))

    def range(self, term: Term) -> Range | None:
        """Bounds on the term. None if it might be infinite or NaN."""
        if isinstance(term, Constant):
            return (term.value, term.value) if abs(term.value) < math.inf else None
        if isinstance(term, Variable):
            domain = self.domain(term)
            return domain.low, domain.high
        if term not in self._ranges:
            found = range_of(term, [self.range(each) for each in term.args])
            if found and (limit := self._limits.get(term)):
                low, high = max(found[0], limit[0]), min(found[1], limit[1])
                found = (low, high) if low <= high else found
            self._ranges[term] = found
        return self._ranges[term]

    def rules_out(self, condition: Apply) -> bool:
        """Whether ranges alone show that the condition is false."""
        if condition.op not in COMPARISONS:
            return False
        a, b = self.range(condition.args[0]), self.range(condition.args[1])
        return a is not None and b is not None and rules_out(condition.op, a, b)

    def add(self, condition: Apply) -> bool:
        """Take in one more condition. False if it leaves a variable without a value."""
        if len(condition.variables) == 1:
            (variable,) = condition.variables
            domain = self.domain(variable)
            if domain.members is not None and len(domain.members) <= MOST_MEMBERS_TRIED:
                kept = [v for v in domain.members if holds((condition,), {variable: v})]
                return self._narrow(variable, domain.only(kept))
            if domain.members is None and _bounds(condition, variable):
                constants = [c.value for c in condition.args[1:] if isinstance(c, Constant)]
                return self._narrow(variable, domain.narrowed(condition.op, *constants))
        self.compound.append(condition)
        self._limit(condition)
        return True

    def linked_to(self, variables: Iterable[Variable]) -> tuple[list[Variable], list[Apply]]:
        """The variables and compound conditions that these variables depend on, newest first."""
        linked, found = set(variables), set[int]()
        size = 0
        while size < len(linked):
            size = len(linked)
            for place in range(len(self.compound) - 1, -1, -1):
                if not linked.isdisjoint(self.compound[place].variables):
                    linked |= self.compound[place].variables
                    found.add(place)
        conditions = [self.compound[place] for place in sorted(found, reverse=True)]
        return sorted(linked, key=lambda variable: variable.name), conditions

    def _narrow(self, variable: Variable, domain: Domain | None) -> bool:
        if domain is not None:
            self.domains[variable] = domain
            self._ranges.clear()
        return domain is not None

    def _limit(self, condition: Apply) -> None:
        """Keep what a comparison with a constant says about the range of a compound term."""
        op, term = condition.op, condition.args[0]
        if op in COMPARISONS and op != "!=" and _bounds(condition, term):
            constant = condition.args[1]
            assert isinstance(constant, Constant)
            gap = 1 if term.integer and op in ("<", ">") else 0
            low, high = self._limits.get(term, (-math.inf, math.inf))
            low = low if op in ("<", "<=") else max(low, constant.value + gap)
            high = high if op in (">", ">=") else min(high, constant.value - gap)
            self._limits[term] = (low, high)
            self._ranges.clear()


def _bounds(condition: Apply, term: Term) -> bool:
    """Whether the condition compares the term with constants of its own type."""
    if condition.op == "not" or condition.args[0] != term:
        return False
    return all(type(c) is Constant and c.integer == term.integer for c in condition.args[1:])
