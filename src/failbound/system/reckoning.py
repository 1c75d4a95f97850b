"""The system's figures, from the bounds of its parts.

Failure rises with each part's, so the parts' upper bounds give an upper bound for the whole.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from failbound.designs.goal import Bounds
from failbound.errors import InputError
from failbound.system.circuit import Cause
from failbound.system.evidence import (
    Counts,
    Known,
    Runnable,
    bounds_of,
    share_of_alpha,
    upper_of_sum,
)
from failbound.system.joint import Joint
from failbound.system.model import Either, Part, Side, System, within
from failbound.system.outages import Outages
from failbound.system.rig import Seen
from failbound.system.unrolling import unrolled

SIDES: tuple[Side, ...] = ("lower", "estimate", "upper")
MOST_APART = 10  # With more counted parts, the sum of their own bounds is far too wide.


@dataclass(frozen=True)
class Figures:
    """`rates` are those of the parts. `summed` is the upper bound that needs no independence."""

    bounds: Bounds
    summed: float
    rates: Mapping[Part, Bounds]


class Reckoning:
    """`doubt` is the chance that the probability of some path is outside its limits."""

    def __init__(self, system: System, alpha: float, doubt: float = 0.0) -> None:
        if doubt >= alpha:
            raise InputError(
                f"the probabilities of the paths are sampled, and are known only at a confidence "
                f"of {1 - doubt:.10g}: ask for less, or give their service prove = false"
            )
        self.system = system
        two_faced = any(
            isinstance(step, Either)
            for service in system.services.values()
            for step in within(service.studied)
        )
        self.circuits = dict.fromkeys(SIDES, unrolled(system, "upper"))
        self.outages = dict.fromkeys(SIDES, Outages(self.circuits["upper"], system.downtime))
        for side in SIDES[:2] if two_faced else ():
            self.circuits[side] = unrolled(system, side)
            self.outages[side] = Outages(self.circuits[side], system.downtime)
        gates = (gate for side in reversed(SIDES) for gate in self.circuits[side].gates)
        self.parts = list(dict.fromkeys(gate for gate in gates if isinstance(gate, Part)))
        self.runnable = [part for part in self.parts if isinstance(part.evidence, Runnable)]
        self.weights = np.array([self.uses("upper", part) for part in self.runnable])
        self.share = share_of_alpha([part.evidence for part in self.parts], alpha - doubt)
        self._given = {
            part: bounds_of(part.evidence, self.share)
            for part in self.parts
            if not isinstance(part.evidence, Runnable)
        }
        counted = {
            part: counts
            for part in self.parts
            if isinstance(counts := part.evidence, Counts) and counts.tests
        }
        # Many counts are also bounded together, for which each gives up half of its share.
        self.together = counted if len(counted) > MOST_APART else {}
        for part, counts in self.together.items():
            upper = bounds_of(counts, self.share / 2).upper
            self._given[part] = replace(self._given[part], upper=upper)
        # A call and its return are two messages.
        self.links: dict[Cause, float] = {link: p * (2 - p) for link, p in system.loss.items()}

    def uses(self, side: Side, cause: Cause) -> float:
        return self.circuits[side].uses.get(cause, 0.0)

    @property
    def exact(self) -> bool:
        return all(each.exact for each in self.outages.values())

    @cached_property
    def environment(self) -> Bounds:
        """The failure probability if no service ever failed."""
        return self._evaluated({})

    @cached_property
    def floor(self) -> float:
        """The upper bound, if the parts that can be run were known never to fail."""
        outages, chances = self.outages["upper"], self._chances(self._given, "upper")
        apart = outages.failure(chances)[1]
        if not self.together:
            return apart
        rest = outages.failure(chances | dict.fromkeys(self.together, 0.0))[1]
        uses = ((counts, self.uses("upper", part)) for part, counts in self.together.items())
        return min(apart, rest + upper_of_sum(uses, self.share / 2 * len(self.together)))

    @cached_property
    def proved(self) -> float:
        """The share of demands that run only proved code."""
        return 1 - float(self.circuits["upper"].failure(dict.fromkeys(self.parts, 1.0)))

    def joint(self, seen: Mapping[Part, Seen]) -> Joint:
        alpha = self.share * len(self.runnable)
        return Joint([seen.get(part, Seen()) for part in self.runnable], alpha)

    def figures(self, joint: Joint) -> Figures:
        rates = self._given | dict(zip(self.runnable, joint.each(), strict=True))
        bounds = self._evaluated(rates)
        tested = min(
            joint.upper(self.weights),
            float(self.weights @ [rates[part].upper for part in self.runnable]),
        )
        summed = min(1.0, self._summed + tested)
        upper = min(bounds.upper, summed)
        if self.runnable or self.together:
            upper = min(upper, self.floor + tested)
        lower = min(bounds.lower, upper)
        estimate = min(max(bounds.estimate or 0.0, lower), upper)
        return Figures(Bounds(estimate, lower, upper), summed, rates)

    @cached_property
    def _summed(self) -> float:
        """The sum of the failure probabilities along a path, averaged over the paths."""
        chances = [*self._chances(self._given, "upper").items(), *self.system.downtime.items()]
        return math.fsum(self.uses("upper", cause) * p for cause, p in chances)

    def _evaluated(self, rates: Mapping[Part, Bounds]) -> Bounds:
        same = all(isinstance(part.evidence, Known) for part in rates)
        ends: list[tuple[float, float]] = []
        for side in SIDES:
            if same and ends and self.outages[side] is self.outages["lower"]:
                ends.append(ends[0])
            else:
                ends.append(self.outages[side].failure(self._chances(rates, side)))
        return Bounds(sum(ends[1]) / 2, ends[0][0], ends[2][1])

    def _chances(self, rates: Mapping[Part, Bounds], side: Side) -> dict[Cause, float]:
        return self.links | {part: figure(bounds, side) for part, bounds in rates.items()}


def figure(bounds: Bounds, side: Side) -> float:
    """A part without tests counts as failing in the estimate too, as it does in the thesis."""
    value: float | None = getattr(bounds, side)
    return bounds.upper if value is None else value
