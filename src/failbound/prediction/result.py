"""What `predict` reports."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

from failbound.result import Result


@dataclass(frozen=True, kw_only=True)
class ComponentRisk:
    """One component. `risk` is its expected defects, or its expected rate if there is an exposure.

    `lower` and `upper` enclose the count, or the rate, that it will show. `observed` is what it did
    show, if that is known, and played no part in the fit that predicts it.
    """

    name: str
    risk: float
    lower: float
    upper: float
    observed: float | None


@dataclass(frozen=True, kw_only=True)
class ModelScore:
    """How well a model predicts components that it has not seen, as a mean over the repeats.

    `found` holds the share of the defects in the riskiest 0%, 5%, ..., 100% of the components.
    """

    name: str
    rank_correlation: float
    rmse: float
    deviance: float
    found: tuple[float, ...]


@dataclass(frozen=True)
class Gain:
    """The rank correlation of the chosen model, less that of lines of code."""

    estimate: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class DefectPrediction(Result):
    """The components, riskiest first, and the evidence for the model `best` that ranks them.

    `coverage` is the share of known outcomes that lie in their intervals. `informative` says
    whether the ranking is clearly better than chance.
    """

    view: ClassVar[str] = "prediction"

    best: str
    components: tuple[ComponentRisk, ...]
    models: tuple[ModelScore, ...]
    not_fitted: Mapping[str, str]
    gain: Gain | None
    informative: bool
    confidence: float
    coverage: float
    dispersion: float
    outcome: str
    per: str | None
    known: int
    metrics: tuple[str, ...]
    ignored: Mapping[str, str]
    repeats: int
    seed: int
    warnings: tuple[str, ...]
    source: str | None = None
