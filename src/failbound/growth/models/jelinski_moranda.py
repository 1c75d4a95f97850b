"""Models of the gaps between failures, in which the hazard is proportional to the faults left."""

from typing import ClassVar

import numpy as np

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import Axis, Model, needs_times


class JelinskiMoranda(Model):
    """The hazard before failure i is φ (N − i + 1). N is real, and at least the failures seen."""

    name = "jelinski-moranda"
    title = "Jelinski-Moranda"
    aliases: ClassVar[tuple[str, ...]] = ("jm",)
    axes = (Axis(1e-9, 1, knee=1, at_low="gaps that do not grow", at_high="no fault left"),)
    counts_faults = True

    def __init__(self, history: History, share_found: Floats) -> None:
        super().__init__(history)
        self.faults = history.failures / share_found - np.arange(history.failures + 1)
        self.left = self.faults[:, -1:]
        self.exposures = self.faults * self._weighted_gaps()
        self.exposure = self.exposures.sum(axis=1, keepdims=True)

    @classmethod
    def obstacle(cls, history: History) -> str:
        return needs_times(history)

    def log_likelihood(self, *, coarse: bool = False) -> Floats:
        n = self.history.failures
        return np.asarray(np.log(n * self.faults[:, :-1] / self.exposure).sum(axis=1) - n)

    def shares(self) -> Floats:
        return np.asarray(self.exposures[:, :-1].cumsum(axis=1) / self.exposure)

    def intensity(self, level: Floats, ahead: Floats) -> Floats:
        phi = level / self.exposure
        return np.asarray(phi * self.left * np.exp(-phi * ahead))

    def expected(self, level: Floats, ahead: Floats) -> Floats:
        return np.asarray(-self.left * np.expm1(-level / self.exposure * ahead))

    def remaining(self) -> Floats:
        return self.fix_probability * self.left

    def parameters(self) -> dict[str, Floats]:
        phi = self.history.failures / self.exposure
        return {"N": self.fix_probability * self.faults[:, :1], "phi": phi / self.fix_probability}

    def _weighted_gaps(self) -> Floats:
        return self.history.gaps


class ImperfectDebugging(JelinskiMoranda):
    """Goel and Okumoto's: a fix works with probability p, and the hazard is φ (N − p (i − 1)).

    This is Jelinski-Moranda with N / p and φp, so no history can tell what p is.
    """

    name = "imperfect-debugging"
    title = "Imperfect debugging"
    aliases = ("goel-okumoto-imperfect",)

    @classmethod
    def obstacle(cls, history: History) -> str:
        unknown = "it needs the probability that a fix works (--fix-probability)"
        return needs_times(history) or (unknown if cls is ImperfectDebugging else "")


def imperfect_debugging(probability: float) -> type[Model]:
    """The model in which a fix works with this probability."""

    class Known(ImperfectDebugging):
        fix_probability = probability

    return Known


class SchickWolverton(JelinskiMoranda):
    """The hazard is φ (N − i + 1) x, where x is the time since the last failure.

    As the hazard starts from 0 at each failure, the intensity is taken as 1 / the mean gap,
    √(2φr / π) with r faults left. Forecasts let r fall at that rate, so that √r falls linearly.
    """

    name = "schick-wolverton"
    title = "Schick-Wolverton"
    aliases = ("sw",)

    @classmethod
    def obstacle(cls, history: History) -> str:
        tied = "two failures at one time make its likelihood 0"
        return needs_times(history) or ("" if history.gaps[:-1].all() else tied)

    def log_likelihood(self, *, coarse: bool = False) -> Floats:
        return np.asarray(super().log_likelihood() + np.log(self.history.gaps[:-1]).sum())

    def intensity(self, level: Floats, ahead: Floats) -> Floats:
        return self._pace(level) * self._root_left(level, ahead)

    def expected(self, level: Floats, ahead: Floats) -> Floats:
        return np.maximum(self.left - self._root_left(level, ahead) ** 2, 0)

    def _weighted_gaps(self) -> Floats:
        return self.history.gaps**2 / 2

    def _pace(self, level: Floats) -> Floats:
        return np.asarray(np.sqrt(2 * level / self.exposure / np.pi))

    def _root_left(self, level: Floats, ahead: Floats) -> Floats:
        return np.maximum(np.sqrt(self.left) - self._pace(level) * ahead / 2, 0)
