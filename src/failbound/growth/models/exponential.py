"""Poisson models in which each fault shows itself at a constant rate."""

import numpy as np

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import Axis, PoissonModel, failure_at_zero, log_one_minus_exp

# How fast the intensity falls at first, with the mean failure time as the unit.
DECAY = Axis(1e-9, 1e12, knee=0.1, at_low="a constant rate")


class GoelOkumoto(PoissonModel):
    """m(t) = ω (1 − exp(−bt)): all faults have the same rate."""

    name = "goel-okumoto"
    title = "Goel-Okumoto"
    aliases = ("exp", "exponential", "go")
    axes = (DECAY,)

    def __init__(self, history: History, decay: Floats) -> None:
        super().__init__(history)
        self.b = decay / history.moments[0]

    def log_curve(self, t: Floats) -> Floats:
        return np.log(self.b) - self.b * t

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        return -self.b * start + log_one_minus_exp(-self.b * (stop - start))

    def parameters(self) -> dict[str, Floats]:
        return {"omega": self.omega, "b": self.b}


class Pareto(PoissonModel):
    """m(t) = ω (1 − (1 + t / scale)^−shape): the faults' rates have a gamma distribution."""

    name = "pareto"
    title = "Pareto"
    aliases = ("pareto2", "lomax")
    axes = (Axis(1e-8, 1 - 1e-9, knee=1, at_low="goel-okumoto", at_high="musa-okumoto"), DECAY)

    def __init__(self, history: History, tail: Floats, decay: Floats) -> None:
        super().__init__(history)
        self.shape = 1 / tail - 1
        self.scale = history.moments[0] / (tail * decay)

    @classmethod
    def obstacle(cls, history: History) -> str:
        return failure_at_zero(history)

    def log_curve(self, t: Floats) -> Floats:
        return np.log(self.shape / self.scale) - (self.shape + 1) * np.log1p(t / self.scale)

    def log_area(self, start: Floats, stop: Floats) -> Floats:
        fall = -self.shape * np.log1p((stop - start) / (self.scale + start))
        return -self.shape * np.log1p(start / self.scale) + log_one_minus_exp(fall)

    def parameters(self) -> dict[str, Floats]:
        return {"omega": self.omega, "shape": self.shape, "scale": self.scale}
