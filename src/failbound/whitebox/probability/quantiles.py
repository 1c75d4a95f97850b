"""Which of SciPy's distributions can be weighed, and quantiles for those with no formula."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from failbound.arrays import Floats

RUNGS = 2.0 ** np.arange(62)
HALVINGS = 54
NOISE = 1e-12  # Under this, a tail that has stopped falling is rounding error.
WRAPPED = ("vonmises", "vonmises_line", "wrapcauchy")


def is_weighable(frozen: Any) -> bool:
    """Whether its draws follow its own CDF, and stay where floats can tell them apart."""
    name, integer = frozen.dist.name, hasattr(frozen, "pmf")
    moved = frozen.kwds.keys() & {"loc", "scale"} or len(frozen.args) > frozen.dist.numargs
    if moved and (name in WRAPPED or (integer and frozen.median() % 1)):
        return False  # SciPy wraps or truncates the draws, but not their support or their CDF.
    if name == "betanbinom":
        return False  # SciPy adds up its long tail term by term.
    far = 2.0**53 if integer else 1e300
    with np.errstate(all="ignore"):
        return not _survival(frozen)(far) + frozen.cdf(-far) > 1e-15


def has_formula(frozen: Any) -> bool:
    """Without one, SciPy searches for each quantile by itself, in a millisecond or more."""
    from scipy import stats

    return type(frozen.dist)._ppf not in (stats.rv_continuous._ppf, stats.rv_discrete._ppf)


class Tail:
    """The values beyond which given probabilities lie, below the median (−1) or above it (+1).

    It bisects for all of them at once.
    """

    def __init__(self, frozen: Any, side: int, *, integer: bool) -> None:
        self._side, self._integer, self._end = side, integer, frozen.support()[side > 0]
        self._beyond: Callable[[Floats], Floats] = frozen.cdf if side < 0 else _survival(frozen)
        first, median, third = frozen.ppf([0.25, 0.5, 0.75])
        self.spread = float(integer or third - first)
        # A ladder of ever longer steps outwards, as far as the tail has digits.
        values, self._chances = [median - side * self.spread], [1.0]
        for value in median + side * self.spread * RUNGS:
            with np.errstate(all="ignore"):
                chance = float(self._beyond(value))
            if self._chances[-1] < NOISE and not 0 <= chance < self._chances[-1]:
                break
            values.append(value)
            self._chances.append(min(self._chances[-1], chance))
        self._values, self.least = np.array(values), self._chances[-1]

    def __call__(self, chances: Floats) -> Floats:
        rungs = np.searchsorted(-np.array(self._chances), -chances).clip(1)
        reached = (rungs < len(self._values)) & (chances > 0)
        inner, outer = self._values[rungs[reached] - 1], self._values[rungs[reached]]
        for _ in range(HALVINGS):
            middle = (inner + outer) // 2 if self._integer else (inner + outer) / 2
            if ((middle == inner) | (middle == outer)).all():
                break
            far = self._beyond(middle) <= chances[reached]
            inner, outer = np.where(far, inner, middle), np.where(far, middle, outer)
        values = np.full(len(chances), float(self._end))
        values[reached] = np.maximum(inner, outer)  # An integer's own chance is in its CDF.
        return values


def _survival(frozen: Any) -> Any:
    """SciPy adds up Zipf's tail term by term, however many there are."""
    if frozen.dist.name != "zipf":
        return frozen.sf
    a, shift = (*frozen.args, frozen.kwds.get("a"))[0], frozen.support()[0] - 1
    return lambda k: special.zeta(a, np.maximum(k - shift, 0) + 1) / special.zeta(a)
