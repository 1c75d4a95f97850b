"""What a set of models says together about one history."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from failbound.growth.fitting import Fit, rank
from failbound.growth.forecast import Estimate, Forecaster, average_intensity, envelope, plausible
from failbound.growth.history import History
from failbound.growth.model import Model
from failbound.growth.trend import FEWEST_FAILURES, trend_test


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
        return self._ending(Forecaster.remaining)

    def total(self) -> Estimate:
        if not self.ranked:
            return self.remaining().plus(self.history.failures)
        return self._ending(Forecaster.total)

    def wait(self, goal: float) -> Estimate:
        if self.ranked and (wait := self.across(lambda each: each.wait(goal))).estimate == 0:
            return wait
        return self._ending(lambda each: each.wait(goal))

    def across(self, forecast: Callable[[Forecaster], Estimate]) -> Estimate:
        return envelope([forecast(each) for each in self.plausible])

    def _ending(self, forecast: Callable[[Forecaster], Estimate]) -> Estimate:
        """A quantity that exists only if failures die down. Without evidence it has no estimate."""
        if not self.ranked:
            return Estimate(np.inf, 0, np.inf)
        value = self.across(forecast)
        if self.trend.finding != "growth" and np.isinf(value.upper):
            return replace(value, estimate=np.inf)
        return value
