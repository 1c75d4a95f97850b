"""What `estimate` returns. Where a field has the name of one of a campaign's, it is the same."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from failbound.campaign.result import SubdomainCounts
from failbound.designs.goal import Bounds, Verdict
from failbound.profile.counts import FailedTest
from failbound.profile.sensitivity import Sensitivity
from failbound.result import Result


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """The failure probability per demand and its bounds, from tests that were already run.

    `lower` and `upper` are each one-sided at the confidence. For a margin they form an interval.
    The `untested` subdomains count as wholly failing in the upper bounds.
    """

    view: ClassVar[str] = "estimate"

    verdict: Verdict
    estimate: float | None
    lower: float
    upper: float
    confidence: float
    tests: int
    failures: int
    skipped: int
    target: float | None
    cost_target: float | None
    margin: float | None
    more_tests: int | None
    cost: Bounds | None
    as_published: Mapping[str, float | str | None] | None
    design: str
    method: str
    source: str | None
    untested: tuple[str, ...]
    subdomains: tuple[SubdomainCounts, ...]
    failing: tuple[FailedTest, ...]
    sensitivity: Sensitivity | None
    assumptions: tuple[str, ...]
    notes: tuple[str, ...]
