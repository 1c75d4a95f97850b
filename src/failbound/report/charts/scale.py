"""An axis that takes any values: zeros on a log scale, gaps, infinities, or a single point."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib import ticker
from matplotlib.axis import Axis

from failbound.arrays import Floats
from failbound.report import numbers

HUGE = 1e100  # Matplotlib's ticks overflow near the ends of the floats.


def floats(values: Sequence[float | None]) -> Floats:
    """The values as an array, with NaN for None."""
    return np.array(values, dtype=float)


@dataclass(frozen=True)
class Scale:
    """The range that an axis shows."""

    low: float
    high: float
    log: bool
    whole: bool = False

    @classmethod
    def around(cls, groups: Iterable[Floats], *, log: bool, from_zero: bool = False) -> "Scale":
        """Room for all that can be shown. A log scale with nothing positive becomes linear."""
        values = np.concatenate([[], *groups])
        values = values[np.abs(values) < HUGE]
        if log and (positive := values[values > 1 / HUGE]).size:
            low, high = positive.min(), positive.max()
            room = max((high / low) ** 0.04, 2 if high < 1.01 * low else 1)
            return cls(low / room, high * room, log=True)
        whole = bool((values == values.round()).all())
        if from_zero or not values.size:
            values = np.append(values, 0)
        low, high = values.min(), values.max()
        flat = high - low <= max(1e-9 * abs(high), 1 / HUGE)
        room = max(abs(high) / 10, 1) if flat else (high - low) / 25
        return cls(low - room * (low != 0), high + room, log=False, whole=whole)

    def __contains__(self, value: float | None) -> bool:
        return value is not None and self.low <= value <= self.high

    def share(self, value: float) -> float:
        """How far along the axis a value lies, from 0 to 1."""
        if self.log:
            return math.log(value / self.low) / math.log(self.high / self.low)
        return (value - self.low) / (self.high - self.low)

    def shown(self, values: Floats) -> Floats:
        """The values, with a gap for each that is off the scale."""
        return np.where((self.low <= values) & (values <= self.high), values, np.nan)

    def clipped(self, values: Floats) -> Floats:
        """The values, with those off the scale moved to its edge."""
        return np.clip(values, self.low, self.high)

    def mark(self, axis: Axis, *, most: int, percent: bool = False) -> None:
        """Put about `most` ticks on the axis, written as the report writes its other numbers."""
        decades = math.log10(self.high / self.low) if self.log else 0
        if decades < 1:
            locator: ticker.Locator = ticker.MaxNLocator(
                most, steps=[1, 2, 5, 10], integer=self.whole and not percent
            )
        elif decades < most / 3:
            locator = ticker.LogLocator(subs=(1, 2, 5), numticks=99)
        elif decades < 2:
            locator = ticker.LogLocator(subs=(1, 3), numticks=99)
        else:
            locator = ticker.LogLocator(numticks=most + 1)
        write = numbers.percent if percent else numbers.number
        axis.set_major_locator(locator)
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(lambda value, _: write(float(f"{value:.10g}"), digits=10))
