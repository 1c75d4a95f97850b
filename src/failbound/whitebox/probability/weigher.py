"""Splits a path condition into independent groups, and gives each the best method that applies."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import numpy as np

from failbound.arrays import Column
from failbound.whitebox.probability.axes import axis_of
from failbound.whitebox.probability.domains import Domain, domain_of, narrowed, pieces
from failbound.whitebox.probability.lattice.count import Counter
from failbound.whitebox.probability.lattice.work import TooHard, Work
from failbound.whitebox.probability.linear import is_linear, solved_for, substituted, system_of
from failbound.whitebox.probability.mass import Mass
from failbound.whitebox.probability.orderings import Ordered, on_cells
from failbound.whitebox.probability.periods import Repeated, period_of
from failbound.whitebox.probability.regions import (
    Empty,
    Free,
    Lattice,
    Listed,
    NoneFound,
    Product,
    Region,
    Solved,
    Union,
)
from failbound.whitebox.probability.remainders import with_quotient
from failbound.whitebox.probability.sampled import Sampled
from failbound.whitebox.terms import Apply, Conditions, Constant, Variable, apply, variables_of

Domains: TypeAlias = Mapping[Variable, Domain | None]

QUICK_WORK, PRECISE_WORK = 20_000, 3_000_000
FEW_POINTS = 1 << 12  # Trying them all is quicker than any reasoning.
OPERATIONS_A_STEP = 100
MOST_CASES = 1024
MOST_REMEMBERED = 100_000


class Weigher:
    """Weighs path conditions. It remembers their groups, since paths share most of them."""

    def __init__(self, seed: int = 0) -> None:
        self._seed = seed
        self._counter = Counter()
        self._known: dict[object, tuple[Region, bool]] = {}

    def weigh(self, conditions: Conditions, *, precise: bool = False) -> Mass:
        """The probability that all the conditions hold.

        A quick answer takes milliseconds, and its bounds may be wide. A precise one may take
        seconds, and aims at a standard error of 0.2% of the estimate.
        """
        return self.region(conditions, precise=precise).mass

    def sample(
        self, conditions: Conditions, rng: np.random.Generator, size: int
    ) -> dict[Variable, Column]:
        """Draws from the profile, given the conditions. The columns are empty if none is found."""
        variables = variables_of(conditions)
        region = self.region(conditions)
        with suppress(NoneFound):
            if size and region.mass.estimate:
                columns = region.draw(rng, size)
                return {variable: columns[variable.name] for variable in variables}
        return {variable: np.empty(0) for variable in variables}

    def region(self, conditions: Conditions, *, precise: bool = False) -> Region:
        """The solutions of the conditions."""
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        domains = {variable: domain_of(variable) for variable in variables_of(conditions)}
        return self._product(conditions, domains, precise, None)

    def _product(
        self, conditions: Conditions | None, domains: Domains, precise: bool, work: Work | None
    ) -> Region:
        """With `work`, this is one case of an exact count, and anything else is `TooHard`."""
        if conditions is None:
            return Empty()
        parts, free = [], dict(domains)
        for group, variables in _groups(conditions):
            own = {variable: free.pop(variable) for variable in variables}
            key = group, tuple(own.values())
            region, was_precise = self._known.get(key, (None, False))
            if region is None or (
                region.mass.ratio is None and (work is not None or precise > was_precise)
            ):
                region = self._group(group, own, precise, work)
                self._known[key] = region, precise
            if region.mass.upper == 0:
                return Empty()
            parts.append(region)
        if free:
            parts.append(Free({v.name: domain for v, domain in free.items() if domain}))
        return parts[0] if len(parts) == 1 else Product(*parts)

    def _group(
        self, conditions: Conditions, domains: Domains, precise: bool, work: Work | None
    ) -> Region:
        if not domains:  # Conditions on constants alone.
            return Listed(conditions, {})
        if simpler := self._simplified(conditions, domains, precise, work):
            return simpler
        finite = {variable: domain for variable, domain in domains.items() if domain}
        try:
            budget = work or Work(PRECISE_WORK if precise else QUICK_WORK)
            if len(finite) == len(domains):
                return self._counted(conditions, finite, precise, budget)
            if work is None and (cells := on_cells(conditions)):
                ranges = {variable: domain_of(variable) for variable in variables_of(cells)}
                return Ordered(conditions, self._product(cells, ranges, precise, budget))
            raise TooHard
        except (TooHard, RecursionError):
            if work is not None:
                raise
        return self._sampled(conditions, domains, precise)

    def _sampled(self, conditions: Conditions, domains: Domains, precise: bool) -> Region:
        axes = {variable.name: axis_of(variable, domain) for variable, domain in domains.items()}
        plain = partial(Sampled, conditions, axes, seed=self._seed)
        if not (found := with_quotient(conditions, _ranges(domains))):
            return plain(precise=precise)
        rewritten, q, values = found

        def by_quotient(*, precise: bool) -> Region:
            """Each solution has one quotient, so the chance of drawing that one is divided out."""
            region = self._product(rewritten, {**domains, q: values}, precise, None)
            return Product(Free({}, Fraction(values.size)), region)

        is_narrower = by_quotient(precise=False).mass.width < plain(precise=False).mass.width
        return by_quotient(precise=precise) if is_narrower else plain(precise=precise)

    def _simplified(
        self, conditions: Conditions, domains: Domains, precise: bool, work: Work | None
    ) -> Region | None:
        """The same region by way of narrower domains or fewer variables, if there is a way."""
        rest, share, narrow = conditions, Fraction(1), dict(domains)
        for variable, domain in domains.items():
            if domain:
                narrow[variable], kept, rest = narrowed(variable, domain, rest)
                if not (share := share * kept):
                    return Empty()
        if share < 1 or rest != conditions:
            return Product(Free({}, share), self._product(rest, narrow, precise, work))
        for variable, domain in domains.items():
            if domain and domain.size == 1:
                fixed = substituted(conditions, variable, Constant(domain.values[0]))
                return self._product(fixed, domains, precise, work)
        ranges = {} if all(map(is_linear, conditions)) else _ranges(domains)
        for variable, ends in sorted(ranges.items(), key=lambda item: item[1][0] - item[1][1]):
            if found := solved_for(variable, conditions, ends):  # The widest, to leave few points.
                others = {each: own for each, own in domains.items() if each != variable}
                region = self._product(found[1], others, precise, work)
                return Solved(region, variable.name, found[0], Fraction(1, ends[1] - ends[0] + 1))
        return None

    def _counted(
        self, conditions: Conditions, domains: Mapping[Variable, Domain], precise: bool, work: Work
    ) -> Region:
        """An exact count: by trying every point, by lattice methods, or case by case."""
        points = math.prod(domain.size for domain in domains.values())
        effort = 100 + points * sum(each.size for each in conditions) // OPERATIONS_A_STEP
        if points > FEW_POINTS:
            with suppress(TooHard):
                part = work.before(min(effort, work.left // 2))
                if repeated := self._periodic(conditions, domains, precise, part):
                    return repeated
        if points > FEW_POINTS and all(map(is_linear, conditions)):
            with suppress(TooHard):
                if all(domain.ends for domain in domains.values()):
                    return self._lattice(conditions, domains, work.before(effort))
                return self._by_cases(conditions, domains, precise, work.before(effort))
        if effort <= work.left:
            work.spend(effort)
            return Listed(conditions, {variable.name: d for variable, d in domains.items()})
        return self._by_cases(conditions, domains, precise, work)

    def _periodic(
        self, conditions: Conditions, domains: Mapping[Variable, Domain], precise: bool, work: Work
    ) -> Region | None:
        """The whole periods of a variable's range, and the part of one that is left over."""
        for variable, domain in domains.items():
            if domain.ends and 0 < (period := period_of(conditions, variable)) <= domain.size // 2:
                (copies, extra), start = divmod(domain.size, period), domain.ends[0]
                parts = []
                for first, size, times in (
                    (start, period, copies),
                    (start + copies * period, extra, 1),
                ):
                    if size:
                        narrow = {**domains, variable: Domain(range(first, first + size))}
                        one = self._product(conditions, narrow, precise, work)
                        share = Fraction(size * times, domain.size)
                        parts.append(Repeated(one, variable.name, period, times, share))
                return Union(parts)
        return None

    def _lattice(
        self, conditions: Conditions, domains: Mapping[Variable, Domain], work: Work
    ) -> Region:
        system = system_of(conditions, _ranges(domains))
        points = math.prod(domain.size for domain in domains.values())
        mass = Mass.exactly(Fraction(self._counter.count(system, work), points))
        return Lattice([variable.name for variable in domains], system, self._counter, mass)

    def _by_cases(
        self, conditions: Conditions, domains: Mapping[Variable, Domain], precise: bool, work: Work
    ) -> Region:
        parts = []
        for case, narrow, share in _cases(conditions, domains):
            work.spend(100 + 5 * sum(each.size for each in conditions))
            parts.append(Product(Free({}, share), self._product(case, narrow, precise, work)))
        return Union(parts)


def _ranges(domains: Domains) -> dict[Variable, tuple[int, int]]:
    return {variable: each.ends for variable, each in domains.items() if each and each.ends}


def _groups(conditions: Conditions) -> list[tuple[Conditions, list[Variable]]]:
    """The conditions, in groups that share no variable (Omri, definition 33), and the variables."""
    groups: dict[frozenset[Variable], list[int]] = {}
    for place, condition in enumerate(conditions):
        variables, places = condition.variables, [place]
        for other in [each for each in groups if each == variables or each & variables]:
            variables |= other
            places += groups.pop(other)
        groups[variables] = places
    return [
        (tuple(conditions[i] for i in sorted(places)), sorted(variables, key=lambda v: v.name))
        for variables, places in groups.items()
    ]


def _cases(
    conditions: Conditions, domains: Mapping[Variable, Domain]
) -> Iterator[tuple[Conditions, Domains, Fraction]]:
    """Disjoint cases that are nearer to linear conditions on plain ranges, with their chances."""
    awkward: list[Apply] = [each for each in conditions if not is_linear(each)]
    if listed := next((each for each in awkward if each.op == "in"), None):
        others = tuple(each for each in conditions if each is not listed)
        members = {each.value: each for each in listed.args[1:] if isinstance(each, Constant)}
        for member in members.values():
            yield (*others, apply("==", listed.args[0], member)), domains, Fraction(1)
        return
    candidates = variables_of(awkward) or [v for v, domain in domains.items() if not domain.ends]
    variable = min(candidates, key=lambda each: domains[each].size, default=None)
    if variable is None or domains[variable].size > MOST_CASES:
        raise TooHard
    for piece, share in pieces(domains[variable], runs=not awkward):
        yield conditions, {**domains, variable: piece}, share
