"""Poisson models in which the time to find a fault has a gamma distribution."""

from typing import ClassVar

import numpy as np
from scipy.special import gammainc, gammaincc, gammaln

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import (
    Axis,
    PoissonModel,
    failure_at_zero,
    log_one_minus_exp,
    no_spread,
)

_UNDERFLOW = 1e-280


class Gamma(PoissonModel):
    """m(t) = ω P(shape, rate · t), where P is the regularised incomplete gamma function."""

    name = "gamma"
    title = "Gamma"
    axes: ClassVar[tuple[Axis, ...]] = (
        Axis(1e-9, 1e5, knee=0.05, at_low="power-law"),
        Axis(1e-4, 1e5, knee=0.05),
    )

    def __init__(self, history: History, decay: Floats, shape: Floats) -> None:
        super().__init__(history)
        self.shape = shape
        self.rate = decay / history.moments[0]

    @classmethod
    def obstacle(cls, history: History) -> str:
        return failure_at_zero(history) or no_spread(history)

    def log_curve(self, t: Floats) -> Floats:
        x = self.rate * t
        return np.asarray(self.shape * np.log(x) - x - gammaln(self.shape) - np.log(t))

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        a, low, high = np.broadcast_arrays(self.shape, self.rate * start, self.rate * stop)
        # A difference of the nearer tail keeps its digits.
        late = low > a
        early = ~late
        area = np.empty(a.shape)
        area[late] = np.log(gammaincc(a[late], low[late]) - gammaincc(a[late], high[late]))
        before, by = _log_cdf(a[early], low[early]), _log_cdf(a[early], high[early])
        area[early] = by + log_one_minus_exp(before - by)
        return area

    def parameters(self) -> dict[str, Floats]:
        return {"omega": self.omega, "shape": self.shape, "rate": self.rate}


class DelayedSShaped(Gamma):
    """m(t) = ω (1 − (1 + bt) exp(−bt))."""

    name = "delayed-s-shaped"
    title = "Delayed S-shaped"
    aliases = ("dss", "yamada")
    axes = (Axis(1e-9, 1e5, knee=0.1, at_low="an intensity that rises in proportion to time"),)

    def __init__(self, history: History, decay: Floats) -> None:
        super().__init__(history, decay, np.full_like(decay, 2))

    def parameters(self) -> dict[str, Floats]:
        return {"omega": self.omega, "b": self.rate}


def _log_cdf(a: Floats, x: Floats) -> Floats:
    """log P(a, x). Where P underflows, x is far below a, and its series is nearly geometric."""
    cdf = gammainc(a, x)
    series = a * np.log(x) - x - gammaln(a + 1) - np.log1p(-x / (a + 1))
    return np.asarray(np.where(cdf > _UNDERFLOW, np.log(cdf), series))
