"""What a set of models says together about one history."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from failbound.growth.backtest import Backtest, backtest
from failbound.growth.fitting import Fit, rank
from failbound.growth.forecast import Estimate, Forecaster, average_intensity, envelope, plausible
from failbound.growth.history import History
from failbound.growth.model import Model
from failbound.growth.trend import FEWEST_FAILURES, trend_test

_UNKNOWN = Estimate(np.inf, 0, np.inf)


class Consensus:
    """The best model's estimates, with intervals that allow for the choice of the model.

    Where no model can be fitted, the intensity is the average and the faults left are unknown.
    If `backtested` and more failures came than any plausible model forecast, the models cannot be
    trusted to set upper limits. The intensity then takes in the latest average, and the rest have
    none.
    """

    def __init__(
        self,
        models: Sequence[type[Model]],
        history: History,
        *,
        confidence: float,
        backtested: bool = False,
    ) -> None:
        self.history, self.confidence = history, confidence
        fits, self.reasons = list[Fit](), dict.fromkeys(models, "there are too few failures")
        if history.failures >= FEWEST_FAILURES:
            fits, self.reasons = rank(models, history)
        self.ranked = [Forecaster(fit, confidence) for fit in fits]
        self.plausible = plausible(self.ranked) if fits else []
        self.best = fits[0].model.name if fits else None
        dispersion = self.ranked[0].goodness.dispersion if fits else 1.0
        self.trend = trend_test(history, confidence=confidence, dispersion=dispersion)
        self.backtests, self.errors = list[Backtest](), dict[str, float]()
        if backtested:
            fitted = [model for model in models if model not in self.reasons]
            self.backtests, self.errors = backtest(fitted, history, confidence=confidence)
        self.outrun = any(test.too_low for test in self.backtests)

    def intensity(self) -> Estimate:
        if not self.ranked:
            return average_intensity(self.history, confidence=self.confidence)
        fitted = self.across(lambda each: each.intensity()[0])
        if not self.outrun:
            return fitted
        latest = self.history.after(self.backtests[-1].until)
        return envelope([fitted, average_intensity(latest, confidence=self.confidence)])

    def remaining(self) -> Estimate:
        return self._if_ending(self.across(Forecaster.remaining)) if self.ranked else _UNKNOWN

    def total(self) -> Estimate:
        if not self.ranked:
            return _UNKNOWN.plus(self.history.failures)
        return self._if_ending(self.across(Forecaster.total))

    def wait(self, goal: float) -> Estimate:
        if not self.ranked:
            return Estimate(0, 0, 0) if self.intensity().upper <= goal else _UNKNOWN
        wait = self.across(lambda each: each.wait(goal))
        if self.outrun and self.intensity().upper > goal:
            wait = replace(wait, upper=np.inf)
        return self._if_ending(wait) if wait.estimate else wait

    def across(self, forecast: Callable[[Forecaster], Estimate]) -> Estimate:
        return envelope([forecast(each) for each in self.plausible])

    def _if_ending(self, value: Estimate) -> Estimate:
        """A quantity that exists only if failures die down. Without evidence it has no estimate."""
        if self.outrun:
            value = replace(value, upper=np.inf)
        if self.trend.finding != "growth" and np.isinf(value.upper):
            return replace(value, estimate=np.inf)
        return value
