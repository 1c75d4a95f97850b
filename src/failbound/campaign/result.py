"""The result of a campaign. The fields are the JSON fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from failbound.designs.goal import Bounds, Verdict
from failbound.profile.sensitivity import Sensitivity
from failbound.result import Result


@dataclass(frozen=True)
class SubdomainCounts:
    """A subdomain's use, and what its tests gave. `size` is that of its pool, if it has one."""

    name: str
    probability: float
    tests: int
    failures: int
    skipped: int
    size: int | None = None
    cost: float | None = None


@dataclass(frozen=True)
class Failure:
    """A failing demand. `number` is its place in the order drawn, from 0; a witness has none."""

    number: int | None
    id: str
    subdomain: str
    error: str
    inputs: Mapping[str, Any] | None = None
    replay: str | None = None


@dataclass(frozen=True)
class Checkpoint:
    """The estimate and bounds on the way, of what the goal is about."""

    tests: int
    failures: int
    estimate: float | None
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class Assessment(Result):
    """The failure probability per demand, its bounds, and the evidence for them.

    `lower` and `upper` are each one-sided at the confidence. For a margin they form an interval.
    `tests` leaves out the `skipped` demands, and those `waiting` for the rest of their batch.
    """

    view: ClassVar[str] = "assessment"

    verdict: Verdict
    estimate: float | None
    lower: float
    upper: float
    confidence: float
    tests: int
    failures: int
    skipped: int
    waiting: int = 0
    target: float | None = None
    cost_target: float | None = None
    margin: float | None = None
    budget: int
    stopped: bool  # False if it was interrupted, or has yet to be told more
    more_tests: int | None = None
    cost: Bounds | None = None
    as_published: Mapping[str, Any] | None = None
    whitebox: Mapping[str, Any] | None = None
    design: str
    options: Mapping[str, Any]
    method: str
    seed: int
    source: str | None = None
    fingerprint: str
    version: str
    subdomains: tuple[SubdomainCounts, ...]
    failing: tuple[Failure, ...]
    trace: tuple[Checkpoint, ...] = ()
    sensitivity: Sensitivity | None = None
    assumptions: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    verified: bool = False
