"""Each variable as a row of equally likely cells, in the order of its values.

A box of cells then has its volume as its probability, and uniform cells are draws from the profile,
whatever the distributions are.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import lru_cache
from itertools import accumulate

import numpy as np
from scipy import special

from failbound.arrays import Column, Floats, Ints
from failbound.profile.distributions import Exponential, Named, Normal, Uniform
from failbound.whitebox.probability.domains import Domain
from failbound.whitebox.probability.intervals import Interval, around_integers, as_float
from failbound.whitebox.probability.quantiles import Tail, has_formula
from failbound.whitebox.terms import Variable

CELLS = 1 << 62
QUANTILE_ERROR = 1e-13  # Relative. It covers the quantile functions' own rounding.


class Axis(ABC):
    """`error` limits how far a run of cells is from its true probability. `cost` is relative.

    The floats of two cells that are more than `ties` apart are certainly in the cells' order.
    """

    size = CELLS
    error = 0.0
    cost = 1
    ties = CELLS
    first: int | None = None  # If the cells are consecutive integers: that of cell 0.

    @abstractmethod
    def values(self, cells: Ints, rng: np.random.Generator) -> Column:
        """A value in each cell."""

    @abstractmethod
    def enclose(self, start: Ints, stop: Ints) -> Interval:
        """The values in the cells from `start` up to, but without, `stop`."""

    def single(self, start: Ints, stop: Ints) -> Column:
        """Whether these cells all hold one and the same value."""
        return np.asarray(stop - start == 1)

    def snap(self, cuts: Ints, start: Ints, stop: Ints) -> Ints:
        """Cuts near these that do not part the cells of one value."""
        return cuts


def axis_of(variable: Variable, domain: Domain | None) -> Axis:
    if domain is not None:
        if domain.weights:
            return Weighted(domain)
        return Even(domain) if domain.size <= CELLS else Huge(domain)
    match variable.distribution:
        case Uniform(low, high):
            return Grid(low, high)
        case Normal(mean, deviation):
            return Quantiles(
                lambda p: mean + deviation * special.ndtri(p).clip(-40),
                lambda p: mean - deviation * special.ndtri(p).clip(-40),
                scale=deviation,
                offset=abs(mean) / deviation,
            )
        case Exponential(mean):
            return Quantiles(
                lambda p: -mean * np.log1p(-p), lambda p: -mean * np.log(p).clip(-750), scale=0.0
            )
        case Named():
            return _named(variable)
    raise TypeError(f"{variable.name} has no distribution")


@lru_cache(maxsize=256)
def _named(variable: Variable) -> Axis:
    assert isinstance(variable.distribution, Named)
    frozen, integer = variable.distribution.frozen(), variable.integer
    if has_formula(frozen):
        axis = Quantiles(frozen.ppf, frozen.isf, scale=0.0, integer=integer)
        axis.cost, axis.least = 20, 2.0**-53  # SciPy often takes a tail from 1 − p.
    else:
        below, above = (Tail(frozen, side, integer=integer) for side in (-1, 1))
        axis = Quantiles(below, above, scale=below.spread, integer=integer)
        axis.cost, axis.least = 1000, max(2.0**-53, below.least, above.least)
    axis.error = 9 * axis.least
    return axis


def _interval(low: Column, high: Column) -> Interval:
    if low.dtype == object:
        low, high = (np.array(list(map(as_float, ends))) for ends in (low, high))
    elif low.dtype.kind == "f":
        return Interval(low, high)
    return around_integers(Interval(low.astype(float), high.astype(float)))


class Even(Axis):
    """One cell a value."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self.size = domain, domain.size
        self.first = domain.ends[0] if domain.ends else None

    def values(self, cells: Ints, rng: np.random.Generator) -> Column:
        return self._domain.at(cells)

    def enclose(self, start: Ints, stop: Ints) -> Interval:
        return _interval(self._domain.at(start), self._domain.at(stop - 1))


class Huge(Axis):
    """More integers than cells. Of CELLS · n equal steps, each cell has n and each value CELLS."""

    cost = 60

    def __init__(self, domain: Domain) -> None:
        self._domain = domain

    def values(self, cells: Ints, rng: np.random.Generator) -> Column:
        n = self._domain.size
        within = np.zeros(len(cells), dtype=object)
        for _ in range(n.bit_length() // 62 + 2):  # The spare digits hide the remainder's bias.
            within = within * CELLS + rng.integers(CELLS, size=len(cells)).astype(object)
        steps = cells.astype(object) * n + within % n
        return self._domain.at(steps // CELLS)

    def enclose(self, start: Ints, stop: Ints) -> Interval:
        first, last = (ends.astype(object) * self._domain.size for ends in (start, stop))
        return _interval(self._domain.at(first // CELLS), self._domain.at((last - 1) // CELLS))

    def single(self, start: Ints, stop: Ints) -> Column:
        return np.zeros(len(start), dtype=bool)


class Weighted(Axis):
    """A run of cells for each value, as long as its weight and never empty."""

    def __init__(self, domain: Domain) -> None:
        spare, total = CELLS - domain.size, domain.weight
        sums = accumulate(domain.weights or (), initial=0)
        self._edges = np.array([spare * each // total + i for i, each in enumerate(sums)])
        self._domain, self.error = domain, 2 * domain.size / CELLS

    def _places(self, cells: Ints) -> Ints:
        return np.searchsorted(self._edges, cells, side="right") - 1

    def values(self, cells: Ints, rng: np.random.Generator) -> Column:
        return self._domain.at(self._places(cells))

    def enclose(self, start: Ints, stop: Ints) -> Interval:
        first, last = self._places(start), self._places(stop - 1)
        return _interval(self._domain.at(first), self._domain.at(last))

    def single(self, start: Ints, stop: Ints) -> Column:
        return np.asarray(self._places(start) == self._places(stop - 1))

    def snap(self, cuts: Ints, start: Ints, stop: Ints) -> Ints:
        places = np.maximum(self._places(cuts), self._places(start) + 1)
        return np.asarray(self._edges[places])


class Grid(Axis):
    """The 2⁵³ floats that NumPy draws from a range, so that their last digits are true to use."""

    size = 1 << 53
    error = 2.0**-53

    def __init__(self, low: float, high: float) -> None:
        self._low, self._width = float(low), float(high) - float(low)
        if low == 0 and math.frexp(high)[0] == 0.5 and high > 1e-100:
            self.ties = 0  # Scaling by a power of two does not round.
        elif self._width:
            self.ties = math.ceil(4 * (math.ulp(abs(low) + abs(high)) / self._width) * self.size)

    def _at(self, cells: Ints) -> Floats:
        return self._low + self._width * (cells / self.size)

    def values(self, cells: Ints, rng: np.random.Generator) -> Column:
        return self._at(cells)

    def enclose(self, start: Ints, stop: Ints) -> Interval:
        return Interval(self._at(start), self._at(stop - 1))


class Quantiles(Axis):
    """Any distribution, from the values that have a given probability below and above them.

    `scale` is the size of the terms that cancel in a value near 0. `offset` is the distance of the
    values from 0, in units of their spread.
    """

    error = 1 / CELLS
    cost = 3
    least = 2.0**-120  # The smallest tail that has a finite quantile. The `error` covers it.

    def __init__(
        self,
        below: Callable[[Floats], Floats],
        above: Callable[[Floats], Floats],
        *,
        scale: float,
        offset: float = 0.0,
        integer: bool = False,
    ) -> None:
        self._below, self._above, self._scale, self._integer = below, above, scale, integer
        self.ties = math.ceil(min(1.0, 4 * QUANTILE_ERROR * (1 + offset)) * CELLS)

    def _at(self, cells: Ints, offset: Floats | float, least: float = 0.0) -> Floats:
        """Each tail is measured from its own end, where floats have digits to spare."""
        low, values = cells < CELLS // 2, np.empty(len(cells))
        with np.errstate(all="ignore"):
            values[low] = self._below(((cells + offset)[low] / CELLS).clip(least))
            values[~low] = self._above((((CELLS - cells) - offset)[~low] / CELLS).clip(least))
        return values

    def values(self, cells: Ints, rng: np.random.Generator) -> Column:
        if self._integer:
            return self._at(cells, 0.5, least=self.least).astype(np.int64)
        return self._at(cells, rng.random(len(cells)), least=self.least)

    def _edges(self, cells: Ints, least: float) -> Floats:
        if self.cost == Quantiles.cost:
            return self._at(cells, 0.0, least)
        distinct, places = np.unique(cells, return_inverse=True)  # Boxes share most of theirs.
        return self._at(distinct, 0.0, least)[places]

    def enclose(self, start: Ints, stop: Ints) -> Interval:
        low, high = self._edges(start, 2.0**-1070 * self._integer), self._edges(stop, 0.0)
        known = np.isfinite(low) & np.isfinite(high)
        low, high = np.where(known, low, np.nan), np.where(known, high, np.nan)
        if not self._integer:
            low = low - QUANTILE_ERROR * (np.abs(low) + self._scale)
            high = high + QUANTILE_ERROR * (np.abs(high) + self._scale)
        return Interval(low, high)

    def single(self, start: Ints, stop: Ints) -> Column:
        if not self._integer:
            return np.zeros(len(start), dtype=bool)
        return np.asarray(np.equal(*self.enclose(start, stop)))
