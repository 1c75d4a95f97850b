"""Bounds that may be read at any time: testing by betting (Waudby-Smith & Ramdas).

To bound θ from above, a gambler bets against "θ ≥ m". Each demand gives y, an unbiased estimate of
what the tests seen so far leave open of θ, and the claim says that this rest is at least m′. The
wealth is multiplied by 1 + λ (m′ − y). If the claim is true the wealth cannot grow on average, so
it ever reaches 1/α with probability at most α (Ville's inequality), and m is then excluded for
good. The lower bound mirrors this with y − m′.
"""

import math
from dataclasses import dataclass, fields
from typing import Literal

import numpy as np

from failbound.arrays import Bools, Floats

MOST = 0.99  # The largest share of the wealth that one demand may lose.
PRECISION = 1e-5  # Relative. Bounds are rounded outward by up to this much.
_TINY = 1e-30

# The wealth is split among strategies, so that it is never far behind the best of them. The first
# bets the design's advised stake. The others bet these fractions of the λ that could lose all.
_LADDER = {MOST: 4, 0.7: 4, 0.45: 4, 0.25: 3, 0.12: 2, 0.05: 1, 0.02: 0.5, 5e-3: 0.3, 1e-3: 0.2}
_FRACTIONS = np.array([MOST, *_LADDER])[:, None]


@dataclass(frozen=True)
class Steps:
    """Demands as the gambler sees them. Each row stands for `count` demands that were alike.

    A skipped demand leaves the population. It is scored as a failure of size m, which makes the
    claim one about the demands that can run: m′ = m · runnable − known, and y = value + m · skip.
    """

    count: Floats
    value: Floats  # y of a failure, else 0
    skip: Floats  # the sampling weight of a skipped demand, else 0
    known: Floats  # the part of θ from pool tests already seen to fail
    runnable: Floats  # 1 − the mass of the pool tests already seen to skip
    top: Floats  # B: the largest y that the draw could have given
    stake: Floats  # the λ that the design advised, before the draw
    readable: Bools  # whether the rows up to here are the demands up to some moment

    @classmethod
    def joined(cls, parts: list["Steps"]) -> "Steps":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


class Wager:
    """The bets on one side of θ, for every m. The share `trust` follows the advised stakes.

    The wealth at `watched`, the target, is kept up to date, so that a campaign need not search for
    its bound to learn that it must go on.
    """

    def __init__(
        self,
        side: Literal["upper", "lower"],
        alpha: float,
        trust: float,
        watched: float | None = None,
    ) -> None:
        self._upper = side == "upper"
        ladder = np.array([*_LADDER.values()])
        self._log_weights = np.log(np.r_[trust, (1 - trust) * ladder / ladder.sum()])
        self._threshold = -math.log(alpha)
        self._batches: list[Steps] = []
        self._watched = watched
        self._log_wealth = self._log_weights
        self.excludes_watched = False

    def add(self, batch: Steps) -> None:
        self._batches.append(batch)
        if self._watched is not None:
            path = self._path(self._log_wealth, batch, self._watched, self._watched)
            self._log_wealth = path[:, -1]
            self.excludes_watched |= self._reaches(path)

    def scale_alpha(self, factor: float) -> None:
        """Judge the same bets at `factor` times the α."""
        self._threshold -= math.log(factor)

    @property
    def shortfall(self) -> float:
        """How much the log wealth at `watched` must still grow."""
        return self._threshold - float(np.logaddexp.reduce(self._log_wealth))

    def bound(self, low: float, high: float) -> float:
        """The bound, given that θ is certainly between `low` and `high`."""
        outer, inner = (high, low) if self._upper else (low, high)
        if not self._batches or low >= high:
            return outer
        steps = Steps.joined(self._batches)
        if not (self._upper or steps.value.any()):
            return outer
        # Without skips the wealth is monotone in m, and one search is exact. With them, each search
        # excludes a whole range of m, and the next one starts from where that range ends.
        for _ in range(50 if steps.skip.any() else 1):
            before, outer = outer, self._search(steps, outer, inner)
            if math.isclose(before, outer, rel_tol=1e-3):
                break
        return outer

    def _search(self, steps: Steps, outer: float, inner: float) -> float:
        """The m nearest to `inner` such that everything from `outer` to m is excluded."""

        def excluded(m: float) -> bool:
            return self._reaches(self._path(self._log_weights, steps, m, outer))

        best, good, bad = outer, max(outer, _TINY), max(inner, _TINY)
        if self._watched is not None and min(good, bad) < self._watched < max(good, bad):
            # Trying the target itself keeps rounding from putting the bound on its wrong side.
            if excluded(self._watched):
                best = good = self._watched
            else:
                bad = self._watched
        while not math.isclose(good, bad, rel_tol=PRECISION):
            middle = math.sqrt(good * bad)
            if excluded(middle):
                best = good = middle
            else:
                bad = middle
        return best

    def _path(self, start: Floats, steps: Steps, m: float, outer: float) -> Floats:
        """Each strategy's log wealth at each moment at which it can be read."""
        growth = np.cumsum(self._log_growth(steps, m, outer), axis=1)
        return np.asarray(start[:, None] + growth[:, steps.readable])

    def _reaches(self, path: Floats) -> bool:
        """Whether the wealth was ever 1/α."""
        return bool(np.exp(np.minimum(path - self._threshold, 0)).sum(axis=0).max() >= 1)

    def _log_growth(self, steps: Steps, m: float, outer: float) -> Floats:
        """Σ ln(1 + λ · gain) for each strategy and row: its least value from m to `outer`."""
        gain, stakes = self._bets(steps, m)
        if outer != m and steps.skip.any():
            # A skip's gain and stake are each monotone in m, but their product need not be.
            outer_gain, outer_stakes = self._bets(steps, outer)
            gain = np.where(steps.skip > 0, np.minimum(gain, outer_gain), gain)
            stakes = np.where((steps.skip > 0) & (gain < 0), outer_stakes, stakes)
        return np.asarray(steps.count * np.log1p(np.maximum(stakes * gain, -MOST)))

    def _bets(self, steps: Steps, m: float) -> tuple[Floats, Floats]:
        """Each row's gain for a unit stake, and each strategy's stake λ on it."""
        rest = m * steps.runnable - steps.known
        y = steps.value + m * steps.skip
        gain, worst_loss = (rest - y, steps.top - rest) if self._upper else (y - rest, rest)
        stakes = _FRACTIONS / np.maximum(worst_loss, _TINY)
        stakes[0] = np.minimum(stakes[0], steps.stake)
        return gain, stakes
