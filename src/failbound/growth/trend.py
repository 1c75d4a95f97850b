"""The Laplace test: do failures come earlier in the history than chance would have them?"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtr

from failbound.growth.history import History

FEWEST_FAILURES = 3


@dataclass(frozen=True, kw_only=True)
class Trend:
    """`laplace` is standard normal at a constant rate, and negative if failures grow rarer.

    `p_value` is two-sided, and allows for failures that come in bursts. `recent` is the statistic
    of the second half of the history alone. `worsening` says that failures grow more frequent.
    """

    finding: Literal["growth", "no growth", "too little data"]
    worsening: bool = False
    laplace: float | None = None
    p_value: float | None = None
    recent: float | None = None


def trend_test(history: History, *, confidence: float, dispersion: float = 1.0) -> Trend:
    statistic = laplace(history)
    if statistic is None:
        return Trend(finding="too little data")
    p_value = 2 * float(ndtr(-abs(statistic) / np.sqrt(dispersion)))
    clear = p_value < 1 - confidence
    return Trend(
        finding="growth" if clear and statistic < 0 else "no growth",
        worsening=clear and statistic > 0,
        laplace=statistic,
        p_value=p_value,
        recent=laplace(history, since=history.end / 2),
    )


def laplace(history: History, *, since: float = 0.0) -> float | None:
    """(mean failure time − middle of the history) / its standard error at a constant rate."""
    kept = (history.starts if history.grouped else history.times) >= since
    times, counts = history.times[kept] / history.end, history.counts[kept]
    if counts.sum() < FEWEST_FAILURES or (history.grouped and len(times) < 2):
        return None
    if history.grouped:
        lengths = history.gaps[:-1][kept] / history.end
        times = times - lengths / 2
        middle = float(np.average(times, weights=lengths))
        variance = float(np.average((times - middle) ** 2, weights=lengths))
    else:
        if times[-1] == 1:  # A failure that ends the observation is not at a random place in it.
            times, counts = times[:-1], counts[:-1]
        start = since / history.end
        middle, variance = (start + 1) / 2, (1 - start) ** 2 / 12
    return float(counts @ (times - middle) / np.sqrt(counts.sum() * variance))
