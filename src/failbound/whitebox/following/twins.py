"""Admission to the closed world: each object that a function reads is replaced by its twin."""

import builtins
import functools
import inspect
import sys
from collections.abc import Callable, Mapping
from enum import Enum, EnumType
from operator import is_
from types import CellType, FunctionType, MemberDescriptorType, MethodType, ModuleType
from typing import Any

from failbound.whitebox.following import classes
from failbound.whitebox.following.attributes import Namespace
from failbound.whitebox.following.constancy import Constancy
from failbound.whitebox.following.library import ALLOWED, FIXED, PURE_MODULES
from failbound.whitebox.following.origins import outside_source
from failbound.whitebox.following.sources import (
    CELLS,
    Foreign,
    Sources,
    file_of,
    is_standard,
    marks_in,
)
from failbound.whitebox.symbolic.containers import FrozenSet, Set
from failbound.whitebox.symbolic.trail import Mark, stop

CONSTANTS = (
    type(None),
    bool,
    int,
    float,
    complex,
    str,
    bytes,
    range,
    type(...),
    type(NotImplemented),
)
_IS_PYTHON = 1 << 9  # Py_TPFLAGS_HEAPTYPE
_ASYNCHRONOUS = inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


class Globals(dict[str, Any]):
    """A module's names as its hooked functions see them. Python calls `__missing__` for each."""

    def __init__(self, twins: "Twins", real: dict[str, Any]) -> None:
        super().__init__(twins.hooks, __builtins__={})
        self._twins, self._real = twins, real

    def __missing__(self, name: str) -> Any:
        try:
            self[name] = self._twins.named(name, self._real)
        except Foreign as error:
            stop(str(error))
        except RecursionError:
            stop("its calls nest too deeply")
        except Exception as error:
            stop(f"the engine failed ({error!r})")
        return self[name]

    def attribute(self, name: str) -> Any:
        """`module.name`, which is never a built-in."""
        if name not in self._real and hasattr(builtins, name):
            stop(f"the module {self._real.get('__name__')} has no {name}")
        return self[name]


class Twins:
    """`unsteady` names the first thing read that some other path might change."""

    def __init__(self, hooks: Mapping[str, Any], roots: list[str]) -> None:
        self.hooks = hooks
        self.replaced: dict[int, Any] = {}  # Stand-ins for services, by the function's identity.
        self.unsteady = ""
        self.marks: set[Mark] = set()
        self._sources = Sources()
        self._constancy = Constancy(self._sources, roots)
        self._reading = ""
        self.forget()

    def forget(self) -> None:
        """Drop the twins, after a run has changed one."""
        self._twins: dict[int, tuple[Any, Any]] = {}
        self._globals: dict[int, Globals] = {}
        self._watched: list[tuple[str, Any, list[Any]]] = []

    def changed(self) -> str:
        """The name of a shared object that is not as it was admitted, if there is one."""
        for name, twin, before in self._watched:
            now = _state(twin)
            if len(now) != len(before) or not all(map(is_, now, before)):
                return name
        return ""

    def named(self, name: str, names: dict[str, Any]) -> Any:
        """The twin of a global."""
        module, file = names.get("__name__", ""), file_of(names)
        if module == "failbound":  # Its names load late.
            return self.admit(getattr(sys.modules[module], name))
        if name not in names and not hasattr(builtins, name):
            raise Foreign(f"the name {name} is not defined when the function is explored")
        if name in names and not _is_pure(module, file) and f"{module}.{name}" not in FIXED:
            raise Foreign(f"{module}.{name} is not followed")
        value = names[name] if name in names else getattr(builtins, name)
        self._reading, before, self.unsteady = name, self.unsteady, ""
        try:
            twin = self.admit(value)
            if _is_flat(twin) and self._constancy.is_only_read(name, file):
                self.unsteady = ""
            if self._constancy.may_be_rebound(name, file, built_in=name not in names):
                self.unsteady = name
            if self.unsteady and self._constancy.is_concurrent(file):
                raise Foreign(f"it reads {self.unsteady}, which another thread may change")
        finally:
            self.unsteady = before or self.unsteady
        if source := outside_source(name, names, self._constancy):
            raise Foreign(f"{name} is computed at import from {source}, so it may vary")
        return twin

    def admit(self, value: Any) -> Any:
        """The twin of an object that every demand shares."""
        return self._twin(value, self._twins)

    def entry(self, function: Any, place: str) -> Any:
        """The twin of a function to explore, even if its own calls go to a stand-in.

        `place` is its "module:name", which is checked like any global.
        """
        module, _, path = place.partition(":")
        names, name = getattr(sys.modules.get(module), "__dict__", {}), path.partition(".")[0]
        if name in names and "<locals>" not in path:
            _ = self.globals_for(names)[name]
        if id(function) not in self.replaced:
            return self.admit(function)
        if id(function) not in self._twins:
            self._twins[id(function)] = (function, self._make(function, self._twins))
        return self._twins[id(function)][1]

    def private(self, value: Any) -> Any:
        """A twin of an input, for one call alone."""
        return self._twin(value, {})

    def _twin(self, value: Any, made: dict[int, tuple[Any, Any]]) -> Any:
        if type(value) in CONSTANTS or type(value) is object:
            return value
        for table in (self.replaced, ALLOWED):
            if id(value) in table:
                return table[id(value)]
        if isinstance(value, Enum):
            self.admit(type(value))
            return value
        if isinstance(value, type | FunctionType | ModuleType):
            made = self._twins
        if id(value) not in made:
            known = len(made)
            try:
                made[id(value)] = (value, self._make(value, made))
            except Foreign:  # Whatever was made since may hold the unfinished twin.
                while len(made) > known:
                    made.popitem()
                raise
            except BaseException:  # The run ends here, and the next must not find half a twin.
                self.forget()
                raise
        return made[id(value)][1]

    def _make(self, value: Any, made: dict[int, tuple[Any, Any]]) -> Any:
        twin_of = functools.partial(self._twin, made=made)
        kind = type(value)
        if isinstance(value, ModuleType):
            return Namespace(self.globals_for(vars(value)).attribute)
        if kind is FunctionType:
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if kind is MethodType:
            return MethodType(twin_of(value.__func__), twin_of(value.__self__))
        if kind is functools.partial:
            keywords = {name: twin_of(each) for name, each in value.keywords.items()}
            return functools.partial(twin_of(value.func), *twin_of(value.args), **keywords)
        if kind in (tuple, frozenset):
            return (tuple if kind is tuple else FrozenSet)(map(twin_of, value))
        if kind.__module__ == "builtins" and kind not in (list, dict, set):
            raise Foreign(f"{getattr(value, '__qualname__', f'a {kind.__name__}')} is not followed")
        return self._mutable(value, made, twin_of)

    def _mutable(self, value: Any, made: dict[int, Any], twin_of: Callable[[Any], Any]) -> Any:
        kind = type(value)
        twin: Any
        if kind in (list, dict, set):
            twin = Set() if kind is set else kind()
        else:
            if id(kind) in ALLOWED or isinstance(value, BaseException):
                raise Foreign(f"a shared {kind.__name__} is not followed")
            if isinstance(value, tuple):
                twin = tuple.__new__(self.admit(kind), map(twin_of, value))
                if not hasattr(value, "__dict__"):
                    return twin
            else:
                twin = object.__new__(self.admit(kind))
        made[id(value)] = (value, twin)
        if kind is dict:
            twin.update((twin_of(key), twin_of(item)) for key, item in value.items())
        elif kind in (list, set):
            (twin.extend if kind is list else twin.update)(map(twin_of, value))
        else:
            for name, item in _attributes(value).items():
                object.__setattr__(twin, name, twin_of(item))
        if made is self._twins:
            self._watched.append((self._reading, twin, _state(twin)))
            if not getattr(vars(kind).get("__dataclass_params__"), "frozen", False):
                self.unsteady = self.unsteady or self._reading
        return twin

    def globals_for(self, real: dict[str, Any]) -> Globals:
        if id(real) not in self._globals:
            self._globals[id(real)] = Globals(self, real)
        return self._globals[id(real)]

    def _function(self, function: FunctionType) -> FunctionType:
        code, names = function.__code__, function.__globals__
        module = names.get("__name__", "")
        if not _is_pure(module, names.get("__file__")) or code.co_flags & _ASYNCHRONOUS:
            raise Foreign(f"{module}.{function.__qualname__} is not followed")
        hooked = self._sources.hooked(code)
        cells = tuple(self._cell(each) for each in function.__closure__ or ())
        twin = FunctionType(hooked, self.globals_for(names), function.__name__, None, cells)
        self._twins[id(function)] = (function, twin)
        for name, real, cell in zip(
            code.co_freevars, function.__closure__ or (), cells, strict=True
        ):
            self._reading = name
            cell.cell_contents = self.admit(real.cell_contents)
            self._watched.append((name, cell, _state(cell)))
            if self._constancy.has_nonlocal(name, code.co_filename):
                self.unsteady = self.unsteady or name
        self._reading = f"a default argument of {function.__name__}"
        twin.__defaults__ = self.admit(function.__defaults__)
        twin.__kwdefaults__ = {k: self.admit(v) for k, v in (function.__kwdefaults__ or {}).items()}
        self.marks |= marks_in(hooked)
        return twin

    def _cell(self, real: CellType) -> CellType:
        return self._twins.setdefault(id(real), (real, CellType()))[1]  # type: ignore[no-any-return]

    def _class(self, kind: type) -> type:
        file = getattr(sys.modules.get(kind.__module__), "__file__", None)
        if is_standard(kind.__module__, file) or not kind.__flags__ & _IS_PYTHON:
            raise Foreign(f"{kind.__module__}.{kind.__qualname__} is not followed")
        if isinstance(kind, EnumType):
            return classes.checked_enum(kind)
        twin = classes.empty_twin(kind, self.admit)
        self._twins[id(kind)] = (kind, twin)
        self._reading = f"an attribute of {kind.__name__}"
        classes.fill(twin, kind, self.admit)
        written = [name.removeprefix(f"_{kind.__name__.lstrip('_')}") for name in vars(kind)]
        if any(self._constancy.may_be_rebound(n, file or CELLS) for n in {*written, *vars(kind)}):
            self.unsteady = self.unsteady or f"an attribute of {kind.__name__}"
        return twin


def _is_pure(module: str, file: str | None) -> bool:
    return not is_standard(module, file or None) or module in PURE_MODULES


def _is_flat(twin: Any) -> bool:
    """Whether it is a container of constants."""
    return type(twin) in (list, dict, Set) and all(map(_is_constant, _state(twin)))


def _is_constant(value: Any) -> bool:
    if type(value) is tuple:
        return all(map(_is_constant, value))
    return type(value) in CONSTANTS or isinstance(value, Enum)


def _attributes(instance: Any) -> dict[str, Any]:
    found = dict(getattr(instance, "__dict__", {}))
    for kind in type(instance).__mro__:
        for name, slot in vars(kind).items():
            if isinstance(slot, MemberDescriptorType) and hasattr(instance, name):
                found[name] = slot.__get__(instance)
    return found


def _state(twin: Any) -> list[Any]:
    """The objects that a mutable object holds."""
    if type(twin) in (list, Set):
        return twin.items() if type(twin) is Set else list(twin)
    if type(twin) is CellType:
        try:
            return [twin.cell_contents]
        except ValueError:
            return []
    items = twin if type(twin) is dict else _attributes(twin)
    return [*items, *items.values()]
