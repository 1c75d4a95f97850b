"""What every growth model provides.

Each model's intensity is a free factor times a function of its *shape*, which is none, one or two
numbers without a unit. The factor is fixed by the *level* μ, the failures expected in the time
observed. With n failures seen, the log-likelihood then splits into

    n log μ − μ + (a function of the shape),

so the best level is always n, and only the shape needs a search.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from failbound.arrays import Floats
from failbound.growth.history import History


@dataclass(frozen=True)
class Axis:
    """The range of one number of a shape. It is searched linearly below `knee`, by ratios above.

    An end that stands for a limiting form of the model names that form. It lies so near the limit
    that the likelihood there is the limit's.
    """

    low: float
    high: float
    knee: float
    at_low: str = ""
    at_high: str = ""

    @property
    def bounds(self) -> tuple[float, float]:
        """The ends, as positions of the search."""
        return float(np.arcsinh(self.low / self.knee)), float(np.arcsinh(self.high / self.knee))

    def value(self, position: Floats) -> Floats:
        return np.minimum(self.knee * np.sinh(position), self.high)


class Model(ABC):
    """A model of one history at many shapes at once: each array has one row for each shape."""

    name: ClassVar[str]
    title: ClassVar[str]
    aliases: ClassVar[tuple[str, ...]] = ()
    axes: ClassVar[tuple[Axis, ...]]
    # Whether the faults left are a parameter, or else a Poisson count whose mean is one.
    counts_faults: ClassVar[bool] = False
    fix_probability: ClassVar[float] = 1.0

    def __init__(self, history: History, *shape: Floats) -> None:
        self.history = history

    @classmethod
    def obstacle(cls, history: History) -> str:
        """Why the model cannot describe this history, or nothing if it can."""
        return ""

    @abstractmethod
    def log_likelihood(self, *, coarse: bool = False) -> Floats:
        """At the best level. A `coarse` one may be quicker, and is good for comparing shapes."""

    @abstractmethod
    def shares(self) -> Floats:
        """The share of the level that is expected by each of the history's times."""

    @abstractmethod
    def intensity(self, level: Floats, ahead: Floats) -> Floats:
        """Failures per unit of time, after testing and fixing have gone on for `ahead` more."""

    @abstractmethod
    def expected(self, level: Floats, ahead: Floats) -> Floats:
        """The failures expected in that further time."""

    @abstractmethod
    def remaining(self) -> Floats:
        """The faults left, at the best level."""

    @abstractmethod
    def parameters(self) -> dict[str, Floats]:
        """The textbook's parameters at the best level, in the history's unit of time."""


class PoissonModel(Model):
    """A non-homogeneous Poisson process, whose intensity is proportional to a curve."""

    @abstractmethod
    def log_curve(self, t: Floats) -> Floats:
        """The logarithm of the curve."""

    @abstractmethod
    def log_area(self, start: Floats, stop: Floats) -> Floats:
        """The logarithm of its integral. `start` may be 0 and `stop` infinite."""

    def log_likelihood(self, *, coarse: bool = False) -> Floats:
        history, n = self.history, self.history.failures
        starts, stops, counts = history.coarse_blocks if coarse else history.blocks
        if history.grouped:
            terms, constant = self.log_area(starts, stops), -gammaln(counts + 1).sum()
        else:
            terms, constant = self.log_curve(stops), 0.0
        return np.asarray((terms - self._log_seen) @ counts + n * np.log(n) - n + constant)

    def shares(self) -> Floats:
        return np.exp(self.log_area(np.zeros(1), self.history.times) - self._log_seen)

    def intensity(self, level: Floats, ahead: Floats) -> Floats:
        return level * np.exp(self.log_curve(self._end + ahead) - self._log_seen)

    def expected(self, level: Floats, ahead: Floats) -> Floats:
        return level * np.exp(self.log_area(self._end, self._end + ahead) - self._log_seen)

    def remaining(self) -> Floats:
        return self.expected(np.full(1, float(self.history.failures)), np.full(1, np.inf))

    @property
    def omega(self) -> Floats:
        """The faults expected in all."""
        return self.history.failures + self.remaining()

    @property
    def _end(self) -> Floats:
        return np.full(1, self.history.end)

    @property
    def _log_seen(self) -> Floats:
        return self.log_area(np.zeros(1), self._end)


def log_one_minus_exp(x: Floats) -> Floats:
    """log(1 − exp(x)) for x ≤ 0, which keeps its digits near 0."""
    return np.log(-np.expm1(x))


def failure_at_zero(history: History) -> str:
    """The obstacle to a curve that is 0 or infinite at time 0."""
    if history.grouped or history.times[0] > 0:
        return ""
    return "a failure at time 0 makes its likelihood 0 or infinite"


def no_spread(history: History) -> str:
    """The obstacle to a curve that can narrow to a spike."""
    if history.grouped or history.times[0] < history.times[-1]:
        return ""
    return "all failures are at one time, so its likelihood has no maximum"


def needs_times(history: History) -> str:
    """The obstacle to a model of the gaps between failures."""
    return "it needs the time of each failure, not counts" if history.grouped else ""
