"""What an analysis of growth returns. A number that is unbounded is infinite, and null in JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import ClassVar, Literal, TypeAlias

from failbound.arrays import Floats
from failbound.growth.backtest import Backtest
from failbound.growth.forecast import Estimate
from failbound.growth.goodness import Goodness
from failbound.growth.trend import Trend
from failbound.result import Result

Status: TypeAlias = Literal["fitted", "unbounded", "undetermined"]


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """The state at the end of the history. `reliability` is that of one mission."""

    remaining_faults: Estimate
    intensity: Estimate
    mean_time_to_failure: Estimate
    reliability: Estimate
    time_to_goal: Estimate | None


@dataclass(frozen=True, kw_only=True)
class FittedModel(Outlook):
    """One model's fit, with intervals that hold if it is the right model.

    The `status` is `unbounded` where the best fit has no finite total, and `undetermined` where
    its total lies so far out on a flat ridge that it means nothing. Where the best fit is a
    limiting form, `limit` names it, and there may be no finite `parameters`.
    """

    name: str
    title: str
    aliases: tuple[str, ...]
    status: Status
    limit: str | None
    loglik: float
    aic: float
    parameters: Mapping[str, float]
    total_faults: float
    total_faults_lower: float
    total_faults_upper: float
    goodness: Goodness
    backtest_error: float | None


@dataclass(frozen=True, kw_only=True)
class UnfittedModel:
    """A model that is not ranked, and why."""

    name: str
    title: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class ComponentGrowth:
    """One component. Its `risk` is 1 − exp(−intensity · mission), or None with no failures."""

    name: str
    risk: float | None
    failures: int
    trend: Trend
    best: str | None
    intensity: Estimate
    remaining_faults: Estimate


@dataclass(frozen=True, kw_only=True)
class Seeding(Result):
    """The real faults, estimated from the share of seeded faults that testing found."""

    view: ClassVar[str] = "seeding"

    seeded: int
    seeded_found: int
    found: int
    confidence: float
    total_faults: Estimate
    remaining_faults: Estimate


@dataclass(frozen=True, eq=False)
class Curves:
    """Failures so far, seen and fitted, at `times`. Then failures and intensity at `future`."""

    times: Floats
    seen: Floats
    fitted: Floats | None
    future: Floats
    failures: list[Estimate]
    intensity: list[Estimate]


@dataclass(frozen=True, kw_only=True)
class Growth(Outlook, Result):
    """Growth models of a failure history, with the lowest AIC first, and what they forecast.

    Each interval takes in those of all `plausible` models, and each estimate is the first one's.
    That is the `best` model, unless that counts faults and finds none left or fits poorly.
    """

    view: ClassVar[str] = "growth"

    source: str
    failures: int
    time: float
    unit: str | None
    confidence: float
    mission: float
    goal: float | None
    trend: Trend
    best: str | None
    plausible: tuple[str, ...]
    total_faults: Estimate
    models: tuple[FittedModel, ...]
    not_fitted: tuple[UnfittedModel, ...]
    backtests: tuple[Backtest, ...]
    components: tuple[ComponentGrowth, ...] = ()
    seeding: Seeding | None = None
    notes: tuple[str, ...] = ()
    _curves: Curves = field(repr=False, compare=False)

    def model(self, name: str) -> FittedModel:
        """The fitted model with this name or alias."""
        for model in self.models:
            if name in (model.name, *model.aliases):
                return model
        raise KeyError(name)
