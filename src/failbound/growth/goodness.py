"""How well a fitted model matches the history that it was fitted to."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from failbound.arrays import Floats
from failbound.growth.fitting import Fit

_MOST_BINS = 20
_LEAST_EXPECTED = 5
_POOR = 0.01


@dataclass(frozen=True, kw_only=True)
class Goodness:
    """Pearson's test on spans that each expect five failures or more, and Kolmogorov's distance.

    `dispersion` is the variance of the counts in units of a Poisson's, and at least 1. The test is
    None where the history is too short for it.
    """

    chi_square: float | None
    degrees_of_freedom: int
    p_value: float | None
    dispersion: float
    distance: float

    @property
    def poor(self) -> bool:
        return self.p_value is not None and self.p_value < _POOR


def goodness_of_fit(fit: Fit) -> Goodness:
    history, n = fit.history, fit.history.failures
    fitted, seen = fit.best.shares()[0], history.counts.cumsum() / n
    distance = float(np.abs(seen - fitted).max())
    steps = np.linspace(0, 1, max(min(n // _LEAST_EXPECTED, _MOST_BINS), 1) + 1)
    if history.grouped:
        cuts = _cuts(fitted, steps[1])
        expected, observed = (
            n * np.diff(shares[cuts], prepend=0, append=1) for shares in (fitted, seen)
        )
    else:
        distance = max(distance, float(np.abs(seen - 1 / n - fitted).max()))
        expected, observed = n * np.diff(steps), np.histogram(fitted.clip(0, 1), steps)[0] * 1.0
    freedom = max(len(expected) - fit.size, 0)
    statistic = float(((observed - expected) ** 2 / expected).sum())
    return Goodness(
        chi_square=statistic if freedom else None,
        degrees_of_freedom=freedom,
        p_value=float(chdtrc(freedom, statistic)) if freedom else None,
        dispersion=max(statistic / freedom, 1.0) if freedom else 1.0,
        distance=distance,
    )


def _cuts(shares: Floats, least: float) -> list[int]:
    """The intervals after which to cut, so that each span has at least this share."""
    cuts, reached = [], 0.0
    for index, share in enumerate(shares.tolist()):
        if min(share - reached, 1 - share) >= least - 1e-9:
            cuts.append(index)
            reached = share
    return cuts
