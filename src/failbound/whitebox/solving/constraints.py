"""What is known on a path: a domain for each variable, and the conditions that no domain holds."""

import math
from collections.abc import Iterable
from functools import lru_cache

from failbound.whitebox.solving.cancellation import difference_limit
from failbound.whitebox.solving.domains import Domain
from failbound.whitebox.solving.ranges import Range, range_of, rules_out
from failbound.whitebox.terms import (
    COMPARISONS,
    Apply,
    Conditions,
    Constant,
    Term,
    Variable,
    apply,
    holds,
)

MOST_MEMBERS_TRIED = 4096
_BOUNDING = COMPARISONS.keys() - {"!="}
_conditions = lru_cache(maxsize=1 << 14)(Domain.conditions)  # Most paths share most domains.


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
            for condition in _conditions(domain, variable, self.wholes[variable])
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
            if found and term.op == "-" and not term.integer:
                most = difference_limit(term, self.range)
                found = max(found[0], -most), min(found[1], most)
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
        if condition.op in _BOUNDING and _bounds(condition, condition.args[0]):
            self._limit(condition)
        else:
            self.compound.append(condition)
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
        """Take in a bound on a compound term, in place of the bounds that it makes needless."""
        op, (term, constant) = condition.op, condition.args
        assert isinstance(constant, Constant)
        gap = 1 if term.integer and op in ("<", ">") else 0
        low, high = self._limits.get(term, (-math.inf, math.inf))
        new_low = -math.inf if op[0] == "<" else constant.value + gap
        new_high = math.inf if op[0] == ">" else constant.value - gap
        tighter = {">"} if new_low > low else set()
        tighter |= {"<"} if new_high < high else set()
        low, high = self._limits[term] = max(low, new_low), min(high, new_high)
        if term.integer and low == high:
            condition, tighter = apply("==", term, low), {"<", ">"}
        self.compound = [
            each
            for each in self.compound
            if not (each.op[0] in tighter and each.args[0] == term and _bounds(each, term))
        ]
        self.compound.append(condition)
        self._ranges.clear()


def _bounds(condition: Apply, term: Term) -> bool:
    """Whether the condition compares the term with constants of its own type."""
    first, last = condition.args[0], condition.args[-1]  # The members after `in` have one type.
    return (
        type(last) is Constant and last.integer == term.integer and (first is term or first == term)
    )
