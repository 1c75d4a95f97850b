"""What is known of a part's failure probability, and how α is shared among the parts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from failbound.designs.goal import Bounds
from failbound.stats import binomial
from failbound.stats.stratified import stratified_bounds

UNKNOWN = Bounds(None, 0.0, 1.0)


@dataclass(frozen=True)
class Known:
    probability: float


@dataclass(frozen=True)
class Counts:
    """Random tests, whose number was fixed beforehand. There may be none."""

    tests: int = 0
    failures: int = 0


@dataclass(frozen=True)
class Stored:
    """A campaign. `at` gives its bounds for any α."""

    name: str
    tests: int
    failures: int
    at: Callable[[float], Bounds]


@dataclass(frozen=True)
class Runnable:
    """Tests can be run here."""


Evidence: TypeAlias = Known | Counts | Stored | Runnable


def share_of_alpha(evidence: Sequence[Evidence], alpha: float) -> float:
    """An equal share for each sample (Bonferroni)."""
    return alpha / max(sum(map(is_sample, evidence)), 1)


def upper_of_sum(uses: Iterable[tuple[Counts, float]], alpha: float) -> float:
    """An upper bound on Σ usesᵢ θᵢ, which allows once for the failures that were not seen.

    It needs separate samples. Equal counts may be one sample, given for each replica of a
    service, so they are taken as one. That only widens the bound where they are not.
    """
    weights: defaultdict[Counts, float] = defaultdict(float)
    for counts, weight in uses:
        weights[counts] += weight
    tests, failures = np.array([(each.tests, each.failures) for each in weights]).T
    found = stratified_bounds(np.array([*weights.values()]), tests, failures, confidence=1 - alpha)
    return found.upper


def is_sample(evidence: Evidence) -> bool:
    return isinstance(evidence, Runnable | Stored) or (
        isinstance(evidence, Counts) and evidence.tests > 0
    )


def bounds_of(evidence: Evidence, alpha: float) -> Bounds:
    """The failure probability, between bounds that are each wrong with a chance of at most α."""
    match evidence:
        case Known(probability):
            return Bounds(probability, probability, probability)
        case Counts(tests, failures) if tests:
            return Bounds(
                failures / tests,
                binomial.lower_bound(failures, tests, confidence=1 - alpha),
                binomial.upper_bound(failures, tests, confidence=1 - alpha),
            )
        case Stored():
            return evidence.at(alpha)
    return UNKNOWN
