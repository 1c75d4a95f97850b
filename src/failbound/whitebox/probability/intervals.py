"""Interval arithmetic on arrays of boxes: what a term can be, as Python computes it.

Rounding to the nearest float never reverses an order. So for + − × / and the square root, the
rounded ends enclose every rounded result. Large integers and library functions are rounded outward.
An interval with NaN ends is unknown: the term may be anything there, or may raise.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial, reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from failbound.arrays import Bools, Floats
from failbound.whitebox.probability.points import EXACT_IN_FLOAT
from failbound.whitebox.terms import Apply, Constant, Number, Term

LIBRARY_ERROR = 2.0**-46  # 64 units in the last place. NumPy and C libraries keep within 4.
TINY = 2.0**-1060
LARGEST_ANGLE = 1e9  # Beyond it, a float is too coarse to place a peak of the sine.


class Interval(NamedTuple):
    low: Floats
    high: Floats


def as_float(value: Number) -> float:
    """The nearest float, or NaN if there is none."""
    try:
        return float(value)
    except OverflowError:
        return math.nan


def around_integers(x: Interval) -> Interval:
    """Widen the ends that are too large for a float to hold every integer."""
    if max(np.abs(x.low).max(), np.abs(x.high).max()) < EXACT_IN_FLOAT and not np.isnan(x).any():
        return x
    return Interval(
        np.where(np.abs(x.low) < EXACT_IN_FLOAT, x.low, np.nextafter(x.low, -np.inf)),
        np.where(np.abs(x.high) < EXACT_IN_FLOAT, x.high, np.nextafter(x.high, np.inf)),
    )


class Enclosures:
    """The intervals of terms, given those of the variables by name."""

    def __init__(self, variables: Mapping[str, Interval]) -> None:
        self._variables = variables
        self._known: dict[Term, Interval] = {}

    def of(self, term: Term) -> Interval:
        if (found := self._known.get(term)) is None:
            with np.errstate(all="ignore"):
                found = self._known[term] = self._computed(term)
        return found

    def _computed(self, term: Term) -> Interval:
        if isinstance(term, Constant):
            point = np.array([as_float(term.value)])
            return Interval(point, point) if point[0].item() == term.value else _loose(point, point)
        if not isinstance(term, Apply):
            return self._variables[term.name]
        arguments = [self.of(each) for each in term.args]
        if term.op == "*" and term.args[0] == term.args[1]:
            arguments = [_abs(arguments[0])] * 2
        result = _RULES[term.op](*arguments)
        if term.integer:
            result = around_integers(result)
        known = np.isfinite(reduce(np.add, (each.low * 0 for each in arguments), result.high))
        return _only(known & np.isfinite(result.low), result)

    def truth(self, condition: Apply) -> tuple[Bools, Bools]:
        """Where the condition is true all over the box, and where it is false all over it."""
        op, first = condition.op, condition.args[0]
        if op == "not" and isinstance(first, Apply):
            return self.truth(first)[::-1]
        a, *others = map(self.of, condition.args)
        if op in ("==", "!=", "in", "not in"):
            equal = [(a.low >= b.high) & (a.high <= b.low) for b in others]
            apart = [(a.low > b.high) | (a.high < b.low) for b in others]
            always = reduce(np.logical_or, equal, np.zeros(1, dtype=bool))
            never = reduce(np.logical_and, apart, ~np.isnan(a.low))
            return (always, never) if op in ("==", "in") else (never, always)
        a, b = (a, others[0]) if op in ("<", "<=") else (others[0], a)
        if op in ("<", ">"):
            return a.high < b.low, a.low >= b.high
        return a.high <= b.low, a.low > b.high


def _only(where: Bools, x: Interval) -> Interval:
    if where.all():
        return x
    return Interval(np.where(where, x.low, np.nan), np.where(where, x.high, np.nan))


def _loose(low: Floats, high: Floats) -> Interval:
    return Interval(
        low - (np.abs(low) * LIBRARY_ERROR + TINY), high + (np.abs(high) * LIBRARY_ERROR + TINY)
    )


def _corners(function: Callable[[Floats, Floats], Floats], a: Interval, b: Interval) -> Interval:
    """For a function that is monotonic in each argument."""
    values = [function(x, y) for x in a for y in b]
    return Interval(reduce(np.minimum, values), reduce(np.maximum, values))


def _nonzero(x: Interval) -> Bools:
    return (x.low > 0) | (x.high < 0)


def _abs(x: Interval) -> Interval:
    return Interval(np.maximum(np.maximum(x.low, -x.high), 0), np.maximum(-x.low, x.high))


def _floor_divide(a: Interval, b: Interval) -> Interval:
    low, high = _corners(np.floor_divide, a, b)
    wide, small = _loose(low - 1, high + 1), np.maximum(-low, high) < 2**50
    exact = Interval(np.where(small, low, wide.low), np.where(small, high, wide.high))
    return _only(_nonzero(b), exact)


def _modulo(a: Interval, b: Interval) -> Interval:
    quotient = _floor_divide(a, b)
    within = (quotient.low == quotient.high) & (b.low == b.high)  # No wrap falls inside the box.
    low = np.where(within, a.low % b.low, np.minimum(b.low, 0))
    return _only(_nonzero(b), Interval(low, np.where(within, a.high % b.low, b.high.clip(0))))


def _power(a: Interval, b: Interval) -> Interval:
    whole = (b.low == b.high) & (b.low % 1 == 0)
    even, size = whole & (b.low % 2 == 0), _abs(a)
    a = Interval(np.where(even, size.low, a.low), np.where(even, size.high, a.high))
    defined = (a.low > 0) | ((b.low > 0) & (whole | (a.low == 0))) | (whole & (a.high < 0))
    low, high = _loose(*_corners(np.power, a, b))
    return _only(defined, Interval(np.where(a.low >= 0, low.clip(0), low), high))


def _bitwise(op: str, a: Interval, b: Interval) -> Interval:
    largest = np.maximum(_abs(a).high, _abs(b).high).clip(1)
    limit, natural = np.ldexp(1.0, np.frexp(largest)[1]), (a.low >= 0) & (b.low >= 0)
    if op != "&":
        return Interval(np.where(natural, 0, -limit), limit - 1)
    high = np.minimum(np.where(a.low >= 0, a.high, limit), np.where(b.low >= 0, b.high, limit))
    return Interval(np.where((a.low >= 0) | (b.low >= 0), 0, -limit), high)


def _rising(function: Callable[[Floats], Floats], x: Interval) -> Interval:
    return Interval(function(x.low), function(x.high))


def _library(function: Callable[[Floats], Floats], x: Interval) -> Interval:
    """For a monotonic function, which NumPy makes NaN or infinite outside its domain."""
    first, last = function(x.low), function(x.high)
    return _loose(np.minimum(first, last), np.maximum(first, last))


def _reaches(x: Interval, angle: float, period: float) -> Bools:
    """Whether the interval may hold angle + k · period."""
    first, last = (x.low - angle) / period - 1e-6, (x.high - angle) / period + 1e-6
    return np.asarray((np.ceil(first) <= last) | (_abs(x).high > LARGEST_ANGLE))


def _wave(function: Callable[[Floats], Floats], peak: float, x: Interval) -> Interval:
    low, high = _library(function, x)
    return Interval(
        np.where(_reaches(x, peak + math.pi, math.tau), -1, low.clip(-1)),
        np.where(_reaches(x, peak, math.tau), 1, high.clip(None, 1)),
    )


def _atan2(y: Interval, x: Interval) -> Interval:
    smooth = _nonzero(y) | (x.low > 0)  # Elsewhere the box may touch the cut or the origin.
    low, high = _corners(np.arctan2, y, x)
    return _loose(np.where(smooth, low, -math.pi), np.where(smooth, high, math.pi))


def _hypot(*sides: Interval) -> Interval:
    lows, highs = zip(*map(_abs, sides), strict=True)
    return _loose(reduce(np.hypot, lows), reduce(np.hypot, highs))


_MONOTONIC = {
    **{name: getattr(np, name) for name in ("exp", "expm1", "log", "log2", "log10", "log1p")},
    **{"asin": np.arcsin, "acos": np.arccos, "atan": np.arctan},
    **{"sinh": np.sinh, "tanh": np.tanh, "erf": special.erf, "cbrt": np.cbrt},
    **{"asinh": np.arcsinh, "acosh": np.arccosh, "atanh": np.arctanh},
    "erfc": np.vectorize(math.erfc, otypes=[float]),  # SciPy's loses digits in the far tail.
}
_RULES: Mapping[str, Callable[..., Interval]] = {
    "+": lambda a, b: Interval(a.low + b.low, a.high + b.high),
    "-": lambda a, b: Interval(a.low - b.high, a.high - b.low),
    "*": partial(_corners, np.multiply),
    "/": lambda a, b: _only(_nonzero(b), _corners(np.divide, a, b)),
    "//": _floor_divide,
    "%": _modulo,
    "**": _power,
    **{op: partial(_bitwise, op) for op in "&|^"},
    "neg": lambda x: Interval(-x.high, -x.low),
    "abs": _abs,
    "float": lambda x: x,
    **{op: partial(_rising, getattr(np, op)) for op in ("floor", "ceil", "trunc", "sqrt")},
    "round": partial(_rising, np.rint),
    **{op: partial(_library, function) for op, function in _MONOTONIC.items()},
    "sin": partial(_wave, np.sin, math.pi / 2),
    "cos": partial(_wave, np.cos, 0.0),
    "tan": lambda x: _only(~_reaches(x, math.pi / 2, math.pi), _library(np.tan, x)),
    "cosh": lambda x: _library(np.cosh, _abs(x)),
    "atan2": _atan2,
    "hypot": _hypot,
}
