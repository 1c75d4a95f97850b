"""One run of the function and its oracle on proxies, and the outcome that it predicts."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from failbound.errors import Skip
from failbound.outcome import Outcome
from failbound.usercode import Code, is_lazy
from failbound.whitebox.following.agreement import agree
from failbound.whitebox.following.hooks import closed_world, is_suspect, screen
from failbound.whitebox.following.services import Contracts
from failbound.whitebox.following.sources import Foreign, file_of
from failbound.whitebox.oracle import Oracle
from failbound.whitebox.symbolic.numbers import Numeric
from failbound.whitebox.symbolic.trail import ACTIVE, Mark, Stopped, Trail, stop

DEFAULT_RECURSION_LIMIT = 1000  # A worker does not inherit a higher one from the caller.
STACK_MARGIN = 100  # A test's worker has some frames below the subject, so a proof leaves room.


@dataclass(frozen=True)
class Prediction:
    """`outcome` is None where only the real oracle can tell. It is the same all along the path."""

    outcome: Outcome | None
    error: str = ""


@dataclass(frozen=True)
class _Raised:
    error: BaseException


class Runner:
    """The subject and its oracle in the closed world."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle = oracle
        codes = (oracle.function, oracle.reference, oracle.check, oracle.assumes)
        self._loaded = {id(code): code.load() for code in codes if code}
        modules = [sys.modules.get(code.name.partition(":")[0]) for code in codes if code]
        self.twins = closed_world([file_of(vars(each)) for each in modules if each])
        self.contracts = Contracts(self.twins, list(oracle.services))
        self.marks: set[Mark] = set()  # The subject's lines, without the oracle's.
        self._by_position: dict[int, list[str]] = {}

    def run(self, trail: Trail, inputs: Callable[[], dict[str, Any]]) -> Prediction | None:
        """None if the run was stopped. `inputs` gives a new copy each time."""
        prediction = None
        try:
            with _active(trail):
                prediction = self._judged(trail, inputs)
        except Stopped:
            pass
        except Foreign as error:
            trail.stopped = trail.stopped or str(error)
        except Exception as error:
            trail.stopped = trail.stopped or f"the engine failed ({type(error).__name__})"
        if changed := self.twins.changed():
            trail.stopped = f"it changes {changed}, which later demands share"
            self.twins.forget()
        if trail.on_script:
            trail.stopped = trail.stopped or "two runs on the same path made different decisions"
        return None if trail.stopped else prediction

    def _judged(self, trail: Trail, inputs: Callable[[], dict[str, Any]]) -> Prediction:
        oracle = self._oracle
        if oracle.assumes and not self._assumed(self._call(oracle.assumes, inputs())):
            return Prediction(Outcome.SKIPPED)
        trail.marks.clear()
        self.twins.marks.clear()
        try:
            self.contracts.listening = True
            result = self._call(oracle.function, inputs())
        finally:
            self.contracts.listening = False
            trail.freeze_marks()
            self.marks |= self.twins.marks
        error = type(result.error).__name__ if isinstance(result, _Raised) else ""
        if _skips(result):
            return Prediction(Outcome.SKIPPED)
        if oracle.reference:
            return Prediction(self._against(result, self._call(oracle.reference, inputs())), error)
        if error or not oracle.check:
            return Prediction(Outcome.FAILED if error else Outcome.PASSED, error)
        return Prediction(_accepted(self._call(oracle.check, inputs(), result)))

    def _assumed(self, answer: Any) -> bool:
        if answer is None or isinstance(answer, _Raised):
            stop("the precondition does not answer with True or False")
        return bool(answer)

    def _call(self, code: Code, inputs: dict[str, Any], *first: Any) -> Any:
        function = self._loaded[id(code)]
        twin = self.twins.entry(function, code.name)
        if id(code) not in self._by_position:
            self._by_position[id(code)] = _positional_only(function)[len(first) :]
        positional = [inputs.pop(name) for name in self._by_position[id(code)] if name in inputs]
        try:
            result = twin(*first, *positional, **inputs)
            return list(result) if is_lazy(type(result)) and not first else result
        except BaseException as error:
            screen(error)
            return _Raised(error)

    def _against(self, result: Any, expected: Any) -> Outcome | None:
        if isinstance(expected, _Raised):
            if any(
                isinstance(each, _Raised) and is_suspect(each.error) for each in (result, expected)
            ):
                stop("an accidental error beside the reference's error is not followed")
            if _skips(expected):
                return Outcome.SKIPPED
            same = isinstance(result, _Raised) and type(result.error) is type(expected.error)
        else:
            same = not isinstance(result, _Raised) and agree(
                result, expected, self._oracle.tolerance or {}
            )
        return Outcome.PASSED if same else Outcome.FAILED


def _positional_only(function: Any) -> list[str]:
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [each.name for each in parameters if each.kind is each.POSITIONAL_ONLY]


def _skips(result: Any) -> bool:
    return isinstance(result, _Raised) and isinstance(result.error, Skip)


def _accepted(answer: Any) -> Outcome | None:
    if answer is None:
        return None
    if _skips(answer):
        return Outcome.SKIPPED
    if isinstance(answer, _Raised):
        if not isinstance(answer.error, AssertionError):
            stop(f"the check raises {type(answer.error).__name__}")
        return Outcome.FAILED
    parts = answer if type(answer) in (list, tuple) else [answer]
    if not all(isinstance(each, Numeric | int | float) for each in parts):
        stop("the check does not answer with True or False")
    return Outcome.PASSED if all(parts) else Outcome.FAILED


@contextmanager
def _active(trail: Trail) -> Iterator[None]:
    limit, token = sys.getrecursionlimit(), ACTIVE.set(trail)
    try:
        sys.setrecursionlimit(min(limit, DEFAULT_RECURSION_LIMIT) - STACK_MARGIN)
        yield
    finally:
        sys.setrecursionlimit(limit)
        ACTIVE.reset(token)
