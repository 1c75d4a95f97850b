"""Poisson models in which failures never run out."""

import numpy as np

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import Axis, PoissonModel, failure_at_zero, log_one_minus_exp


class ConstantRate(PoissonModel):
    """m(t) = rate · t: no growth, the baseline that the other models must beat."""

    name = "constant-rate"
    title = "Constant rate"
    aliases = ("constant", "hpp")
    axes = ()

    def log_curve(self, t: Floats) -> Floats:
        return np.zeros((1, t.shape[-1]))

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        return np.atleast_2d(np.log(stop - start))

    def parameters(self) -> dict[str, Floats]:
        return {"rate": np.array(self.history.failures / self.history.end)}


class MusaOkumoto(PoissonModel):
    """m(t) = a log(1 + bt)."""

    name = "musa-okumoto"
    title = "Musa-Okumoto"
    aliases = ("logarithmic-poisson", "mo")
    axes = (Axis(1e-9, 1e15, knee=0.1, at_low="a constant rate"),)

    def __init__(self, history: History, decay: Floats) -> None:
        super().__init__(history)
        self.b = decay / history.end

    def log_curve(self, t: Floats) -> Floats:
        return np.log(self.b) - np.log1p(self.b * t)

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        return np.log(np.log1p(self.b * (stop - start) / (1 + self.b * start)))

    def parameters(self) -> dict[str, Floats]:
        return {"a": self.history.failures / np.log1p(self.b * self.history.end), "b": self.b}


class PowerLaw(PoissonModel):
    """m(t) = a t^b."""

    name = "power-law"
    title = "Power law"
    aliases = ("duane", "crow-amsaa")
    axes = (Axis(1e-6, 1e5, knee=0.01),)

    def __init__(self, history: History, exponent: Floats) -> None:
        super().__init__(history)
        self.b = exponent

    @classmethod
    def obstacle(cls, history: History) -> str:
        return failure_at_zero(history)

    def log_curve(self, t: Floats) -> Floats:
        return np.log(self.b / t) + self.b * np.log(t / self.history.end)

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        whole = self.b * np.log(stop / self.history.end)
        return whole + log_one_minus_exp(self.b * np.log(start / stop))

    def parameters(self) -> dict[str, Floats]:
        return {"a": self.history.failures / self.history.end**self.b, "b": self.b}
