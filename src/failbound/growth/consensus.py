"""What a set of models says together about one history."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from failbound.growth.fitting import Fit, rank
from failbound.growth.forecast import Estimate, Forecaster, average_intensity, envelope, plausible
from failbound.growth.history import History
from failbound.growth.model import Model
from failbound.growth.trend import FEWEST_FAILURES, trend_test

_UNKNOWN = Estimate(np.inf, 0, np.inf)


class Consensus:
    """The best model's estimates, with intervals that allow for the choice of the model.

    Where no model can be fitted, the intensity is the average and the faults left are unknown.
    """

    def __init__(
        self, models: Sequence[type[Model]], history: History, *, confidence: float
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

    def intensity(self) -> Estimate:
        if not self.ranked:
            return average_intensity(self.history, confidence=self.confidence)
        return self.across(lambda each: each.intensity()[0])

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
        return self._if_ending(wait) if wait.estimate else wait

    def across(self, forecast: Callable[[Forecaster], Estimate]) -> Estimate:
        return envelope([forecast(each) for each in self.plausible])

    def _if_ending(self, value: Estimate) -> Estimate:
        """A quantity that exists only if failures die down. Without evidence it has no estimate."""
        if self.trend.finding != "growth" and np.isinf(value.upper):
            return replace(value, estimate=np.inf)
        return value
