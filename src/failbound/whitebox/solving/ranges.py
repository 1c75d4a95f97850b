"""Ranges that hold every value of a term, as Python computes it.

Rounding is monotonic, so float arithmetic on the ends of two ranges bounds it on all between.
Library functions are not rounded exactly, so their ranges are widened. Each function's domain
has been checked on the path before its term is built.
"""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from failbound.whitebox.solving.domains import LARGEST
from failbound.whitebox.terms import OPERATIONS, Apply, Number

Range: TypeAlias = tuple[Number, Number]

FINITE: Range = (-LARGEST, LARGEST)
LIBRARY_ERROR = 2.0**-48  # 16 units in the last place. C libraries document 1 or 2.
TINY = math.ulp(0.0)

# The arguments on which each function rises, and the values that it never leaves.
_RISING: dict[str, tuple[Range, Range]] = {
    "exp": ((-LARGEST, 709.7), (0.0, LARGEST)),
    "expm1": ((-LARGEST, 709.7), (-1.0, LARGEST)),
    "log": ((TINY, LARGEST), FINITE),
    "log2": ((TINY, LARGEST), FINITE),
    "log10": ((TINY, LARGEST), FINITE),
    "log1p": ((math.nextafter(-1.0, 0.0), LARGEST), FINITE),
    "asin": ((-1.0, 1.0), FINITE),
    "atan": (FINITE, FINITE),
    "sinh": ((-709.7, 709.7), FINITE),
    "tanh": (FINITE, (-1.0, 1.0)),
    "asinh": (FINITE, FINITE),
    "acosh": ((1.0, LARGEST), (0.0, LARGEST)),
    "atanh": ((math.nextafter(-1.0, 0.0), math.nextafter(1.0, 0.0)), FINITE),
    "cbrt": (FINITE, FINITE),
    "erf": (FINITE, (-1.0, 1.0)),
}
_FIXED: dict[str, Range] = {
    "sin": (-1.0, 1.0),
    "cos": (-1.0, 1.0),
    "tan": (-1e19, 1e19),  # No float comes within 4e-19 of an odd multiple of pi / 2.
    "acos": (0.0, math.pi),
    "erfc": (0.0, 2.0),
    "atan2": (-math.pi, math.pi),
}
_ARITHMETIC = frozenset({"+", "-", "*", "/", "//", "%", "neg", "abs"})


def range_of(term: Apply, arguments: Sequence[Range | None]) -> Range | None:
    """The term's range, from those of its arguments. None if it might be infinite or NaN."""
    if term.op in _ARITHMETIC and None in arguments:
        return None
    ranges = [FINITE if each is None else each for each in arguments]
    found = _RULES.get(term.op, _function)(term, *ranges)
    if found is None or term.integer:
        return found
    return found if found[0] >= -LARGEST and found[1] <= LARGEST else None


def _corners(term: Apply, a: Range, b: Range) -> Range:
    values = [OPERATIONS[term.op](x, y) for x in a for y in b]
    return min(values), max(values)


def _magnitude(a: Range) -> Range:
    return max(a[0], -a[1], a[0] * 0), max(-a[0], a[1])


def _product(term: Apply, a: Range, b: Range) -> Range:
    if term.args[0] == term.args[1]:
        a = b = _magnitude(a)
    return _corners(term, a, b)


def _quotient(term: Apply, a: Range, b: Range) -> Range | None:
    divisor = term.args[1]
    if b[0] > 0 or b[1] < 0:
        low, high = _corners(term, a, b)
    elif divisor.integer or (isinstance(divisor, Apply) and divisor.op == "float"):
        sides = [side for side in ((b[0], -1), (1, b[1])) if side[0] <= side[1]] or [(1, 1)]
        ends = [end for side in sides for end in _corners(term, a, side)]
        low, high = min(ends), max(ends)
    else:
        return None
    if term.op == "//" and not term.integer and max(-low, high) > 2**50:
        return _widened((low - 1, high + 1), (-math.inf, math.inf))
    return low, high


def _remainder(term: Apply, a: Range, b: Range) -> Range:
    if 0 <= a[0] <= a[1] < b[0]:
        return a
    gap = 1 if term.integer else 0.0  # In floats, -1e-20 % 1.0 is 1.0.
    return min(b[0] + gap, gap * 0), max(b[1] - gap, gap * 0)


def _bitwise(term: Apply, a: Range, b: Range) -> Range:
    limit = 1 << max(int(end).bit_length() for end in (*a, *b))
    if min(a[0], b[0]) < 0:
        return -limit, limit - 1
    return 0, min(a[1], b[1]) if term.op == "&" else limit - 1


def _power(term: Apply, a: Range, b: Range) -> Range:
    whole = b[0] == b[1] and b[0] % 1 == 0
    if not whole or b[0] % 2 == 0:
        a = _magnitude(a)
    if term.integer:
        return a[0] ** b[0], a[1] ** b[0]
    limits = (0.0, LARGEST) if a[0] >= 0 else FINITE
    if b[0] < 0 and a[0] <= 0 <= a[1]:
        return limits
    try:
        return _widened(_corners(term, a, b), limits)
    except OverflowError:
        return limits


def _function(term: Apply, a: Range, *others: Range) -> Range:
    function = OPERATIONS[term.op]
    if term.op in _FIXED:
        return _FIXED[term.op]
    if term.op in _RISING:
        arguments, limits = _RISING[term.op]
        low, high = _clipped(a, arguments)
        return _widened((function(low), function(high)), limits)
    if term.op == "cosh":
        low, high = _clipped(_magnitude(a), (0.0, 709.7))
        return _widened((math.cosh(low), math.cosh(high)), (1.0, LARGEST))
    if term.op == "hypot":
        low, high = map(math.hypot, *map(_magnitude, (a, *others)))
        return _widened((low, high), (0.0, LARGEST))
    low, high = _clipped(a, (0.0, LARGEST) if term.op == "sqrt" else FINITE)
    return function(low), function(high)  # sqrt and the conversions rise, and round exactly.


def _clipped(a: Range, limits: Range) -> Range:
    return min(max(a[0], limits[0]), limits[1]), max(min(a[1], limits[1]), limits[0])


def _widened(a: Range, limits: Range) -> Range:
    low, high = _clipped(a, FINITE)
    low, high = low - abs(low) * LIBRARY_ERROR, high + abs(high) * LIBRARY_ERROR
    return _clipped((low - 16 * TINY, high + 16 * TINY), limits)


_RULES: dict[str, Callable[..., Range | None]] = {
    "+": lambda term, a, b: (a[0] + b[0], a[1] + b[1]),
    "-": lambda term, a, b: (a[0] - b[1], a[1] - b[0]),
    "neg": lambda term, a: (-a[1], -a[0]),
    "abs": lambda term, a: _magnitude(a),
    "*": _product,
    "/": _quotient,
    "//": _quotient,
    "%": _remainder,
    "**": _power,
    **dict.fromkeys("&|^", _bitwise),
}


def rules_out(op: str, a: Range, b: Range) -> bool:
    """Whether `x op y` is false for every x in `a` and y in `b`."""
    if op == "==":
        return a[1] < b[0] or b[1] < a[0]
    if op == "!=":
        return a[0] == a[1] == b[0] == b[1]
    return not (OPERATIONS[op](a[0], b[1]) if op in ("<", "<=") else OPERATIONS[op](a[1], b[0]))
