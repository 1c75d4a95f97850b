"""What fitted models say about the present and the future, with intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import gammaincinv, stdtrit

from failbound.arrays import Floats
from failbound.growth.fitting import Fit
from failbound.growth.goodness import Goodness, goodness_of_fit
from failbound.growth.history import History
from failbound.growth.model import Model
from failbound.growth.region import Region, likelihood_region

# Beyond these multiples of the failures seen and of the time observed, a history says nothing.
MOST_FAULTS = 100
LONGEST_WAIT = 1000
# Models whose AIC is within this of the best one's cannot be told from it.
PLAUSIBLE_AIC = 4.0

_NOW = np.zeros(1)


@dataclass(frozen=True)
class Estimate:
    """A value and its two-sided interval. Each is infinite where it is unbounded."""

    estimate: float
    lower: float
    upper: float

    def plus(self, amount: float) -> Self:
        return type(self)(self.estimate + amount, self.lower + amount, self.upper + amount)


@dataclass(frozen=True, eq=False)
class Forecaster:
    """One fitted model's forecasts, with profile-likelihood intervals."""

    fit: Fit
    confidence: float

    @cached_property
    def goodness(self) -> Goodness:
        return goodness_of_fit(self.fit)

    @cached_property
    def region(self) -> Region:
        # Wilks' χ² is too small on short histories and on bursts. So, as in a quasi-likelihood
        # F test, it gives way to Student's t² times the dispersion.
        t = stdtrit(self.fit.history.failures - 1, (1 + self.confidence) / 2)
        return likelihood_region(self.fit, self.goodness.dispersion * t**2 / 2)

    @property
    def suspect(self) -> bool:
        """Whether it counts faults, and either finds none left or fits the history poorly.

        Such a model can win on AIC by its single gaps and still be far too hopeful.
        """
        if not self.fit.model.counts_faults:
            return False
        return self.fit.best.remaining().item() < 1e-6 or self.goodness.poor

    def remaining(self) -> Estimate:
        """The faults not yet found: their actual number, not only its mean."""
        means = self.region.model.remaining()
        if np.isinf(means).all():
            return Estimate(np.inf, np.inf, np.inf)
        if self.fit.model.counts_faults:
            low, high = np.floor(means.min()), np.ceil(means.max())
        else:
            low, high = self.region.count_extent(means)
        values = _estimate(self.fit.best.remaining(), low, high)
        most = MOST_FAULTS * self.fit.history.failures
        if values.upper <= most:
            return values
        estimate = values.estimate if values.estimate <= most else np.inf
        return Estimate(estimate, min(values.lower, most), np.inf)

    def total(self) -> Estimate:
        """The faults that there were at the start."""
        return self.remaining().plus(self.fit.model.fix_probability * self.fit.history.failures)

    def intensity(self, ahead: Floats = _NOW) -> list[Estimate]:
        """Failures per unit of time, after each further time of testing and fixing."""
        low, high = self.region.extent(lambda model, level: model.intensity(level, ahead))
        return list(map(_estimate, self.fit.best.intensity(self._level, ahead)[0], low, high))

    def failures(self, ahead: Floats) -> list[Estimate]:
        """The failures to come within each further time."""
        low, high = self.region.count_extent(self.region.model.expected(self._level, ahead))
        return list(map(_estimate, self.fit.best.expected(self._level, ahead)[0], low, high))

    def wait(self, goal: float) -> Estimate:
        """The further time after which the intensity stays at or under the goal."""
        low, high = self.region.extent(lambda model, level: _wait(model, level, goal))
        return _estimate(_wait(self.fit.best, self._level, goal), low, high)

    @property
    def _level(self) -> Floats:
        return np.full(1, float(self.fit.history.failures))


def plausible(ranked: Sequence[Forecaster]) -> list[Forecaster]:
    """The models that the data cannot tell apart. The best one that is not suspect is first."""
    # A model that fits the very number of faults gains likelihood over one that fits its mean,
    # even where the latter is right. So it must not push the others out.
    anchor = next((each for each in ranked if not each.fit.model.counts_faults), ranked[0])
    most = anchor.fit.aic + PLAUSIBLE_AIC * ranked[0].goodness.dispersion
    near = [each for each in ranked if each.fit.aic <= most]
    return sorted(near, key=lambda each: each.suspect)


def envelope(estimates: Sequence[Estimate]) -> Estimate:
    """The first estimate, with an interval that holds whichever of their models is right."""
    lower, upper = min(each.lower for each in estimates), max(each.upper for each in estimates)
    return Estimate(estimates[0].estimate, lower, upper)


def average_intensity(history: History, *, confidence: float) -> Estimate:
    """Failures per unit of time over the whole history, with Garwood's exact Poisson interval."""
    n, tail = history.failures, (1 - confidence) / 2
    low, high = gammaincinv(n, tail) if n else 0.0, gammaincinv(n + 1, 1 - tail)
    return Estimate(n / history.end, float(low) / history.end, float(high) / history.end)


def reliability(intensity: Estimate, mission: float) -> Estimate:
    """exp(−λτ): the chance of no failure in a mission τ, once fixing has stopped."""
    rates = (intensity.estimate, intensity.upper, intensity.lower)
    return Estimate(*(float(np.exp(-rate * mission)) for rate in rates))


def _estimate(value: Floats, low: Floats, high: Floats) -> Estimate:
    return Estimate(value.item(), min(low.item(), value.item()), max(high.item(), value.item()))


def _wait(model: Model, level: Floats, goal: float) -> Floats:
    history = model.history
    grid = history.end * np.append(0, np.geomspace(1e-3, LONGEST_WAIT, 40))
    rates = model.intensity(level, grid)
    over = rates > goal
    last = len(grid) - 1 - over[:, ::-1].argmax(axis=1, keepdims=True)
    early, late = grid[last], grid[np.minimum(last + 1, len(grid) - 1)]
    for _ in range(24):
        middle = (early + late) / 2
        still = model.intensity(level, middle) > goal
        early, late = np.where(still, middle, early), np.where(still, late, middle)
    # A limiting form that rises for ever is stood in for by a shape that turns down very late.
    endless = model.remaining() > MOST_FAULTS * history.failures
    never = over[:, -1:] | (endless & (rates[:, 1:2] > rates[:, :1] * (1 + 1e-9)))
    return np.where(never, np.inf, np.where(over.any(axis=1, keepdims=True), late, 0.0))
