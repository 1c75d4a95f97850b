"""What is known of a part's failure probability, and how α is shared among the parts."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from failbound.designs.goal import Bounds
from failbound.errors import InputError, listing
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
    """A campaign, whose `bounds` each cost `alpha`. If it can, `at` gives them for another α."""

    name: str
    tests: int
    failures: int
    bounds: Bounds
    alpha: float
    at: Callable[[float], Bounds] | None = None


@dataclass(frozen=True)
class Runnable:
    """Tests can be run here."""


Evidence: TypeAlias = Known | Counts | Stored | Runnable


def share_of_alpha(evidence: Sequence[Evidence], alpha: float) -> float:
    """An equal share for each sample (Bonferroni), after the stores whose α cannot be changed."""
    fixed = [each for each in evidence if isinstance(each, Stored) and each.at is None]
    others = sum(map(is_sample, evidence)) - len(fixed)
    rest = alpha - sum(each.alpha for each in fixed)
    if rest < alpha * (1e-9 if others else -1e-9):
        raise InputError(
            f"the bounds in {listing(each.name for each in fixed)} hold only at the confidence "
            f"that they were made for, and leave too little for the whole. Make them again with "
            f"--confidence {1 - alpha / (others + len(fixed)):.6g}, or lower the system's"
        )
    return rest / max(others, 1)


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
            return evidence.at(alpha) if evidence.at else evidence.bounds
    return UNKNOWN
