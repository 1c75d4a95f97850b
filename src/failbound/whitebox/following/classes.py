"""Twins of the user's classes: the same attributes, with every method hooked."""

import abc
import collections
import dataclasses
import typing
from collections.abc import Callable
from enum import DynamicClassAttribute, EnumType  # type: ignore[attr-defined]
from types import CellType, FunctionType, GetSetDescriptorType, MemberDescriptorType
from typing import Any, NoReturn

from failbound.whitebox.following.library import ABSTRACT, ALLOWED, TWIN
from failbound.whitebox.following.sources import Foreign
from failbound.whitebox.symbolic.trail import stop

Admit = Callable[[Any], Any]

# These run at moments that a twin would not repeat, or on the engine's own look-ups.
_HIDDEN_HOOKS = ("__del__", "__getattr__", "__getattribute__", "__init_subclass__", "__class__")
_GENERATED = {"__init__", "__eq__", "__hash__", "__setattr__", "__delattr__"}
_GENERATED |= {"__lt__", "__le__", "__gt__", "__ge__"}
_DESCRIPTORS = (FunctionType, staticmethod, classmethod, property, DynamicClassAttribute)
_MADE_WITH_THE_CLASS = (MemberDescriptorType, GetSetDescriptorType)
_MATCHED_AS_A_COLLECTION = 1 << 5 | 1 << 6  # Py_TPFLAGS_SEQUENCE and Py_TPFLAGS_MAPPING
_PLAIN = (type(None), bool, int, float, str)


class Barred:
    """An attribute that stops the run when it is used."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __get__(self, *details: Any) -> NoReturn:
        stop(self.reason)

    __set__ = __get__


def checked_enum(kind: EnumType) -> EnumType:
    """An enumeration needs no twin if it has no code of its own and its values are constants."""
    members: Any = kind.__members__.values()
    own = [each for each in kind.__mro__ if each.__module__ not in ("enum", "builtins")]
    code = [
        value for each in own for value in vars(each).values() if isinstance(value, _DESCRIPTORS)
    ]
    functions = [getattr(each, "__func__", getattr(each, "fget", each)) for each in code]
    if any(each is not None and each.__module__ != "enum" for each in functions):
        raise Foreign(f"the enumeration {kind.__name__} has methods, which are not followed")
    if not all(type(member.value) in _PLAIN for member in members):
        raise Foreign(f"the values of the enumeration {kind.__name__} are not followed")
    return kind


def empty_twin(kind: type, admit: Admit) -> type:
    """The class without its attributes, which may refer back to it."""
    if type(kind) not in (type, abc.ABCMeta) or any(name in vars(kind) for name in _HIDDEN_HOOKS):
        raise Foreign(f"the class {kind.__name__} is not followed")
    if kind.__flags__ & _MATCHED_AS_A_COLLECTION and not issubclass(kind, tuple):
        raise Foreign(f"the class {kind.__name__} is a collection, which is not followed")
    names = {TWIN: kind, "__module__": kind.__module__, "__qualname__": kind.__qualname__}
    if type(kind) is abc.ABCMeta:
        names[ABSTRACT] = True
    if "__slots__" in vars(kind):
        names["__slots__"] = vars(kind)["__slots__"]
    if _is_named_tuple(kind):
        defaults = admit(kind.__new__.__defaults__)
        base = collections.namedtuple(kind.__name__, vars(kind)["_fields"], defaults=defaults)  # type: ignore[misc]
        return type(kind.__name__, (base,), names)
    bases = [each for each in kind.__bases__ if each not in (object, abc.ABC, typing.Generic)]
    if any(id(each) in ALLOWED and not issubclass(each, BaseException) for each in bases):
        raise Foreign(f"the class {kind.__name__} extends a built-in type, which is not followed")
    return type(kind.__name__, tuple(map(admit, bases)), names)


def fill(twin: type, kind: type, admit: Admit) -> None:
    """Give the twin each attribute of the class, or else a bar in its place."""
    generated = vars(twin.__mro__[1]) if _is_named_tuple(kind) else {}
    for name, value in vars(kind).items():
        inherited = name in generated and _maker(value) == _maker(generated[name])
        if inherited or not _matters(name, value):
            continue
        try:
            setattr(twin, name, _attribute(kind, name, value, admit))
        except Foreign as error:
            setattr(twin, name, Barred(str(error)))
    if twin.__mro__[1] is object and "__repr__" not in vars(kind):
        setattr(twin, "__repr__", Barred("an object's address is not followed"))  # noqa: B010
    if abstract := getattr(kind, "__abstractmethods__", None):
        setattr(twin, "__abstractmethods__", abstract)  # noqa: B010


def _is_named_tuple(kind: type) -> bool:
    return kind.__bases__ == (tuple,) and "_field_defaults" in vars(kind)


def _maker(value: Any) -> object:
    """The file of a method, or else the type of an attribute."""
    function = getattr(value, "__func__", value)
    return function.__code__.co_filename if isinstance(function, FunctionType) else type(value)


def _matters(name: str, value: Any) -> bool:
    if isinstance(value, _MADE_WITH_THE_CLASS) or name in ("__doc__", "_abc_impl"):
        return False
    acts = callable(value) or hasattr(type(value), "__get__")
    return acts or value is None or not name.endswith("__")


def _attribute(kind: type, name: str, value: Any, admit: Admit) -> Any:
    if type(value) in (staticmethod, classmethod):
        return type(value)(admit(value.__func__))
    if type(value) is property:
        return property(admit(value.fget), admit(value.fset), admit(value.fdel))
    if name == "__repr__" and hasattr(value, "__wrapped__"):  # A dataclass's keeps shared state.
        raise Foreign(f"formatting a {kind.__name__} is not followed")
    made = isinstance(value, FunctionType) and value.__code__.co_filename == "<string>"
    if made and name in _GENERATED and "__dataclass_fields__" in vars(kind):
        return _generated(value, admit)
    return admit(value)


def _generated(method: FunctionType, admit: Admit) -> FunctionType:
    """A method that `dataclasses` wrote. It only assigns, compares and hashes the fields."""

    def kept(value: Any) -> Any:
        own = value is object or value is dataclasses.FrozenInstanceError
        return value if own or type(value).__module__ == "dataclasses" else admit(value)

    cells = tuple(CellType(kept(cell.cell_contents)) for cell in method.__closure__ or ())
    defaults = tuple(map(kept, method.__defaults__ or ()))
    twin = FunctionType(method.__code__, {}, method.__name__, defaults, cells)
    twin.__kwdefaults__ = {name: kept(each) for name, each in (method.__kwdefaults__ or {}).items()}
    return twin
