"""Poisson models in which the time to find a fault, or its logarithm, is location + scale · Z.

Location and scale run off to infinity along a flat ridge on many real histories. So the shape is
instead the bend and the slope of the log-density at the centre of the data, in standard
deviations. Both are then of order 1, and the end of the ridge is the ordinary point bend = 0.
"""

from typing import ClassVar

import numpy as np

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import Axis, PoissonModel, failure_at_zero, no_spread
from failbound.growth.models.standard import GumbelMax, GumbelMin, Logistic, Normal, Standard

SLOPE = Axis(-30, 30, knee=0.5)


class Truncated(PoissonModel):
    """m(t) = ω P(X ≤ t | X > 0), where X = location + scale · Z."""

    standard: ClassVar[Standard]
    axes = (Axis(1e-6, 300, knee=0.05, at_low="an exponential intensity"), SLOPE)

    def __init__(self, history: History, bend: Floats, slope: Floats) -> None:
        super().__init__(history)
        self.centre, deviation = self._moments()
        self.z, b = self.standard.place(bend, slope)
        self.scale = deviation / b

    @classmethod
    def obstacle(cls, history: History) -> str:
        return no_spread(history)

    def log_curve(self, t: Floats) -> Floats:
        return self.standard.log_density(self._standardised(t)) - np.log(self.scale)

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        return self.standard.log_between(self._standardised(start), self._standardised(stop))

    def parameters(self) -> dict[str, Floats]:
        location = self.centre - self.z * self.scale
        return {"omega": self.omega, "location": location, "scale": self.scale}

    def _moments(self) -> tuple[float, float]:
        return self.history.moments

    def _standardised(self, t: Floats) -> Floats:
        return self.z + (t - self.centre) / self.scale


class Logarithmic(Truncated):
    """m(t) = ω P(X ≤ log t), where X = location + scale · Z."""

    axes = (Axis(1e-6, 300, knee=0.05, at_low="power-law"), SLOPE)

    @classmethod
    def obstacle(cls, history: History) -> str:
        return failure_at_zero(history) or no_spread(history)

    def log_curve(self, t: Floats) -> Floats:
        return super().log_curve(t) - np.log(t)

    def _moments(self) -> tuple[float, float]:
        return self.history.log_moments

    def _standardised(self, t: Floats) -> Floats:
        return super()._standardised(np.log(t))


class TruncatedNormal(Truncated):
    name = "tnorm"
    title = "Truncated normal"
    standard = Normal()


class TruncatedLogistic(Truncated):
    name = "tlogis"
    title = "Inflection S-shaped"
    aliases = ("inflection-s-shaped", "truncated-logistic", "iss")
    standard = Logistic()


class TruncatedGumbelMax(Truncated):
    name = "txvmax"
    title = "Gompertz curve"
    aliases = ("gompertz", "truncated-extreme-value-max")
    standard = GumbelMax()


class TruncatedGumbelMin(Truncated):
    name = "txvmin"
    title = "Truncated Gumbel min"
    aliases = ("truncated-extreme-value-min",)
    standard = GumbelMin()


class LogNormal(Logarithmic):
    name = "lnorm"
    title = "Log-normal"
    aliases = ("lognormal",)
    standard = Normal()


class LogLogistic(Logarithmic):
    name = "llogis"
    title = "Log-logistic"
    aliases = ("log-logistic",)
    standard = Logistic()


class Frechet(Logarithmic):
    name = "lxvmax"
    title = "Fréchet"
    aliases = ("frechet", "log-extreme-value-max")
    standard = GumbelMax()


class Weibull(Logarithmic):
    """Goel's generalisation of Goel-Okumoto: m(t) = ω (1 − exp(−b t^c)), with c = 1 / scale."""

    name = "lxvmin"
    title = "Weibull"
    aliases = ("weibull", "generalized-goel", "log-extreme-value-min")
    standard = GumbelMin()
