"""The allow-list: the parts of Python's library that a proved path may use.

A function is here as it is only if it does nothing to its arguments but apply their operators.
"""

import bisect
import builtins
import collections
import functools
import heapq
import itertools
import math
import operator
import sys
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn

from failbound.errors import Skip
from failbound.whitebox.symbolic import formatting, maths, texts
from failbound.whitebox.symbolic.arithmetic import to_float, to_integer
from failbound.whitebox.symbolic.containers import (
    FrozenSet,
    Set,
    Unordered,
    View,
    contains,
    item_of,
    make_range,
)
from failbound.whitebox.symbolic.numbers import Float, Int, Numeric
from failbound.whitebox.symbolic.proxy import Opaque, Proxy, settled
from failbound.whitebox.symbolic.trail import stop

TWIN = "@twin"  # Marks the twin of a class, and holds the class.
ABSTRACT = "@abstract"  # Marks the twin of a class that others could be registered with.


class Builtin:
    """Stands for a function or a class of the library, and calls its `model` instead."""

    def __init__(self, real: Any, model: Callable[..., Any]) -> None:
        self.real, self.model = real, model

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.model(*arguments, **keywords)

    def __or__(self, other: Any) -> "Builtin":
        return Builtin(self.real | _real(other), _refuse)

    __ror__ = __or__

    def __repr__(self) -> NoReturn:
        stop("formatting is not followed")


def _refuse(*arguments: Any) -> NoReturn:
    stop("this use of a type is not followed")


def _real(kinds: Any) -> Any:
    if isinstance(kinds, tuple):
        return tuple(map(_real, kinds))
    if isinstance(kinds, type) and ABSTRACT in vars(kinds):
        stop("isinstance with an abstract class is not followed")
    return kinds.real if isinstance(kinds, Builtin) else kinds


def _isinstance(value: Any, kinds: Any, /) -> bool:
    if isinstance(value, Builtin | View):
        _refuse()
    if isinstance(value, Proxy):
        return issubclass(value.kind, _real(kinds))
    return isinstance(value, _real(kinds))


def _type(value: Any, /) -> Any:
    if isinstance(value, Proxy):
        stop("type() of an input is not followed")
    kind = value.kind if isinstance(value, Unordered) else type(value)
    if id(kind) in ALLOWED:
        return ALLOWED[id(kind)]
    return kind if TWIN in vars(kind) else _refuse()


def _computed(real: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """A function with no model, for each value that its arguments could have."""
    purpose = f"{real.__name__}()"
    return real(
        *settled(arguments, purpose), **{k: settled(v, purpose) for k, v in keywords.items()}
    )


def _int(*arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1 and not keywords:
        if isinstance(arguments[0], Numeric):
            return to_integer("trunc", arguments[0])
        if isinstance(arguments[0], texts.Text):
            return texts.to_int(arguments[0])
    return _computed(int, *arguments, **keywords)


def _float(value: Any = 0.0, /) -> Any:
    return to_float(value) if isinstance(value, Numeric) else _computed(float, value)


def _ord(letter: Any, /) -> Any:
    single = isinstance(letter, texts.Text) and len(letter) == 1
    return letter.codes[0] if single else _computed(ord, letter)


def _chr(code: Any, /) -> Any:
    valid = isinstance(code, Int) and contains(code, range(sys.maxunicode + 1))
    return texts.text([code]) if valid else _computed(chr, code)


def _pow(*arguments: Any, **keywords: Any) -> Any:
    return (
        pow(*arguments)
        if len(arguments) == 2 and not keywords
        else _computed(pow, *arguments, **keywords)
    )


def _sum(items: Any, /, start: Any = 0) -> Any:
    total, kinds = start, {type(start)}
    if isinstance(start, str | texts.Text | Opaque):
        _refuse()
    seen = []
    for item in _in_order(items, (int,)):
        seen.append(item)
        kinds.add(type(item))
        total = total + item
    if sys.version_info >= (3, 12) and kinds & {float, Float}:  # It compensates for rounding.
        return sum(settled(seen, "sum() of floats"), settled(start, "sum() of floats"))
    return total


def _in_order(items: Any, *allowed: tuple[type, ...]) -> Any:
    """A set's items, if they are of one allowed kind, for a function that ignores their order."""
    if isinstance(items, Unordered):
        values = settled(items.items(), "a set")
        if any(set(map(type, values)) <= set(kinds) for kinds in allowed):
            return sorted(values)
    return items


def _ordering(real: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    if len(arguments) == 1 and "key" not in keywords:
        arguments = (_in_order(arguments[0], (int,), (str,)),)
    return real(*arguments, **keywords)


def _named(module: object, names: str) -> list[Any]:
    return [getattr(module, name) for name in names.split()]


_TRANSPARENT = [
    *_named(builtins, "abs all any bool dict divmod enumerate filter iter len list map next"),
    *_named(builtins, "object reversed round slice tuple zip"),
    *_named(bisect, "bisect_left bisect_right insort_left insort_right"),
    *_named(collections, "deque defaultdict"),
    *_named(functools, "reduce partial cmp_to_key"),
    *_named(heapq, "heapify heappop heappush heappushpop heapreplace"),
    *_named(itertools, "accumulate chain combinations compress dropwhile groupby islice"),
    *_named(itertools, "pairwise permutations product starmap takewhile zip_longest"),
    *_named(operator, "abs add and_ eq floordiv ge gt itemgetter le lt mul ne neg not_ or_ pow"),
    *_named(operator, "sub truediv truth xor"),
]
_MODELLED: dict[Any, Callable[..., Any]] = {
    **{real: real for real in _TRANSPARENT},
    **{real: partial(_computed, real) for real in (bin, hex, oct)},
    **{real: partial(_ordering, real) for real in (min, max, sorted)},
    **{f: partial(maths.call, name) for name, f in vars(math).items() if type(f) is type(abs)},
    int: _int,
    float: _float,
    str: lambda value="", /: formatting.field(value, ord("s"), ""),
    repr: lambda value, /: formatting.field(value, ord("r"), ""),
    format: lambda value, spec="", /: formatting.field(value, -1, spec),
    type: _type,
    type(None): lambda: None,
    isinstance: _isinstance,
    range: make_range,
    set: Set,
    frozenset: FrozenSet,
    ord: _ord,
    chr: _chr,
    pow: _pow,
    sum: _sum,
    complex: _refuse,
    bytes: _refuse,
    operator.getitem: item_of,
    operator.index: lambda x, /: x if isinstance(x, Int) else operator.index(x),
    operator.mod: formatting.percent,
}
# These look at the types of their arguments when they are made.
_PICKY = (SyntaxError, UnicodeError, BaseExceptionGroup)
_EXCEPTIONS = [
    each
    for each in vars(builtins).values()
    if isinstance(each, type) and issubclass(each, BaseException)
    if not (issubclass(each, _PICKY) or each in (OSError, BlockingIOError))
]

# What stands in for each allowed object, by the object's identity.
ALLOWED: dict[int, Any] = {
    **{id(real): Builtin(real, model) for real, model in _MODELLED.items()},
    **{id(real): real for real in (*_EXCEPTIONS, Skip, super)},
}

FIXED = frozenset({"sys.maxsize", "sys.maxunicode"})

# Modules of the standard library whose Python code and constants do not depend on the outside.
PURE_MODULES = frozenset({
    "abc", "bisect", "calendar", "collections", "colorsys", "dataclasses", "enum", "functools",
    "heapq", "itertools", "math", "operator", "statistics", "string", "typing", "__future__",
})  # fmt: skip
