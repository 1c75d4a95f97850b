"""The allow-list of attributes. Proxies and stand-ins must not show what they are made of."""

import collections
import itertools
from collections.abc import Callable
from enum import Enum, EnumType
from functools import partial
from types import SimpleNamespace
from typing import Any

from failbound.whitebox.following.library import TWIN, Builtin
from failbound.whitebox.symbolic import formatting, texts
from failbound.whitebox.symbolic.containers import SET_MAKERS, FrozenSet, Set, View, key_in
from failbound.whitebox.symbolic.numbers import Float, Numeric
from failbound.whitebox.symbolic.proxy import Opaque, Proxy, settled
from failbound.whitebox.symbolic.trail import stop

_SET_READERS = {*SET_MAKERS, "isdisjoint", "issubset", "issuperset"}
_SET_WRITERS = {"add", "clear", "discard", "remove", "update", "difference_update"}
_LIST = {
    "append",
    "clear",
    "copy",
    "count",
    "extend",
    "index",
    "insert",
    "pop",
    "remove",
    "reverse",
}
_DICT = {"clear", "copy", "get", "pop", "popitem", "setdefault", "update", "values"}

# Methods that only store, compare or hash their arguments.
_TRANSPARENT: dict[type, set[str]] = {
    list: {*_LIST, "sort"},
    tuple: {"count", "index"},
    dict: _DICT - {"get"},
    collections.defaultdict: _DICT,
    collections.deque: {*_LIST, "appendleft", "extendleft", "maxlen", "popleft", "rotate"},
    Set: _SET_READERS | _SET_WRITERS,
    FrozenSet: _SET_READERS,
    range: {"start", "stop", "step"},
    slice: {"start", "stop", "step"},
}
_OF_CLASSES = {(dict, "fromkeys"), (itertools.chain, "from_iterable")}
_NUMBER_METHODS = {"bit_length", "bit_count", "is_integer", "as_integer_ratio"}


class Namespace:
    """Stands for a module, and admits each name as it is read."""

    def __init__(self, read: Callable[[str], Any]) -> None:
        self.__dict__["@read"] = read

    def __getattr__(self, name: str) -> Any:
        return self.__dict__["@read"](name)

    def __repr__(self) -> str:
        stop("formatting is not followed")


class _Method(partial[Any]):
    """Stands for a bound method. It is made anew each time, so it cannot be compared."""

    def __eq__(self, other: object) -> bool:
        stop("comparing methods is not followed")

    def __hash__(self) -> int:
        stop("comparing methods is not followed")


def holder(value: Any, name: str) -> Any:
    """An object on which `.name` is safe, and means what it does on the value."""
    kind = type(value)
    if TWIN in kind.__dict__:
        if not name.endswith("__") or _defined_by_twin(kind.__mro__, name):
            return value
    elif name in _TRANSPARENT.get(kind, ()) or _is_own(value, name):
        return value
    if (model := _model(value, name)) is None:
        described = (
            getattr(kind, "kind", kind) if isinstance(value, Proxy | Set | FrozenSet) else kind
        )
        stop(f"the attribute .{name} is not followed on {described.__name__} values")
    return SimpleNamespace(**{name: _Method(model)})


def _is_own(value: Any, name: str) -> bool:
    if type(value) is super:
        order = value.__self_class__.__mro__  # type: ignore[attr-defined]
        later = order[order.index(value.__thisclass__) + 1 :]  # type: ignore[attr-defined]
        return name == "__init__" or _defined_by_twin(later, name)
    if isinstance(value, EnumType):
        return name in value.__members__
    if isinstance(value, type):
        return _defined_by_twin(value.__mro__, name)
    if isinstance(value, Enum):
        return name in ("name", "value")
    if isinstance(value, BaseException):
        return name == "args"
    return not name.endswith("__") and (value is None or isinstance(value, Namespace))


def _defined_by_twin(classes: tuple[type, ...], name: str) -> bool:
    owner = next((each for each in classes if name in vars(each)), object)
    return TWIN in vars(owner) and name not in ("__dict__", "__weakref__", "__doc__")


def _model(value: Any, name: str) -> Any:
    if name.startswith("_"):
        return None
    if isinstance(value, Opaque):
        value.settled()
    if type(value) in (str, texts.Text) and hasattr(str, name) and name != "format_map":
        return partial(_text_method, name, value)
    if type(value) in (dict, collections.defaultdict) and name in ("keys", "items"):
        return lambda: View(getattr(value, name)())
    if type(value) is dict and name == "get":
        return lambda key, default=None, /: value.get(key_in(value, key), default)
    if isinstance(value, Float) and name == "is_integer":
        return lambda: value % 1 == 0  # type: ignore[operator]
    if isinstance(value, Numeric | int | float) and name in _NUMBER_METHODS:
        return lambda: getattr(settled(value, f"{name}()"), name)()
    if isinstance(value, Builtin) and (value.real, name) in _OF_CLASSES:
        return getattr(value.real, name)
    if isinstance(value, Builtin) and value.real is str and _model("", name):
        return partial(_text_method, name)
    return None


def _text_method(name: str, value: Any, /, *arguments: Any, **keywords: Any) -> Any:
    if not texts.is_text(value):
        stop(f"this use of str.{name} is not followed")
    if name == "join" and len(arguments) == 1 and not keywords:
        return texts.join(value, arguments[0])
    purpose = f"str.{name}"
    if name == "format":
        return formatting.str_format(settled(value, purpose), *arguments, **keywords)
    model = texts.METHODS.get((name, 1 + len(arguments)))
    if model and not keywords and texts.Text in map(type, (value, *arguments)):
        return model(value, *arguments)
    keywords = {key: settled(each, purpose) for key, each in keywords.items()}
    return getattr(settled(value, purpose), name)(*settled(arguments, purpose), **keywords)


def target(value: Any, name: str) -> Any:
    """The value, if its attribute may be set or deleted."""
    if name.endswith("__") or not (value is None or TWIN in type(value).__dict__):
        stop(f"it sets the attribute {name} of a module, a class or a library object")
    return value
