"""A model of the gaps between failures in which a fix may also make things worse."""

import numpy as np

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import Axis, Model, failure_at_zero, needs_times


class LittlewoodVerrall(Model):
    """Gap i is exponential, and its rate is gamma with shape α and rate ψ(i) = β₀ + β₁ i.

    So the hazard is α / (ψ(i) + x), where x is the time since the last failure. The intensity is
    1 / the mean gap, (α − 1) / ψ. Forecasts let i grow at that rate, so that ψ² grows linearly.
    """

    name = "littlewood-verrall"
    title = "Littlewood-Verrall"
    aliases = ("lv",)
    axes = (
        Axis(1e-8, 1e6, knee=0.05, at_low="exponential gaps"),
        Axis(0, 1e9, knee=0.2, at_low="gaps that do not grow"),
    )

    def __init__(self, history: History, scatter: Floats, growth: Floats) -> None:
        super().__init__(history)
        n = history.failures
        first = history.end / n / scatter / (1 + growth / 2)
        self.step = first * growth / n
        self.psi = first + self.step * np.arange(n + 1)
        self.exposures = np.log1p(history.gaps / self.psi)
        self.exposure = self.exposures.sum(axis=1, keepdims=True)
        self.now = self.psi[:, -1:]

    @classmethod
    def obstacle(cls, history: History) -> str:
        return needs_times(history) or failure_at_zero(history)

    def log_likelihood(self, *, coarse: bool = False) -> Floats:
        n = self.history.failures
        hazards = n / self.exposure / (self.psi + self.history.gaps)[:, :-1]
        return np.asarray(np.log(hazards).sum(axis=1) - n)

    def shares(self) -> Floats:
        return np.asarray(self.exposures[:, :-1].cumsum(axis=1) / self.exposure)

    def intensity(self, level: Floats, ahead: Floats) -> Floats:
        return self._pace(level) / self._later(level, ahead)

    def expected(self, level: Floats, ahead: Floats) -> Floats:
        mean_psi = (self.now + self._later(level, ahead)) / 2
        return self._pace(level) * ahead / mean_psi

    def remaining(self) -> Floats:
        return np.full_like(self.now, np.inf)

    def parameters(self) -> dict[str, Floats]:
        alpha = self.history.failures / self.exposure
        return {"alpha": alpha, "beta0": self.psi[:, :1] - self.step, "beta1": self.step}

    def _pace(self, level: Floats) -> Floats:
        """α − 1. As α nears 1 the mean gap is infinite though failures go on, hence the floor."""
        alpha = level / self.exposure
        return np.asarray(np.maximum(alpha - 1, alpha / 2))

    def _later(self, level: Floats, ahead: Floats) -> Floats:
        return np.sqrt(self.now**2 + 2 * self._pace(level) * self.step * ahead)
