"""Backtests: fit the early part of a history, and forecast the failures in the rest."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from failbound.growth.fitting import rank
from failbound.growth.forecast import Estimate, Forecaster, envelope, plausible
from failbound.growth.history import History
from failbound.growth.model import Model

CUTS = (0.6, 0.7, 0.8, 0.9)  # shares of the time observed


@dataclass(frozen=True, kw_only=True)
class Backtest:
    """The forecast that would have been made at time `until`, by the model that was then best."""

    until: float
    model: str
    forecast: Estimate
    observed: int
    held: bool

    @property
    def too_low(self) -> bool:
        return self.observed > self.forecast.upper


def backtest(
    models: Sequence[type[Model]], history: History, *, confidence: float
) -> tuple[list[Backtest], dict[str, float]]:
    """The backtests, and the mean absolute error of each model that could be fitted in all."""
    earlier = {past.end: past for past in (history.until(cut * history.end) for cut in CUTS)}
    tests, errors = [], dict[str, list[float]]()
    for past in earlier.values():
        if not (fits := rank(models, past)[0]):
            continue
        ahead, observed = np.full(1, history.end - past.end), history.failures - past.failures
        for fit in fits:
            expected = fit.best.expected(np.full(1, float(past.failures)), ahead).item()
            errors.setdefault(fit.model.name, []).append(abs(expected - observed))
        rivals = plausible([Forecaster(fit, confidence) for fit in fits])
        forecast = envelope([rival.failures(ahead)[0] for rival in rivals])
        held = forecast.lower <= observed <= forecast.upper
        name = rivals[0].fit.model.name
        tests.append(
            Backtest(until=past.end, model=name, forecast=forecast, observed=observed, held=held)
        )
    return tests, {name: float(np.mean(e)) for name, e in errors.items() if len(e) == len(tests)}
