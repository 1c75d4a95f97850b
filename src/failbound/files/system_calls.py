"""What a service of a system file does: its `calls`, with their branches and loops."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from failbound.errors import InputError, listing, located, suggestion
from failbound.files.inputs import read_input
from failbound.files.section import Section, as_number, as_whole
from failbound.profile.distributions import Choice, Integer, Named
from failbound.profile.model import SUM_TOLERANCE
from failbound.system.model import NOTHING, Branch, ByScenario, Call, Loop, Series, Step

MOST_COUNTS = 100_000
MOST_TURNS = 10**18
MOST_NESTING = 20
TAIL = 1e-18  # Of a count without an end, this much is moved to the last value kept.


def as_probability(value: Any, key: str) -> float:
    if not 0 <= (number := as_number(value, key)) <= 1:
        raise InputError(f"{key} must be from 0 to 1, not {value}")
    return number


def as_count(value: Any, key: str, *, least: int = 0) -> int:
    if not least <= (count := as_whole(value, key)) <= MOST_TURNS:
        raise InputError(f"{key} must be a whole number from {least} to 1e18, not {value}")
    return count


def shares(values: Sequence[float], what: str) -> tuple[float, ...]:
    """Probabilities that must add up to 1."""
    if abs((total := math.fsum(values)) - 1) > SUM_TOLERANCE:
        parts = listing(f"{value:g}" for value in values) or "there are none"
        raise InputError(f"the {what} probabilities add up to {total:.7g}, not 1 ({parts})")
    return tuple(value / total for value in values)


@dataclass(frozen=True)
class CallReader:
    services: Collection[str]
    scenarios: Collection[str]

    def call(self, name: object) -> Call:
        if not isinstance(name, str) or name not in self.services:
            remedy = suggestion(str(name), self.services)
            raise InputError(f"there is no service {name!r}: {remedy}")
        return Call(name)

    def calls(self, section: Section, depth: int = 0) -> Step:
        """The section's `calls`, one after another."""
        items = section.values.get("calls", [])
        if not isinstance(items, list | tuple):
            raise InputError(f'calls must be a list, such as ["a", "b"], not {items!r}')
        if depth > MOST_NESTING:
            raise InputError(f"calls are nested over {MOST_NESTING} deep: make a service of them")
        return Series(tuple(self._step(item, depth) for item in items))

    def branch(
        self, what: str, cases: Sequence[Any], keys: Sequence[str], read: Callable[[Section], Step]
    ) -> Step:
        """One of the cases. A case's probability may be a table with one for each scenario."""
        steps, chances = [], []
        for number, case in enumerate(cases, start=1):
            with located(f"{what} {number}"):
                section = Section(case, ["probability", *keys])
                section.require("probability")
                chances.append(self._chances(section.values["probability"]))
                steps.append(read(section))

        def branch(scenario: str) -> Branch:
            own = [each[scenario] if isinstance(each, dict) else each for each in chances]
            return Branch(tuple(steps), shares(own, what))

        if not any(isinstance(each, dict) for each in chances):
            return branch("")
        by_name = {}
        for name in self.scenarios:
            with located(f"in scenario {name!r}"):
                by_name[name] = branch(name)
        return ByScenario(by_name)

    def _chances(self, value: object) -> float | dict[str, float]:
        if not isinstance(value, Mapping):
            return as_probability(value, "probability")
        if not self.scenarios:
            raise InputError("probability is a table, but there is no [[scenario]]: give a number")
        with located("probability"):
            Section(value, self.scenarios).require(*self.scenarios)
        return {name: as_probability(value[name], "probability") for name in self.scenarios}

    def _step(self, item: object, depth: int) -> Step:
        if not isinstance(item, Mapping):
            return self.call(item)
        section = Section(item, ["service", "calls", "branch", "times", "probability"])
        if sum(key in section for key in ("service", "calls", "branch")) != 1:
            raise InputError("each table in calls needs exactly one of service, calls and branch")
        if "service" in section:
            step: Step = self.call(section.values["service"])
        elif "calls" in section:
            step = self.calls(section, depth + 1)
        else:
            cases = section.tables("branch")
            step = self.branch("branch", cases, ["calls"], lambda case: self.calls(case, depth + 1))
        if "times" in section:
            with located("times"):
                step = Loop(step, *_counts(section.values["times"]))
        if "probability" in section:
            chance = as_probability(section.values["probability"], "probability")
            step = Branch((step, NOTHING), (chance, 1 - chance))
        return step


def _counts(spec: object) -> tuple[tuple[int, ...], tuple[float, ...]]:
    """The numbers of turns that a loop can take, and their chances."""
    values: Sequence[Any]
    match read_input(spec, None):
        case Choice() as choice:
            values, chances = choice.values, choice.probabilities
        case Integer(low, high) if high - low < MOST_COUNTS:
            values, chances = range(low, high + 1), np.ones(high - low + 1)
        case Named() as named if hasattr(frozen := named.frozen(), "pmf"):
            ends = (2**power for power in range(MOST_COUNTS.bit_length()))
            start = as_count(frozen.support()[0], "the least count")
            if not (size := next((n for n in ends if frozen.sf(start + n) <= TAIL), 0)):
                raise InputError(f"its counts are spread over more than {MOST_COUNTS:,} values")
            values = range(start, start + size + 1)
            chances = np.r_[frozen.pmf(values[:-1]), frozen.sf(values[-2])]
        case _:
            raise InputError(
                f"give a whole number, or a distribution of up to {MOST_COUNTS:,} of them, such "
                "as { int = [0, 5] }, { choice = [1, 2], weights = [9, 1] } or { poisson = 2 }"
            )
    counts = [as_count(value, "each count") for value in values]
    pairs = zip(counts, (chances / chances.sum()).tolist(), strict=True)
    kept = [(count, chance) for count, chance in pairs if chance > 0]
    return tuple(count for count, _ in kept), tuple(chance for _, chance in kept)
