"""From a failure history to the whole result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from failbound.growth.consensus import Consensus
from failbound.growth.forecast import Estimate, Forecaster, envelope, reliability
from failbound.growth.history import History
from failbound.growth.model import Model
from failbound.growth.results import (
    ComponentGrowth,
    Curves,
    FittedModel,
    Growth,
    Status,
    UnfittedModel,
)

_CHART_POINTS = 400
_CHART_FUTURE = np.linspace(0, 0.5, 16)  # shares of the time observed


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """The models to fit and the questions to put to them. Times are in the history's unit."""

    models: Sequence[type[Model]]
    confidence: float
    mission: float = 1.0
    goal: float | None = None

    # Far out in a model's tail, overflow and log 0 give the right infinite answers.
    @np.errstate(all="ignore")
    def whole(self, history: History, *, source: str, unit: str | None) -> Growth:
        consensus = Consensus(self.models, history, confidence=self.confidence, backtested=True)
        wait = None if self.goal is None else consensus.wait(self.goal)
        return Growth(
            source=source,
            failures=history.failures,
            time=history.end,
            unit=unit,
            confidence=self.confidence,
            mission=self.mission,
            goal=self.goal,
            trend=consensus.trend,
            best=consensus.best,
            plausible=tuple(each.fit.model.name for each in consensus.plausible),
            total_faults=consensus.total(),
            **self._outlook(consensus.remaining(), consensus.intensity(), wait),
            models=tuple(self._model(each, consensus.errors) for each in consensus.ranked),
            not_fitted=tuple(
                UnfittedModel(name=model.name, title=model.title, reason=reason)
                for model, reason in consensus.reasons.items()
            ),
            backtests=tuple(consensus.backtests),
            _curves=_curves(consensus),
        )

    @np.errstate(all="ignore")
    def component(self, name: str, history: History) -> ComponentGrowth:
        consensus = Consensus(self.models, history, confidence=self.confidence)
        intensity = consensus.intensity()
        return ComponentGrowth(
            name=name,
            risk=float(-np.expm1(-intensity.estimate * self.mission)) if history.failures else None,
            failures=history.failures,
            trend=consensus.trend,
            best=consensus.best,
            intensity=intensity,
            remaining_faults=consensus.remaining(),
        )

    def _model(self, forecaster: Forecaster, errors: dict[str, float]) -> FittedModel:
        fit, total = forecaster.fit, forecaster.total()
        status: Status = "fitted"
        if np.isinf(total.estimate):
            status = "unbounded" if fit.limit or np.isinf(fit.best.remaining()) else "undetermined"
        stands_in = fit.limit and not (fit.model.counts_faults and status == "fitted")
        parameters = {} if stands_in else fit.best.parameters()
        wait = None if self.goal is None else forecaster.wait(self.goal)
        return FittedModel(
            name=fit.model.name,
            title=fit.model.title,
            aliases=fit.model.aliases,
            status=status,
            limit=fit.limit or None,
            loglik=fit.loglik,
            aic=fit.aic,
            parameters={name: value.item() for name, value in parameters.items()},
            total_faults=total.estimate,
            total_faults_lower=total.lower,
            total_faults_upper=total.upper,
            **self._outlook(forecaster.remaining(), forecaster.intensity()[0], wait),
            goodness=forecaster.goodness,
            backtest_error=errors.get(fit.model.name),
        )

    def _outlook(
        self, remaining: Estimate, intensity: Estimate, wait: Estimate | None
    ) -> dict[str, Any]:
        gaps = 1 / np.array([intensity.estimate, intensity.upper, intensity.lower])
        return {
            "remaining_faults": remaining,
            "intensity": intensity,
            "mean_time_to_failure": Estimate(*gaps.tolist()),
            "reliability": reliability(intensity, self.mission),
            "time_to_goal": wait,
        }


def _curves(consensus: Consensus) -> Curves:
    history, rivals = consensus.history, consensus.plausible
    count = len(history.times)
    shown = np.linspace(0, count - 1, min(count, _CHART_POINTS)).round().astype(int)
    ahead = history.end * _CHART_FUTURE
    failures = map(envelope, zip(*(each.failures(ahead) for each in rivals), strict=True))
    intensity = map(envelope, zip(*(each.intensity(ahead) for each in rivals), strict=True))
    return Curves(
        times=history.times[shown],
        seen=history.counts.cumsum()[shown],
        fitted=history.failures * rivals[0].fit.best.shares()[0, shown] if rivals else None,
        future=history.end + ahead,
        failures=[each.plus(history.failures) for each in failures],
        intensity=list(intensity),
    )
