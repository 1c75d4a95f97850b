"""Tests of open obligations: the real code runs, and each call is held to its contract.

So a service is tested with just the arguments that its callers give it.
"""

import gc
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from inspect import signature
from threading import get_ident
from types import CellType, FunctionType
from typing import Any, NoReturn

import numpy as np

from failbound.arrays import Column
from failbound.errors import SetupError, Skip
from failbound.profile.inputs import Derived, Inputs
from failbound.subjects.base import MARK, Raised, Runner, Setting, Subject
from failbound.subjects.function import FunctionRunner, FunctionSubject
from failbound.subjects.oracle import Check, against_reference, shown
from failbound.system.contracts.cells import Calls
from failbound.system.description import Contract
from failbound.usercode import describe_error
from failbound.whitebox.following.services import copied

TAG = f"{MARK}part"


@dataclass(frozen=True)
class Tagged(Derived):
    """Inputs that tell the monitor which part they were drawn for."""

    inputs: Inputs
    part: int

    def draw(self, rng: np.random.Generator, size: int) -> dict[str, Column]:
        return {**self.inputs.draw(rng, size), TAG: np.full(size, self.part)}

    def describe(self) -> Mapping[str, object]:
        return self.inputs.describe()


@dataclass(frozen=True, kw_only=True)
class Monitored(Subject):
    """The function of a `service`. `limits` are the most calls reckoned with for each part.

    A demand is skipped if the model does not account for it: it makes more calls, or a service
    whose failures are counted elsewhere fails. Only a `followed` service's own calls are watched.
    """

    service: str
    subject: FunctionSubject
    contracts: Mapping[str, Contract]
    followed: frozenset[str]
    limits: Sequence[Calls]
    unlimited: frozenset[tuple[str, str]]

    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        work(_Monitor(self, setting))

    def describe(self) -> Mapping[str, object]:
        return self.subject.describe()

    @property
    def oracle(self) -> str:
        return self.subject.oracle


class _Unwound(BaseException):
    """Ends a demand. The monitor keeps the reason, so the subject gains nothing by catching it."""


@dataclass(frozen=True)
class _Watched:
    name: str
    contract: Contract
    body: Callable[..., Any]
    requires: Check | None
    ensures: Check | None
    reference: Callable[..., Any] | None


class _Monitor(Runner):
    def __init__(self, monitored: Monitored, setting: Setting) -> None:
        self._monitored = monitored
        # The services under way in each thread, with None for code that is not watched.
        self._stacks: defaultdict[int, list[str | None]] = defaultdict(list)
        self._home: list[str | None] = []  # That of the thread in which the demand began.
        self._calls: list[tuple[str, str]] = []
        self._ending: str | Exception | None = None
        bodies = {name: self._watch(name, each) for name, each in monitored.contracts.items()}
        entry = replace(monitored.subject.function, function=bodies.get(monitored.service))
        own = replace(monitored.subject, function=entry) if entry.function else monitored.subject
        self._runner = FunctionRunner(own, setting)
        os.register_at_fork(before=self._forking)

    def prepare(self, inputs: dict[str, Any]) -> Any:
        return self._runner.prepare(_untagged(inputs))

    def call(self, prepared: Any) -> Any:
        self._calls, self._ending = [], None
        self._home = self._stacks[get_ident()] = [self._monitored.service]
        try:
            return self._runner.call(prepared)
        finally:
            self._home.clear()

    def judge(self, inputs: dict[str, Any], result: Any) -> str | None:
        if isinstance(self._ending, Exception):
            raise self._ending
        if self._ending is not None:
            return self._ending
        if complaint := self._runner.judge(_untagged(inputs), result):
            return f"{self._monitored.service}: {complaint}"
        beyond = Counter(self._calls) - self._monitored.limits[inputs[TAG]]
        if beyond.keys() - self._monitored.unlimited:
            raise Skip
        return None

    def _caller(self) -> str | None:
        """Another thread is taken to work for the watched service that the demand is in."""
        stack = self._stacks[get_ident()]
        return stack[-1] if stack else next(filter(None, self._home[::-1]), None)

    def _forking(self) -> None:
        if caller := self._caller():
            self._ending = SetupError(
                f"service {caller!r} starts a process, in which its calls of other services "
                "cannot be seen. List them under its calls"
            )

    def _watch(self, name: str, contract: Contract) -> Callable[..., Any]:
        """Lead the service's calls here, and return what they would have run."""
        subject = contract.subject
        function = subject.function.load()
        bind = signature(function).bind
        requires, ensures = (
            Check(c.load()) if c else None for c in (contract.requires, subject.check)
        )
        reference = subject.reference.load() if subject.reference else None
        body = _divert(function, lambda *call: self._called(watched, bind, *call))
        watched = _Watched(name, contract, body, requires, ensures, reference)
        return body

    def _called(
        self,
        service: _Watched,
        bind: Callable[..., Any],
        positional: tuple[Any, ...],
        keywords: dict[str, Any],
    ) -> Any:
        caller, stack = self._caller(), self._stacks[get_ident()]
        if caller is None:
            return service.body(*positional, **keywords)
        bound = bind(*positional, **keywords)
        bound.apply_defaults()
        arguments = copied(dict(bound.arguments))
        stack.append(None)
        try:
            if not self._asked(lambda: _allows(service.requires, arguments)):
                self._end(f"{caller}: it breaks the precondition of {service.name}")
            self._calls.append((caller, service.name))
            if service.contract.trusted and service.reference:
                return service.reference(**arguments)
            stack[-1] = service.name if service.name in self._monitored.followed else None
            result = _result(service.body, *positional, **keywords)
            stack[-1] = None
            if wrong := self._asked(lambda: _complaint(service, result, arguments)):
                self._end(Skip() if service.contract.trusted else f"{service.name}: {wrong}")
        finally:
            stack.pop()
        if isinstance(result, Raised):
            raise result.error
        return result

    def _asked(self, question: Callable[[], Any]) -> Any:
        try:
            return question()
        except (SetupError, Skip) as error:
            self._end(error)
        except Exception as error:
            self._end(SetupError(f"a contract raised {describe_error(error)}. Mend it"))

    def _end(self, ending: str | Exception) -> NoReturn:
        self._ending = self._ending or ending
        raise _Unwound


def _divert(function: Callable[..., Any], hook: Callable[..., Any]) -> Callable[..., Any]:
    """Have `hook(positional, keywords)` answer in place of the function. Return the original.

    A plain function gets new code, so that every reference to it is diverted. For a decorated one,
    the references in modules, objects, tables, lists and closures are replaced.
    """

    def forward(*positional: Any, _hook: Any = hook, **keywords: Any) -> Any:
        return _hook(positional, keywords)

    if isinstance(function, FunctionType) and not function.__closure__:
        body = FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
        body.__kwdefaults__ = function.__kwdefaults__
        function.__code__, function.__kwdefaults__ = forward.__code__, forward.__kwdefaults__
        return body
    for holder in gc.get_referrers(function):
        table = holder if isinstance(holder, dict | list) else getattr(holder, "__dict__", None)
        if isinstance(table, dict | list):
            for key, value in list(table.items() if isinstance(table, dict) else enumerate(table)):
                table[key] = forward if value is function else value
        elif isinstance(holder, CellType):
            holder.cell_contents = forward
    return function


def _untagged(inputs: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in inputs.items() if name != TAG}


def _result(function: Callable[..., Any], /, *positional: Any, **keywords: Any) -> Any:
    try:
        return function(*positional, **keywords)
    except Skip:
        raise
    except Exception as error:
        return Raised(error)


def _allows(requires: Check | None, arguments: dict[str, Any]) -> bool:
    try:
        return not requires or requires.accepts(requires.function(**copied(arguments)))
    except AssertionError:
        return False


def _complaint(service: _Watched, result: Any, arguments: dict[str, Any]) -> str | None:
    if service.reference:
        expected = _result(service.reference, **arguments)
        return against_reference(result, expected, service.contract.subject.tolerance)
    if isinstance(result, Raised):
        return shown(result)
    return service.ensures.complaint(copied(result), arguments) if service.ensures else None
