"""Python's arithmetic on proxies. Where an operation can raise, the path splits first."""

import math
import operator
from collections.abc import Callable
from typing import Any

from failbound.whitebox.symbolic.numbers import (
    Float,
    Int,
    Numeric,
    Real,
    applied,
    as_real,
    combined,
    compare,
    is_integer,
    span,
    value_of,
)
from failbound.whitebox.symbolic.proxy import settled
from failbound.whitebox.symbolic.rounded import Rounded
from failbound.whitebox.symbolic.trail import stop
from failbound.whitebox.terms import OPERATIONS, Apply, Term

MOST_BITS = 4096  # Past this, the time of one path would depend on its input.
FLOAT_SAFE = 2**1023
MOST_POWER = 64


def to_float(x: Real) -> Real:
    if isinstance(x, Int):
        require_within(x, FLOAT_SAFE, "an integer might be too large for a float")
        return applied("float", x)
    if isinstance(x, float) and math.isnan(x):
        stop("arithmetic with NaN is not followed")
    return x if isinstance(x, Float) else float(x)


def require_within(x: Real, limit: float, reason: str) -> None:
    """Split off the inputs for which |x| is over the limit or NaN, and leave them open."""
    low, high = span(x)
    if low < -limit or high > limit:
        size = applied("abs", x) if isinstance(x, Numeric) else abs(x)
        if not compare("<=", size, limit, guard=True):
            stop(reason)


def to_integer(op: str, x: Real) -> Any:
    """`op` is floor, ceil, trunc or round."""
    if not isinstance(x, Float):
        return x if isinstance(x, Int) else OPERATIONS[op](x)
    require_within(x, float(FLOAT_SAFE), "a float might be infinite or NaN")
    return applied(op, x)


def _fixed(x: Real) -> Any:
    """An integer that has one value on this path, as that value."""
    if isinstance(x, Int):
        low, high = span(x)
        if max(-low, high) >= 1 << MOST_BITS:
            stop("an integer grows too large to reason about")
        return x.value if low == high else x
    return x


def _term(op: str, a: Real, b: Real) -> Any:
    symbolic = isinstance(a, Numeric) or isinstance(b, Numeric)
    return applied(op, a, b) if symbolic else OPERATIONS[op](a, b)


def _add(op: str, a: Real, b: Real) -> Any:
    if is_integer(a) and is_integer(b):
        return combined(a, 1 if op == "+" else -1, b)
    return _commuted(op, to_float(a), to_float(b))


def _commuted(op: str, a: Real, b: Real) -> Any:
    """x * y and y * x are the same float, as are x * 1.0 and x, so each pair has one term."""
    for x, factor in ((a, b), (b, a)):
        if op == "*" and isinstance(x, Float) and isinstance(factor, float) and factor == 1:
            return Float(x.term, x.value)
    if op != "-" and isinstance(a, Numeric) and isinstance(b, Numeric):
        a, b = (b, a) if _names(b.term) < _names(a.term) else (a, b)
    return applied(op, a, b)


def _size(x: Float) -> Numeric:
    """|a - b| and |b - a| are the same float too."""
    term = x.term
    if isinstance(term, Apply) and term.op == "-":
        a, b = term.args
        term = Apply("-", (b, a)) if b.variables and _names(b) < _names(a) else term
    return Float(Apply("abs", (term,)), abs(x.value))


def _names(term: Term) -> list[str]:
    return sorted(each.name for each in term.variables)


def _multiply(op: str, a: Real, b: Real) -> Any:
    if not (is_integer(a) and is_integer(b)):
        return _commuted(op, to_float(a), to_float(b))
    a, b = _fixed(a), _fixed(b)
    if isinstance(a, int):
        return combined(0, a, b)
    return combined(0, b, a) if isinstance(b, int) else _commuted(op, a, b)


def _divide(op: str, a: Real, b: Real) -> Any:
    if not (is_integer(a) and is_integer(b)):
        a, b = to_float(a), to_float(b)
    if compare("==", b, 0, guard=True):
        return OPERATIONS[op](value_of(a), value_of(b))  # Python raises its own error.
    a, b = _fixed(a), _fixed(b)
    if is_integer(a) and op == "/":
        require_within(a, FLOAT_SAFE, "a quotient might be too large for a float")
    elif isinstance(a, Int) and isinstance(b, int) and all(f % b == 0 for f in a.parts.values()):
        parts = {part: factor // b for part, factor in a.parts.items()}
        return Int(parts, a.offset // b, a.value // b) if op == "//" else a.offset % b
    return _term(op, a, b)


def _divmod(op: str, a: Real, b: Real) -> Any:
    if compare("==", b, 0, guard=True):
        return divmod(value_of(a), value_of(b))
    return _divide("//", a, b), _divide("%", a, b)


def power(op: str, a: Real, b: Real) -> Any:
    if is_integer(a) and is_integer(b):
        b = settled(b, "an exponent")
        a = _fixed(a)
        if isinstance(a, int):
            return a**b
        if b > MOST_POWER:
            return settled(a, "a large power") ** b
        if b >= 0:
            return _fixed(applied("**", a, b)) if b > 1 else (a if b else 1)
    return _float_power(to_float(a), to_float(b))


def _float_power(a: Real, b: Real) -> Any:
    whole = isinstance(b, float) and b.is_integer()
    if not whole and not compare(">=", a, 0, guard=True):
        stop("a fractional power of a negative number is not followed")
    require_within(b, 1e6, "a power might overflow")
    if span(b)[0] < 0 and compare("==", a, 0, guard=True):
        if compare("<", b, 0, guard=True):
            return value_of(a) ** value_of(b)  # Python raises its own error.
        stop("this power of zero is not followed")
    low, high = span(b)
    if isinstance(a, float):
        require_within(a, 1e300, "a power might overflow")
        if a not in (0, 1):
            require_within(b, 1000 / abs(math.log2(a)), "a power might overflow")
        return applied("**", a, b)
    require_within(a, 2.0 ** (1000 / max(high, 1)), "a power might overflow")
    least = 2.0 ** (-1000 / max(-low, 1))
    if low < 0 and not compare(">=", applied("abs", a), least, guard=True):
        stop("a power might overflow")
    return applied("**", a, b)


def _shift(op: str, a: Any, b: Any) -> Any:
    count = settled(b, "a shift")
    if count < 0:
        raise ValueError("negative shift count")
    if count > MOST_BITS:
        stop("an integer grows too large to reason about")
    return a * (1 << count) if op == "<<" else a // (1 << count)


def _bitwise(op: str, a: Any, b: Any) -> Any:
    a, b = _fixed(a), _fixed(b)
    a, b = (b, a) if isinstance(a, int) else (a, b)
    if not (isinstance(a, Int) and isinstance(b, int)):
        return _term(op, a, b)
    both = _masked(a, b) if b >= 0 else a - _masked(a, ~b)
    return both if op == "&" else combined(a, 1, b) - (both if op == "|" else 2 * both)


def _masked(x: Any, mask: int) -> Any:
    """x & mask as a sum over the mask's runs of ones, which can be counted exactly."""
    total = 0
    while mask:
        start = mask & -mask
        end = (mask + start) & ~mask
        total += x // start % (end // start) * start
        mask -= end - start
    return total


def _round(x: Int | Float, digits: Any = None) -> Any:
    if digits is None:
        return to_integer("round", x)
    digits = operator.index(digits)
    if isinstance(x, Int):
        return x if digits >= 0 else round(x.settled("rounding"), digits)
    return Rounded(x, digits) if digits >= 0 else round(x.settled("rounding"), digits)


def _attach(owner: type, name: str, op: str, rule: Callable[[str, Any, Any], Any]) -> None:
    def method(a: object, b: object) -> Any:
        x, y = as_real(a), as_real(b)
        if x is None or y is None or (owner is Int and not (is_integer(x) and is_integer(y))):
            return NotImplemented
        return rule(op, x, y)

    setattr(owner, f"__{name}__", method)
    setattr(owner, f"__r{name}__", lambda self, other: method(other, self))


_attach(Numeric, "add", "+", _add)
_attach(Numeric, "sub", "-", _add)
_attach(Numeric, "mul", "*", _multiply)
_attach(Numeric, "truediv", "/", _divide)
_attach(Numeric, "floordiv", "//", _divide)
_attach(Numeric, "mod", "%", _divide)
_attach(Numeric, "divmod", "divmod", _divmod)
_attach(Numeric, "pow", "**", power)
_attach(Int, "lshift", "<<", _shift)
_attach(Int, "rshift", ">>", _shift)
_attach(Int, "and", "&", _bitwise)
_attach(Int, "or", "|", _bitwise)
_attach(Int, "xor", "^", _bitwise)

_UNARY: list[tuple[type, str, Callable[..., Any]]] = [
    (Numeric, "pos", lambda x: x),
    (Numeric, "round", _round),
    (Numeric, "floor", lambda x: to_integer("floor", x)),
    (Numeric, "ceil", lambda x: to_integer("ceil", x)),
    (Numeric, "trunc", lambda x: to_integer("trunc", x)),
    (Float, "neg", lambda x: applied("neg", x)),
    (Float, "abs", _size),
    (Int, "neg", lambda x: combined(0, -1, x)),
    (Int, "invert", lambda x: combined(-1, -1, x)),
    (Int, "abs", lambda x: -x if x < 0 else x),
]
for _owner, _name, _method in _UNARY:
    setattr(_owner, f"__{_name}__", _method)
