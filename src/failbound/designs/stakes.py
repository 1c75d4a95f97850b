"""How much to bet. Any stake gives a valid bound; these are meant to give the tightest."""

import math
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats
from failbound.stats.betting import MOST

LEAST_GAP = 0.15  # Bets go on as if the truth were at least this share of the target below it.
_FRACTIONS = np.geomspace(0.01, MOST, 56)
_TINY = 1e-300


@dataclass(frozen=True)
class Outlook:
    """What is expected of the untested demands, cell by cell, and what is asked of them."""

    mass: Floats
    rates: Floats
    loss: Floats
    evidence: float  # ln(1/α)
    target: float | None
    rest: float | None  # m′ at the target
    margin: float | None
    horizon: int  # the number of demands at which a bound with no target should be tightest

    @property
    def mean(self) -> float:
        return float(self.mass @ (self.loss * self.rates))

    @property
    def gap(self) -> float | None:
        """How far from the expected value the bound has to be brought."""
        if self.target is None or self.rest is None:
            return self.margin
        return max(self.rest - self.mean, LEAST_GAP * self.target)


def stakes(outlook: Outlook, tilt: Floats) -> tuple[float, float]:
    """λ for the upper and for the lower bound, for draws with this tilt."""
    total = float(outlook.mass @ tilt)
    chance = outlook.mass * tilt * outlook.rates / total  # that a draw is a failure of each cell
    y = outlook.loss * total / tilt
    mean = outlook.mean
    variance = max(float(chance @ y**2) - mean**2, _TINY)
    gap = outlook.gap or math.sqrt(2 * outlook.evidence * variance / outlook.horizon)
    lower = gap / (variance + gap**2)
    if outlook.target is None:
        return gap / variance, lower
    return _kelly(mean + gap, y[chance > 0], chance[chance > 0]), lower


def _kelly(rest: float, y: Floats, chance: Floats) -> float:
    """The λ that makes the wealth grow fastest, where E[(m′ − y) / (1 + λ (m′ − y))] = 0."""
    worst_loss = float(y.max(initial=0.0)) - rest
    if worst_loss <= 0:
        return math.inf
    stakes = _FRACTIONS / worst_loss
    growth = np.log1p(stakes[:, None] * (rest - y)) @ chance
    growth += (1 - chance.sum()) * np.log1p(stakes * rest)
    return float(stakes[np.argmax(growth)])
