"""The `math` module on proxies."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

from failbound.whitebox.solving.domains import LARGEST
from failbound.whitebox.symbolic.arithmetic import power, require_within, to_float, to_integer
from failbound.whitebox.symbolic.numbers import (
    Numeric,
    Real,
    applied,
    as_real,
    compare,
    is_finite,
    span,
    value_of,
)
from failbound.whitebox.symbolic.proxy import Proxy, settled
from failbound.whitebox.symbolic.trail import stop
from failbound.whitebox.terms import FUNCTIONS

_DOMAINS: dict[str, list[tuple[str, float]]] = {
    "sqrt": [(">=", 0.0)],
    **{name: [(">", 0.0)] for name in ("log", "log2", "log10")},
    "log1p": [(">", -1.0)],
    "acosh": [(">=", 1.0)],
    "atanh": [(">", -1.0), ("<", 1.0)],
    **{name: [(">=", -1.0), ("<=", 1.0)] for name in ("asin", "acos")},
}
_LARGEST_EXPONENT = 709.7  # exp overflows from 709.79, and sinh and cosh from 710.48.
_OVERFLOW = 710.5
SMALL_SHARE = 0.01
MOST_SIDES = 16


def call(name: str, *arguments: Any, **keywords: Any) -> Any:
    """`math.name(...)`. A function with no model is computed for each value of its arguments."""
    if name == "dist" and not keywords and _are_points(*arguments):
        sides: Any = zip(*(map(to_float, point) for point in arguments), strict=True)
        return call("hypot", *(a - b for a, b in sides))  # CPython computes both alike.
    everything = (*arguments, *keywords.values())
    symbolic = any(isinstance(each, Proxy) for each in everything)
    if symbolic and all(as_real(each) is not None for each in everything):
        model = _MODELS.get((name, len(arguments)))
        if model and (not keywords or name == "isclose"):
            return model(*map(as_real, arguments), **keywords)
    purpose = f"math.{name}"
    if name != "prod":  # It only multiplies.
        arguments = tuple(settled(_listed(each), purpose) for each in arguments)
    return getattr(math, name)(*arguments, **{k: settled(v, purpose) for k, v in keywords.items()})


def _are_points(*points: Any) -> bool:
    if len(points) != 2 or not all(type(each) in (list, tuple) for each in points):
        return False
    return len(points[0]) == len(points[1]) and None not in map(as_real, (*points[0], *points[1]))


def _listed(argument: Any) -> Any:
    return list(argument) if hasattr(type(argument), "__next__") else argument


def _function(name: str, *arguments: Real) -> Numeric:
    floats = [to_float(each) for each in arguments]
    for each in floats:
        require_within(
            each, 1e300 if name == "hypot" else LARGEST, "a float might be infinite or NaN"
        )
    x = floats[0]
    if not all(compare(op, x, end, guard=True) for op, end in _DOMAINS.get(name, ())):
        getattr(math, name)(value_of(x))  # Python raises its own error.
    if name in ("exp", "expm1", "sinh", "cosh"):
        size = x if name.startswith("exp") else applied("abs", x)
        if compare(">", size, _LARGEST_EXPONENT, guard=True):
            if compare(">", size, _OVERFLOW, guard=True):
                getattr(math, name)(value_of(x))
            stop(f"math.{name} might overflow")
    return applied(name, *floats)


def _logarithm(x: Any, base: Any) -> Any:
    return call("log", x) / call("log", base)


def _remainder(x: Real, y: Real) -> Any:
    """`math.fmod`, which has the sign of x. Between positive floats, `%` is as exact."""
    a: Any = to_float(x)
    b: Any = to_float(y)
    for each in (a, b):
        require_within(each, LARGEST, "a float might be infinite or NaN")
    if compare("==", b, 0, guard=True):
        math.fmod(value_of(a), value_of(b))  # Python raises its own error.
    return a if a == 0 else _copysign(abs(a) % abs(b), a)


def _power(a: Real, b: Real) -> Any:
    try:
        return power("**", to_float(a), to_float(b))
    except ZeroDivisionError:
        return math.pow(value_of(a), value_of(b))  # This one raises a ValueError.


def _is_finite(x: Any) -> bool:
    return is_finite(y) if isinstance(y := to_float(x), Numeric) else math.isfinite(y)


def _is_nan(x: Any) -> bool:
    return not (_is_finite(x) or compare("<=", applied("abs", x), math.inf))


def _copysign(x: Any, sign: Any) -> Any:
    if not (sign > 0 or sign < 0):
        stop("the sign of a zero or of NaN is not followed")
    return abs(to_float(x)) if sign > 0 else -abs(to_float(x))  # type: ignore[arg-type]


def is_close(x: Real, y: Real, *, rel_tol: Any = 1e-9, abs_tol: Any = 0.0) -> bool:
    """`math.isclose`, with the same float operations."""
    rel_tol, abs_tol = (float(settled(each, "a tolerance")) for each in (rel_tol, abs_tol))
    a: Any = to_float(x)
    b: Any = to_float(y)
    if not (isinstance(a, Numeric) or isinstance(b, Numeric)) or min(rel_tol, abs_tol) < 0:
        return math.isclose(value_of(a), value_of(b), rel_tol=rel_tol, abs_tol=abs_tol)
    if not all(call("isfinite", each) for each in (a, b)):
        return bool(a == b)
    if isinstance(a, Numeric) and isinstance(b, Numeric) and a.term == b.term:
        return True
    gap = abs(b - a)
    # If only rounding parts them, they are close wherever b is not near 0, which is then split off.
    enough = 2 * span(gap)[1] / rel_tol if rel_tol else math.inf
    if 1e-200 < enough < SMALL_SHARE * span(abs(b))[1] and abs(b) >= enough:
        return True
    return bool((abs_tol and gap <= abs_tol) or gap <= abs(rel_tol * b) or gap <= abs(rel_tol * a))


_MODELS: dict[tuple[str, int], Callable[..., Any]] = {
    **{(name, 1 + (name in ("atan2", "hypot"))): partial(_function, name) for name in FUNCTIONS},
    **{(name, 1): partial(to_integer, name) for name in ("floor", "ceil", "trunc")},
    **{("hypot", count): partial(_function, "hypot") for count in range(3, MOST_SIDES + 1)},
    ("log", 2): _logarithm,
    ("pow", 2): _power,
    ("fmod", 2): _remainder,
    ("fabs", 1): lambda x: applied("abs", to_float(x)),
    ("radians", 1): lambda x: x * (math.pi / 180.0),
    ("degrees", 1): lambda x: x * (180.0 / math.pi),
    ("isfinite", 1): _is_finite,
    ("isnan", 1): _is_nan,
    ("isinf", 1): lambda x: not (_is_finite(x) or _is_nan(x)),
    ("copysign", 2): _copysign,
    ("isclose", 2): is_close,
}
