"""What `remaining` reports."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from failbound.arrays import Floats
from failbound.result import Result


@dataclass(frozen=True)
class Credible:
    """A posterior mean, and an interval that leaves the same probability on each side."""

    mean: float
    lower: float
    upper: float

    @classmethod
    def of(cls, mass: Floats, confidence: float, *, start: int = 0) -> "Credible":
        """The summary of a distribution over the whole numbers from `start`."""
        tail = (1 - confidence) / 2
        ends = np.searchsorted(np.cumsum(mass)[:-1], [tail, 1 - tail])
        mean = float(mass @ np.arange(len(mass)))
        return cls(start + mean, start + int(ends[0]), start + int(ends[1]))


@dataclass(frozen=True, kw_only=True)
class FuturePhase:
    """The state at the end of a phase. `tests` counts those beyond the tests already run."""

    phase: int
    tests: int
    reliability: float
    remaining_size: float
    failure_probability: float


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """The main results under one size prior."""

    size_shape: float
    size_rate: float
    bugs: float
    remaining_size: float
    failure_probability: float
    stopping_phase: int | None


@dataclass(frozen=True, kw_only=True)
class ForecastCheck:
    """The bugs that a phase found, beside the forecast from the phases before it."""

    phase: str
    found: int
    forecast: Credible
    p_value: float


@dataclass(frozen=True, kw_only=True)
class RemainingBugs(Result):
    """The bugs in a program, those still unfound, and the phase at which testing can stop.

    `bugs` counts the found ones too. In the grouped model, `unfound`, `can_fail` and the forecast
    check count groups. `forecasts_hold` is None if no forecast could be checked.
    """

    view: ClassVar[str] = "remaining"

    bugs: Credible
    groups: Credible | None
    unfound: Credible
    can_fail: float
    remaining_size: Credible
    failure_probability: Credible
    stopping_phase: int | None
    more_phases: int | None
    more_tests: int | None
    future: tuple[FuturePhase, ...]
    sensitivity: tuple[Sensitivity, ...]
    forecast_check: tuple[ForecastCheck, ...]
    forecasts_hold: bool | None
    cut_off: bool
    detection_probability: float
    inclusion_probability: float
    found: int
    inspection_bugs: int
    phases: int
    tests: int
    confidence: float
    threshold: float | None
    target: float | None
    reliability: float
    future_tests: int
    max_bugs: int
    warnings: tuple[str, ...]
    source: str | None = None
