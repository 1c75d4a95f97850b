"""What is known of a part's failure probability, and how α is shared among the parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from failbound.designs.goal import Bounds
from failbound.stats import binomial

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
