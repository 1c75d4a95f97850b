"""Which services a service's code names, and what its annotations say that it returns."""

import dis
import gc
import inspect
import site
import sys
import sysconfig
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from io import IOBase
from logging import Logger
from pathlib import Path
from types import CodeType, FrameType, FunctionType, MethodType, ModuleType
from typing import Any
from weakref import ref

from failbound.errors import InputError, SetupError
from failbound.system.description import Contract
from failbound.whitebox.process import Lost, streamed

IMPORT_SECONDS = 120.0
_TAKING = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
_BY_TEXT = {"globals", "modules", "import_module", "__import__", "eval", "exec"}
_ANY_NAME = {"getattr", "vars", "__dict__", "attrgetter", "methodcaller", *_BY_TEXT}
_NO_WAY = (FrameType, IOBase, Logger)  # These lead to the whole process, and to no call.
_SHAPES = {"int": "int", "float": "float", "bool": "bool", "None": "none"}
_LIBRARIES = (
    *(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib")),
    *(*site.getsitepackages(), site.getusersitepackages(), f"{Path(__file__).parents[2]}/"),
)


@dataclass(frozen=True)
class Surveyed:
    mentions: tuple[str, ...]
    returns: str | None


def survey(contracts: Mapping[str, Contract]) -> dict[str, Surveyed]:
    """The code is imported in a child process, and none of its functions is called."""
    try:
        return dict(streamed(partial(_surveyed, contracts), IMPORT_SECONDS))
    except Lost as lost:
        raise SetupError(f"importing the services' functions was ended by {lost}") from None


def require_declared(name: str, found: Surveyed, declared: Collection[str]) -> None:
    """The calls of code that is not followed would go unseen, with their nodes and links."""
    for callee in found.mentions:
        if callee not in (name, *declared):
            raise InputError(
                f"service {name!r} is not explored, but its code calls {callee!r}. "
                f'Say how often, such as with calls = ["{callee}"]'
            )


def _surveyed(contracts: Mapping[str, Contract]) -> Iterator[tuple[str, Surveyed]]:
    functions = {name: each.subject.function.load() for name, each in contracts.items()}
    walk = _Walk(functions)
    for name, function in functions.items():
        mentions = []
        for found, names in walk.mentioned(function):
            if (module := _module(found)) != _module(functions[names[0]]):
                raise InputError(
                    f"service {names[0]!r} is {contracts[names[0]].subject.function.name}, but "
                    f"{name!r} imports it from {module}, which makes a second copy. Use one name"
                )
            if name not in names and len(names) > 1:
                raise InputError(
                    f"service {name!r} calls a function that is both {names[0]!r} and "
                    f"{names[1]!r}: give each of the two a function of its own"
                )
            if names != [name] and _is_lazy(functions[names[0]]):
                raise InputError(
                    f"service {names[0]!r} is a generator or a coroutine, so its result cannot be "
                    "held to a contract. Name a function that returns the finished result"
                )
            if names != [name] and inspect.ismethod(functions[names[0]]):
                raise InputError(
                    f"service {names[0]!r} is a bound method, whose calls cannot be watched. "
                    f"Name a plain function, and have {name!r} call that"
                )
            mentions.append(name if name in names else names[0])
        said = getattr(function, "__annotations__", {}).get("return", "")
        shape = _SHAPES.get(getattr(said, "__name__", str(said)))
        yield name, Surveyed(tuple(dict.fromkeys(mentions)), shape)


def _is_lazy(function: Any) -> bool:
    kinds = (inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction)
    return any(is_kind(inspect.unwrap(function)) for is_kind in kinds)


def _identity(value: object) -> object:
    """The same for a function whose module was imported twice, and for each binding of a method."""
    value = value.__func__ if type(value) is MethodType else value
    if type(value) is FunctionType and not value.__closure__:
        return value.__code__.co_filename, value.__code__.co_firstlineno, value.__qualname__
    return id(value)


class _Walk:
    """Through what the user's code can reach. A library is taken to call no service by name.

    A service that is missed would be proved as the caller's own code, without its node or its
    evidence. So the walk errs towards finding too many.
    """

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self._owners: dict[object, list[str]] = {}
        for name, function in functions.items():
            self._owners.setdefault(_identity(function), []).append(name)
        self._packages = {_package(_module(f)) for f in functions.values()}

    def mentioned(self, function: Any) -> Iterator[tuple[Any, list[str]]]:
        """Each service's function that it names, with the services that have that function."""
        modules, names, visited = list[ModuleType](), set[str](), dict[int, object]()
        waiting = list(self._neighbours(function, names))
        while waiting:
            if id(value := waiting.pop()) not in visited:
                visited[id(value)] = value
                if _identity(value) in self._owners:
                    yield value, self._owners[_identity(value)]
                elif issubclass(type(value), ModuleType):
                    modules += [value] * self._is_own(vars(value).get("__name__", ""))
                else:
                    waiting += self._neighbours(value, names)
            if not waiting:  # One function may hand a module to another, which takes from it.
                any_name = not _ANY_NAME.isdisjoint(names)
                waiting = [
                    each
                    for module in modules
                    for name, each in vars(module).items()
                    if (name in names or (any_name and name[:2] != "__"))
                    and id(each) not in visited
                ]

    def _neighbours(self, value: Any, names: set[str]) -> Iterator[Any]:
        kind = type(value)
        if kind is FunctionType:
            yield from (value.__closure__, value.__dict__)
            if self._is_own(value.__globals__.get("__name__", "")):
                yield from (value.__defaults__, value.__kwdefaults__, *self._named(value, names))
        elif issubclass(kind, type):
            if self._is_own(value.__module__):
                yield from (*vars(value).values(), *value.__mro__, kind)
        elif issubclass(kind, ref):
            yield ref.__call__(value)
        elif not issubclass(kind, _NO_WAY):
            yield from filter(gc.is_tracked, gc.get_referents(value))

    def _named(self, function: FunctionType, names: set[str]) -> Iterator[Any]:
        """The globals that it reads and the modules that it imports. It adds to the `names`."""
        steps, scope = list(_instructions(function.__code__)), function.__globals__
        read = {step.argval: 0 for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
        taken = {step.argval for step in steps if step.opname in _TAKING}
        names.update(taken, _ANY_NAME.intersection(read))
        yield from (scope[name] for name in read if name in scope)
        yield from _imported(steps, scope)
        if not _BY_TEXT.isdisjoint([*read, *taken]):
            yield from (m for n, m in list(sys.modules.items()) if _package(n) in self._packages)

    def _is_own(self, module: str) -> bool:
        known = getattr(sys.modules.get(module), "__dict__", {})
        file = known.get("__file__") or next(iter(known.get("__path__", ())), _LIBRARIES[0])
        return _package(module) in self._packages or not file.startswith(_LIBRARIES)


def _imported(steps: Sequence[dis.Instruction], scope: dict[str, Any]) -> list[ModuleType]:
    """What the imports inside a function give. One that fails here leads to no call."""
    modules = []
    for level, wanted, step in zip(steps, steps[1:], steps[2:], strict=False):
        if step.opname == "IMPORT_NAME":
            with suppress(Exception, SystemExit):
                modules.append(__import__(step.argval, scope, None, wanted.argval, level.argval))
    return modules


def _module(function: Any) -> str:
    return getattr(function, "__module__", None) or ""


def _package(module: str) -> str:
    return module.partition(".")[0]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from (step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG")
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _instructions(each)
