"""Formatting. A text with a proxy in it is opaque: it can be raised or returned, but not read."""

import re
from collections.abc import Callable
from enum import Enum
from string import Formatter
from typing import Any

from failbound.whitebox.symbolic.arithmetic import require_within
from failbound.whitebox.symbolic.numbers import Int, Numeric
from failbound.whitebox.symbolic.proxy import Opaque, OpaqueText
from failbound.whitebox.symbolic.rounded import Rounded
from failbound.whitebox.symbolic.texts import Text, join
from failbound.whitebox.symbolic.trail import stop

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range)
# An exception with only these shows nothing but its arguments.
_RENDERERS = (Exception.__str__, KeyError.__str__, Exception.__repr__, Exception.__format__)
# Whether these raise depends on the value: %c, and a width or precision given by *.
_VALUE_DEPENDENT = re.compile(r"%(\([^)]*\))?[-#0 +\d.]*([hlL]?c|\*)")


def formatted(render: Callable[..., Any], *values: Any, recipe: object = None) -> Any:
    """`render(*values)`. It is tried on the run's own input, so that a bad format still raises."""
    proxies: list[Any] = []
    rendered = render(*(_example(each, proxies) for each in values))
    if not proxies:
        return rendered
    if recipe is None or not isinstance(number := values[0], Numeric):
        return OpaqueText("formatting")
    # Equal integers are written alike. Equal floats may not be: 0.0 and -0.0.
    return OpaqueText("formatting", (recipe, number if isinstance(number, Int) else number.term))


def _example(value: Any, proxies: list[Any]) -> Any:
    kind: Any = type(value)
    if kind in _PLAIN or isinstance(value, Enum):
        return value
    if kind in (list, tuple):
        return kind(_example(item, proxies) for item in value)
    if kind is dict and all(type(key) in _PLAIN for key in value):
        return {key: _example(item, proxies) for key, item in value.items()}
    proxies.append(value)
    if isinstance(value, Numeric | Rounded):
        number = value.source if isinstance(value, Rounded) else value
        require_within(number, 1e300, "formatting a huge number or NaN is not followed")
        return number.value
    if isinstance(value, Text | Opaque):
        return value.kind()
    if not all(getattr(kind, each.__name__) in _RENDERERS for each in _RENDERERS):
        stop(f"formatting a {kind.__name__} is not followed")
    return Exception(*_example(value.args, proxies))


def field(value: Any, conversion: int, spec: Any) -> Any:
    """One field of an f-string."""
    if isinstance(value, Text | OpaqueText) and conversion in (-1, ord("s")) and spec == "":
        return value
    if type(spec) is not str or (spec.endswith("c") and isinstance(value, Numeric)):
        stop("this format is not followed")
    convert = {ord("s"): str, ord("r"): repr, ord("a"): ascii}.get(conversion, lambda same: same)
    return formatted(lambda each: format(convert(each), spec), value, recipe=(conversion, spec))


def f_string(*pieces: Any) -> Any:
    if any(isinstance(each, OpaqueText) for each in pieces):
        return OpaqueText("formatting", _recipe(pieces))
    return join("", pieces)


def _recipe(pieces: tuple[Any, ...]) -> object:
    parts = [each if type(each) is str else getattr(each, "recipe", None) for each in pieces]
    return None if None in parts else ("joined", *parts)


def percent(left: Any, right: Any) -> Any:
    """`left % right`."""
    if isinstance(left, bytes | Text) or (isinstance(left, str) and _VALUE_DEPENDENT.search(left)):
        stop("this format is not followed")
    return formatted(left.__mod__, right) if isinstance(left, str) else left % right


def str_format(template: str, /, *values: Any, **named: Any) -> Any:
    """`template.format(...)`."""
    for _, name, spec, _ in Formatter().parse(template):
        if set(name or "") & set(".[") or (spec and ("{" in spec or spec.endswith("c"))):
            stop("this format is not followed")
    return formatted(lambda first, rest: template.format(*first, **rest), values, named)
