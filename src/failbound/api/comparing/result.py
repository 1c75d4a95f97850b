"""The result of a comparison. The fields are the JSON fields."""

from dataclasses import dataclass
from typing import ClassVar

from failbound.result import Result


@dataclass(frozen=True)
class Measure:
    """A figure from the repeats, and its Monte Carlo standard error."""

    value: float
    error: float


@dataclass(frozen=True, kw_only=True)
class DesignScore:
    """How one design did. All but the last two measures are at the budget.

    `coverage` is the share of runs whose upper bound held, and `published_coverage` that of the
    paper's own. `certified` is the share of runs for the target that ended as `met`.
    """

    design: str
    bias: Measure
    variance: Measure
    mse: Measure
    upper: Measure
    coverage: Measure
    lower_coverage: Measure
    published_coverage: Measure | None
    mean_rank: float | None = None
    tests_to_certify: Measure | None = None
    certified: Measure | None = None


@dataclass(frozen=True)
class Friedman:
    """Whether the designs differ in MSE, over `blocks` of repeats.

    Two designs differ at the 5% level if their mean ranks are the `critical_difference` apart.
    """

    statistic: float
    p_value: float
    blocks: int
    critical_difference: float


@dataclass(frozen=True)
class Pair:
    """Nemenyi's test of two designs. `better` has the lower mean rank."""

    better: str
    worse: str
    p_value: float


@dataclass(frozen=True, kw_only=True)
class Comparison(Result):
    """Designs side by side, on a population whose failure probability, the `truth`, is known."""

    view: ClassVar[str] = "comparison"

    source: str
    truth: float
    size: int | None
    budget: int
    target: float | None
    confidence: float
    repeats: int
    seed: int
    designs: tuple[DesignScore, ...]
    friedman: Friedman | None
    nemenyi: tuple[Pair, ...]
    notes: tuple[str, ...]
