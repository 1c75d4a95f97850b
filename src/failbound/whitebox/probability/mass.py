"""A probability, with its bounds and the way it was obtained."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

METHODS = ("exact", "intervals", "monte carlo")  # From the strongest to the weakest.
ROUNDING = 2.0**-50  # More than the relative error of one sum or product of floats.


@dataclass(frozen=True)
class Mass:
    """`lower` and `upper` are certain. The narrower `likely` pair fails with chance `doubt`.

    An exact mass keeps its `ratio`, and all its floats are the one nearest to that.
    """

    estimate: float
    lower: float
    upper: float
    method: str
    likely_lower: float
    likely_upper: float
    doubt: float = 0.0
    ratio: Fraction | None = None

    @property
    def width(self) -> float:
        return self.likely_upper - self.likely_lower

    @classmethod
    def exactly(cls, ratio: Fraction | int) -> "Mass":
        value = float(ratio)
        upper = value or (math.ulp(0.0) if ratio else 0.0)  # An upper bound of 0 means "empty".
        return cls(value, value, upper, "exact", value, upper, ratio=Fraction(ratio))

    @classmethod
    def between(cls, lower: float, upper: float) -> "Mass":
        return cls((lower + upper) / 2, lower, upper, "intervals", lower, upper)

    @classmethod
    def product(cls, masses: Iterable["Mass"]) -> "Mass":
        """The mass of independent events together."""
        exact, rest = _parted(masses)
        numerator = math.prod(each.numerator for each in exact)
        known = cls.exactly(Fraction(numerator, math.prod(each.denominator for each in exact)))
        if not rest or not numerator:
            return known
        parts = [known, *rest]
        figures = [math.prod(column) for column in zip(*map(_figures, parts), strict=True)]
        figures[2] = max(figures[2], math.ulp(0.0))
        return _combined(parts, figures, ROUNDING * len(parts))

    @classmethod
    def total(cls, masses: Iterable["Mass"]) -> "Mass":
        """The mass of any of some disjoint events."""
        exact, rest = _parted(masses)
        known = cls.exactly(sum(exact))
        if not rest:
            return known
        parts = [known, *rest]
        figures = [math.fsum(column) for column in zip(*map(_figures, parts), strict=True)]
        return _combined(parts, figures, ROUNDING)


def _parted(masses: Iterable[Mass]) -> tuple[list[Fraction], list[Mass]]:
    given = list(masses)
    exact = [each.ratio for each in given if each.ratio is not None]
    return exact, [each for each in given if each.ratio is None]


def _figures(mass: Mass) -> tuple[float, ...]:
    return mass.estimate, mass.lower, mass.upper, mass.likely_lower, mass.likely_upper


def _combined(parts: Sequence[Mass], figures: Sequence[float], error: float) -> Mass:
    estimate, lower, upper, likely_lower, likely_upper = figures
    return Mass(
        estimate=min(1.0, estimate),
        lower=min(1.0, lower * (1 - error)),
        upper=min(1.0, upper * (1 + error)),
        method=max((each.method for each in parts), key=METHODS.index),
        likely_lower=min(1.0, likely_lower * (1 - error)),
        likely_upper=min(1.0, likely_upper * (1 + error)),
        doubt=sum(each.doubt for each in parts),
    )
