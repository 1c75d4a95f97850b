"""A Python function, judged by a reference, by a check, or only by whether it returns."""

import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from failbound.errors import InputError, SetupError, Skip
from failbound.subjects.base import POOL_INPUT, Raised, Runner, Setting, Subject
from failbound.subjects.comparison import Tolerance
from failbound.subjects.oracle import Check, against_reference, require_signature, shown
from failbound.usercode import Code, is_lazy


@dataclass(frozen=True, kw_only=True)
class FunctionSubject(Subject):
    """Called with the inputs as keyword arguments."""

    function: Code
    reference: Code | None = None
    check: Code | None = None
    tolerance: Tolerance = field(default_factory=Tolerance)
    vectorized: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reference and self.check:
            raise InputError("there is both a reference and a check: give only one")

    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        from failbound.subjects.vectorized import VectorRunner

        runner = VectorRunner if self.vectorized else FunctionRunner
        work(runner(self, setting))

    def describe(self) -> Mapping[str, object]:
        return {
            "function": self.function.describe(),
            "reference": self.reference and self.reference.describe(),
            "check": self.check and self.check.describe(),
            "tolerance": [self.tolerance.relative, self.tolerance.absolute],
            "vectorized": self.vectorized,
            "timeout": self.timeout,
        }

    @property
    def oracle(self) -> str:
        wrong = "raises"
        if self.reference:
            wrong = f"disagrees with {self.reference.name}"
        elif self.check:
            wrong = f"is rejected by {self.check.name}, raises"
        name = self.function.name
        return f"A demand fails if {name} {wrong}, crashes or takes over {self.timeout:g} s."


class FunctionRunner(Runner):
    """Each of the function and its oracle gets its own copy of inputs that could be changed."""

    def __init__(self, subject: FunctionSubject, setting: Setting) -> None:
        self.function = load(subject.function, setting)
        self.reference = subject.reference and load(subject.reference, setting)
        self.check = subject.check and Check(load(subject.check, setting, leading=1))
        self.tolerance = subject.tolerance
        self._mutable, self._verbose = setting.mutable, setting.verbose

    def prepare(self, inputs: dict[str, Any]) -> dict[str, Any]:
        return {name: _copy(inputs[name]) for name in inputs} if self._mutable else inputs

    def call(self, prepared: dict[str, Any]) -> Any:
        result = self.function(**prepared)
        return _completed(result) if is_lazy(type(result)) else result

    def judge(self, inputs: dict[str, Any], result: Any) -> str | None:
        if self._verbose and type(result) is Raised:
            frames = traceback.walk_tb(result.error.__traceback__)
            traceback.print_exception(result.error, limit=min(2 - len(list(frames)), 0))  # not ours
        if self.reference:
            complaint = against_reference(result, self.expected(inputs), self.tolerance)
            if type(result) is Raised and complaint is None:
                self.refused += 1
            return complaint
        if type(result) is Raised:
            return shown(result)
        return self.check.complaint(result, self.prepare(inputs)) if self.check else None

    def expected(self, inputs: dict[str, Any]) -> Any:
        """The reference's result, or a `Raised`."""
        assert self.reference
        try:
            result = self.reference(**self.prepare(inputs))
            return _completed(result) if is_lazy(type(result)) else result
        except Skip:
            raise
        except BaseException as error:
            return Raised(error)


_FLAT = frozenset({int, float, str, bool})


def _completed(result: Any) -> Any:
    """A coroutine or a generator has done nothing yet, so it could not have failed."""
    if isinstance(result, Iterator):
        return list(result)
    import asyncio

    async def items() -> list[Any]:
        return [item async for item in result]

    return asyncio.run(result if inspect.iscoroutine(result) else items())


def _copy(value: Any) -> Any:
    if type(value) is list and _FLAT.issuperset(map(type, value)):
        return value.copy()
    try:
        return deepcopy(value)
    except TypeError as error:
        raise SetupError(
            f"an input cannot be copied ({error}). Generate plain data, and build the rest from it"
        ) from None


def load(code: Code, setting: Setting, *, leading: int = 0) -> Callable[..., Any]:
    """The function, ready to take the inputs by keyword after `leading` other arguments."""
    function = code.load()
    try:
        parameters = list(inspect.signature(function).parameters.values())[leading:]
    except (TypeError, ValueError):
        parameters = []
    named = [p.name for p in parameters if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    if setting.names == {(POOL_INPUT,)} and named and POOL_INPUT not in named:
        require_signature(function, code.name, [()], leading=leading + 1)
        return lambda *first, test: function(*first, test)
    by_position = [p.name for p in parameters if p.kind is p.POSITIONAL_ONLY]
    if by_position and all(set(names) == set(by_position) for names in setting.names):
        return lambda *first, **inputs: function(*first, *(inputs[name] for name in by_position))
    require_signature(function, code.name, setting.names, leading=leading)
    return function
