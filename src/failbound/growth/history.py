"""A record of failures over time."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from failbound.arrays import Floats

MOST_BLOCKS = 300


class Blocks(NamedTuple):
    """`counts` failures between `starts` and `stops`. For failure times the two are equal."""

    starts: Floats
    stops: Floats
    counts: Floats


@dataclass(frozen=True, eq=False)
class History:
    """Failures seen from time 0 to `end`.

    `times` ascend. They are the failure times, or, if `grouped`, the ends of adjoining intervals
    that hold `counts` failures.
    """

    times: Floats
    counts: Floats
    end: float
    grouped: bool

    @classmethod
    def of_times(cls, times: ArrayLike, *, end: float | None = None) -> Self:
        """Failure times, observed until `end`, or else until the last of them."""
        ordered = np.sort(np.asarray(times, dtype=float))
        last = float(ordered.max(initial=0))
        return cls(ordered, np.ones(len(ordered)), last if end is None else end, grouped=False)

    @classmethod
    def of_counts(cls, ends: ArrayLike, counts: ArrayLike) -> Self:
        """Failures in each interval. The first starts at 0, and each ends after the one before."""
        times = np.asarray(ends, dtype=float)
        return cls(times, np.asarray(counts, dtype=float), float(times[-1]), grouped=True)

    @cached_property
    def failures(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def starts(self) -> Floats:
        """Where each interval, or each gap between failures, starts."""
        return np.append(0.0, self.times)[:-1]

    @cached_property
    def gaps(self) -> Floats:
        """The length of each interval or gap, and last the time since the last one ended."""
        return np.diff(self.times, prepend=0.0, append=self.end)

    def until(self, time: float) -> Self:
        """What was known at `time`. An interval that had not ended by then is left out."""
        kept = self.times <= time
        end = float(self.times[kept].max(initial=0)) if self.grouped else time
        return type(self)(self.times[kept], self.counts[kept], end, self.grouped)

    def after(self, time: float) -> Self:
        """The rest of the history, with `time` as its 0. For counts, that must end an interval."""
        kept = self.times > time
        return type(self)(self.times[kept] - time, self.counts[kept], self.end - time, self.grouped)

    @cached_property
    def blocks(self) -> Blocks:
        """The distinct times, or the intervals, that have failures."""
        return self._merged(np.unique(self.times, return_index=True)[1])

    @cached_property
    def coarse_blocks(self) -> Blocks:
        """At most `MOST_BLOCKS` blocks, so that a search costs the same on any long history.

        Neighbours are merged in the middle, and hardly at all at the ends, where curves bend most.
        """
        if len(self.blocks.counts) <= MOST_BLOCKS:
            return self.blocks
        shares = np.sin(np.linspace(0, np.pi / 2, MOST_BLOCKS, endpoint=False)) ** 2
        return self._merged(np.unique((shares * len(self.times)).astype(int)))

    def _merged(self, firsts: ArrayLike) -> Blocks:
        first = np.asarray(firsts)
        counts = np.add.reduceat(self.counts, first)
        if self.grouped:
            starts = self.starts[first]
            stops = np.append(starts[1:], self.end)
        else:
            starts = stops = np.add.reduceat(self.times, first) / counts
        return Blocks(starts[counts > 0], stops[counts > 0], counts[counts > 0])

    @cached_property
    def moments(self) -> tuple[float, float]:
        """About the mean and standard deviation of the failure times, to scale a search."""
        mean, deviation = self._moments(self._typical_times / self.end)
        return mean * self.end, deviation * self.end

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        """The same for their logarithms."""
        return self._moments(np.log(self._typical_times))

    @property
    def _typical_times(self) -> Floats:
        starts, stops, _ = self.blocks
        return np.array([starts + share * (stops - starts) for share in (0.25, 0.75)])

    def _moments(self, values: Floats) -> tuple[float, float]:
        weights = self.blocks.counts / (2 * self.failures)
        mean = float((values * weights).sum())
        return mean, float(np.sqrt(((values - mean) ** 2 * weights).sum()))
