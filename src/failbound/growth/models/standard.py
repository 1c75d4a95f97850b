"""Standard distributions, in logarithms that hold far into both tails."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import log_expit, log_ndtr

from failbound.arrays import Floats
from failbound.growth.model import log_one_minus_exp


class Standard(ABC):
    """A distribution with a concave log-density g."""

    @abstractmethod
    def log_density(self, z: Floats) -> Floats:
        """g(z)."""

    @abstractmethod
    def log_between(self, low: Floats, high: Floats) -> Floats:
        """log P(low < Z < high)."""

    @abstractmethod
    def place(self, bend: Floats, slope: Floats) -> tuple[Floats, Floats]:
        """The z and b at which g(z + bv) has, at v = 0, this slope and second derivative −bend."""


class Normal(Standard):
    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-(z**2) / 2 - np.log(2 * np.pi) / 2)

    def log_between(self, low: Floats, high: Floats) -> Floats:
        # By symmetry, work in the lower tail, where log_ndtr keeps its digits.
        before, by = log_ndtr(np.minimum(low, -high)), log_ndtr(np.minimum(high, -low))
        return np.asarray(by + log_one_minus_exp(before - by))

    def place(self, bend: Floats, slope: Floats) -> tuple[Floats, Floats]:
        b = np.sqrt(bend)
        return -slope / b, b


class Logistic(Standard):
    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))))

    def log_between(self, low: Floats, high: Floats) -> Floats:
        return np.asarray(log_expit(high) + log_expit(-low) + log_one_minus_exp(low - high))

    def place(self, bend: Floats, slope: Floats) -> tuple[Floats, Floats]:
        b = np.sqrt(slope**2 + 2 * bend)
        return -np.sign(slope) * np.log((b + np.abs(slope)) ** 2 / (2 * bend)), b


class GumbelMin(Standard):
    """P(Z > z) = exp(−exp(z))."""

    def log_density(self, z: Floats) -> Floats:
        return z - np.exp(z)

    def log_between(self, low: Floats, high: Floats) -> Floats:
        return -np.exp(low) + log_one_minus_exp(np.exp(high) * np.expm1(low - high))

    def place(self, bend: Floats, slope: Floats) -> tuple[Floats, Floats]:
        # The positive root of b² − slope · b − bend, without cancellation.
        larger = (np.abs(slope) + np.sqrt(slope**2 + 4 * bend)) / 2
        b = np.where(slope > 0, larger, bend / larger)
        return np.log(bend / b**2), b


class GumbelMax(GumbelMin):
    """The mirror image: P(Z < z) = exp(−exp(−z))."""

    def log_density(self, z: Floats) -> Floats:
        return super().log_density(-z)

    def log_between(self, low: Floats, high: Floats) -> Floats:
        return super().log_between(-high, -low)

    def place(self, bend: Floats, slope: Floats) -> tuple[Floats, Floats]:
        z, b = super().place(bend, -slope)
        return -z, b
