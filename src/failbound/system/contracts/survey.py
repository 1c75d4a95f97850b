"""Which services a service's code names, and what its annotations say that it returns."""

import dis
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from failbound.errors import InputError, SetupError
from failbound.system.description import Contract
from failbound.whitebox.process import Lost, streamed

IMPORT_SECONDS = 120.0
MOST_VISITED = 100_000
_TAKING = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")
_BY_TEXT = {"globals", "modules", "import_module", "__import__", "eval", "exec"}
_SHAPES = {"int": "int", "float": "float", "bool": "bool", "None": "none"}
_LIBRARIES = tuple(sysconfig.get_path(key) for key in ("stdlib", "purelib", "platlib"))


@dataclass(frozen=True)
class Surveyed:
    mentions: tuple[str, ...]
    returns: str | None


def survey(contracts: Mapping[str, Contract]) -> dict[str, Surveyed]:
    """The code is imported in a child process, and nothing in it is called."""
    try:
        return dict(streamed(partial(_surveyed, contracts), IMPORT_SECONDS))
    except Lost as lost:
        raise SetupError(f"importing the services' functions was ended by {lost}") from None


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
            mentions.append(name if name in names else names[0])
        said = getattr(function, "__annotations__", {}).get("return", "")
        shape = _SHAPES.get(getattr(said, "__name__", str(said)))
        yield name, Surveyed(tuple(dict.fromkeys(mentions)), shape)


def _is_lazy(function: Any) -> bool:
    kinds = (inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction)
    return any(is_kind(inspect.unwrap(function)) for is_kind in kinds)


def _identity(value: object) -> object:
    """The same for a function whose module was imported twice."""
    if isinstance(value, FunctionType) and not value.__closure__:
        return value.__code__.co_filename, value.__code__.co_firstlineno, value.__qualname__
    return id(value)


class _Walk:
    """Through what the user's code can reach. A library is taken to call no service by name."""

    def __init__(self, functions: Mapping[str, Any]) -> None:
        self._owners: dict[object, list[str]] = {}
        for name, function in functions.items():
            self._owners.setdefault(_identity(function), []).append(name)
        self._packages = {_package(_module(f)) for f in functions.values()}

    def mentioned(self, function: Any) -> Iterator[tuple[Any, list[str]]]:
        """Each service's function that it names, with the services that have that function."""
        waiting, visited = list(self._neighbours(function)), dict[int, object]()
        while waiting and len(visited) < MOST_VISITED:
            if id(value := waiting.pop()) not in visited:
                visited[id(value)] = value
                if _identity(value) in self._owners:
                    yield value, self._owners[_identity(value)]
                else:
                    waiting += self._neighbours(value)

    def _neighbours(self, value: Any) -> Iterator[Any]:
        if isinstance(value, FunctionType):
            for cell in value.__closure__ or ():
                with suppress(ValueError):  # It is empty.
                    yield cell.cell_contents
            if self._is_own(value.__globals__.get("__name__", "")):
                yield from (value.__defaults__, value.__kwdefaults__, *self._named(value))
        elif type(value) in (list, tuple, set, frozenset, dict):
            items = value.values() if type(value) is dict else value
            yield from (each for each in items if type(each) not in (int, float, str))
        elif isinstance(value, partial):
            yield from (value.func, value.args, value.keywords)
        elif isinstance(value, MethodType | staticmethod | classmethod):
            yield from (value.__func__, getattr(value, "__self__", None))
        elif not isinstance(value, ModuleType) and hasattr(value, "__dict__"):
            kind = value if isinstance(value, type) else type(value)
            if self._is_own(kind.__module__) or "__wrapped__" in vars(value):
                yield from (*vars(value).values(), *kind.__mro__)

    def _named(self, function: FunctionType) -> Iterator[Any]:
        """The globals that it reads, and what it may take from the user's modules."""
        steps, scope = list(_instructions(function.__code__)), function.__globals__
        read = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
        taken = [step.argval for step in steps if step.opname in _TAKING]
        values = [scope[name] for name in read if name in scope]
        by_text = not _BY_TEXT.isdisjoint(read + taken)
        if by_text or any(step.opname == "IMPORT_NAME" for step in steps):
            values += [
                m for name, m in list(sys.modules.items()) if _package(name) in self._packages
            ]
        opened = set()
        for value in values:
            if not isinstance(value, ModuleType):
                yield value
            elif id(value) not in opened and self._is_own(value.__name__):
                opened.add(id(value))
                names = list(vars(value)) if by_text or "getattr" in read else taken
                values += [vars(value)[name] for name in names if name in vars(value)]

    def _is_own(self, module: str) -> bool:
        file = getattr(sys.modules.get(module), "__file__", None) or _LIBRARIES[0]
        return _package(module) in self._packages or not file.startswith(_LIBRARIES)


def _module(function: Any) -> str:
    return getattr(function, "__module__", None) or ""


def _package(module: str) -> str:
    return module.partition(".")[0]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _instructions(each)
