"""The result of assessing a system. The fields are the JSON fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

from failbound.designs.goal import Bounds, Verdict
from failbound.result import Result


@dataclass(frozen=True, kw_only=True)
class Contribution:
    """The failures per demand that one thing causes: `uses` × its failure probability.

    `uses` is the mean number of calls of a service or across a link, or the chance that a node is
    needed. `estimate` and `upper` count a demand again for each cause that fails it.
    """

    name: str
    uses: float
    estimate: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class ServiceContribution(Contribution):
    """`tests` are all those behind its figures, and `more_tests` its part in deciding the goal."""

    node: str | None
    evidence: tuple[str, ...]
    tests: int
    failures: int
    more_tests: int | None


@dataclass(frozen=True, kw_only=True)
class Obligation:
    """A path of an explored service: `proved`, `fails` or `open`.

    A proof holds if each of the `calls` keeps its contract. `calls` is the most of each service.
    """

    service: str
    subdomain: str
    condition: str
    probability: float
    status: str
    reason: str
    calls: Mapping[str, int]


@dataclass(frozen=True, kw_only=True)
class FailingDemand:
    """A demand of a service's study that was seen to fail, in a test or as a path's witness."""

    service: str
    id: str
    error: str
    inputs: Mapping[str, Any] | None
    replay: str | None = None


@dataclass(frozen=True, kw_only=True)
class SystemAssessment(Result):
    """The failure probability per demand of a whole system, and where it comes from.

    `tests`, `failures` and `skipped` count what was run now. `environment` is the failure
    probability from nodes and links alone, and `proved` the share of demands that run only proved
    code. `exact` is false if the nodes' states were bounded rather than summed.
    """

    view: ClassVar[str] = "system"

    verdict: Verdict
    estimate: float
    lower: float
    upper: float
    confidence: float
    upper_without_independence: float
    environment: Bounds
    proved: float
    exact: bool
    tests: int
    failures: int
    skipped: int
    target: float | None
    margin: float | None
    stopped: bool
    more_tests: int | None
    services: tuple[ServiceContribution, ...]
    nodes: tuple[Contribution, ...]
    links: tuple[Contribution, ...]
    paths: tuple[Obligation, ...]
    failing: tuple[FailingDemand, ...]
    method: str
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
    seed: int | None
    source: str | None
    version: str
