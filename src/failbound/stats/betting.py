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

from failbound.arrays import Floats, Ints

MOST = 0.99  # The largest share of the wealth that one demand may lose.
PRECISION = 1e-5  # Relative. Bounds are rounded outward by up to this much.
_TINY = 1e-30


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

    @classmethod
    def joined(cls, parts: list["Steps"]) -> "Steps":
        return cls(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class Strategies:
    """The wealth is a weighted mean over these ways to bet, so it is near that of the best.

    Each bets λ = min(multiple · the advised stake, fraction · the λ that could lose everything).
    """

    multiples: Floats
    fractions: Floats
    weights: Floats

    @classmethod
    def trusting(cls, trust: float) -> "Strategies":
        """The weight `trust` on the advised stake, and the rest on a ladder of fixed fractions."""
        advised = {1.4: 0.25, 1.0: 0.5, 0.6: 0.25} if trust else {}
        ladder = np.array([MOST, 0.7, 0.45, 0.25, 0.12, 0.05, 0.02, 6e-3, 2e-3, 5e-4])
        rungs = np.array([5, 4, 4, 3, 2, 1, 0.5, 0.25, 0.15, 0.1])
        return cls(
            multiples=np.r_[list(advised), np.full(len(ladder), np.inf)],
            fractions=np.r_[np.full(len(advised), MOST), ladder],
            weights=np.r_[trust * np.array([*advised.values()]), (1 - trust) * rungs / rungs.sum()],
        )


class Wager:
    """The bets on one side of θ, for every m at once.

    The wealth is looked at after each batch. That at `watched`, the target, is kept up to date, so
    that a campaign need not search for its bound to learn that it must go on.
    """

    def __init__(
        self,
        side: Literal["upper", "lower"],
        alpha: float,
        strategies: Strategies,
        watched: float | None = None,
    ) -> None:
        self._upper = side == "upper"
        self._strategies = strategies
        self._threshold = -math.log(alpha)
        self._batches: list[Steps] = []
        self._watched = watched
        self._log_wealth = np.log(strategies.weights)
        self.excludes_watched = False

    def add(self, batch: Steps) -> None:
        self._batches.append(batch)
        if self._watched is not None:
            self._log_wealth += self._log_growth(batch, self._watched, self._watched).sum(axis=1)
            self.excludes_watched |= self.shortfall <= 0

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
        ends = np.cumsum([len(batch.count) for batch in self._batches]) - 1
        # Without skips the wealth is monotone in m, and one search is exact. With them, each search
        # excludes a whole range of m, and the next one starts from where that range ends.
        for _ in range(50 if steps.skip.any() else 1):
            before, outer = outer, self._search(steps, ends, outer, inner)
            if math.isclose(before, outer, rel_tol=1e-3):
                break
        return outer

    def _search(self, steps: Steps, ends: Ints, outer: float, inner: float) -> float:
        """The m nearest to `inner` such that everything from `outer` to m is excluded."""

        def excluded(m: float) -> bool:
            growth = np.cumsum(self._log_growth(steps, m, outer), axis=1)[:, ends]
            log_wealth = growth + np.log(self._strategies.weights)[:, None]
            return bool(np.logaddexp.reduce(log_wealth, axis=0).max() >= self._threshold)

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
        stakes = np.minimum(
            self._strategies.multiples[:, None] * np.maximum(steps.stake, _TINY),
            self._strategies.fractions[:, None] / np.maximum(worst_loss, _TINY),
        )
        return gain, stakes
