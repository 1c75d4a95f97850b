"""Stand-ins that answer for a service by its contract, or hold it to it (Omri, section 5.3)."""

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

from failbound.errors import InputError, Skip
from failbound.whitebox.following.agreement import agree
from failbound.whitebox.following.hooks import is_suspect, screen
from failbound.whitebox.following.twins import CONSTANTS, Twins
from failbound.whitebox.oracle import Service
from failbound.whitebox.paths import Call
from failbound.whitebox.symbolic.numbers import Float, Int, Numeric, symbol
from failbound.whitebox.symbolic.proxy import Opaque
from failbound.whitebox.symbolic.trail import ACTIVE, stop
from failbound.whitebox.terms import Variable

_EXAMPLES = {"int": 0, "float": 0.0, "bool": False, "none": None}


@dataclass(frozen=True)
class _Loaded:
    service: Service
    function: Callable[..., Any]
    signature: inspect.Signature
    requires: Callable[..., Any] | None
    ensures: Callable[..., Any] | None
    model: Callable[..., Any] | None


class Contracts:
    """The stand-ins of one exploration, and what they saw in the current run.

    Only the subject's calls count, so `listening` is false while an oracle or a contract runs.
    """

    def __init__(self, twins: Twins, services: list[Service]) -> None:
        self._twins = twins
        for service in services:
            function = service.function.load()
            signature = inspect.signature(function)
            if service.returns not in (None, *_EXAMPLES, *signature.parameters):
                raise InputError(
                    f"service {service.name!r} returns {service.returns!r}: "
                    "name int, float, bool, none, or the argument whose shape the result has"
                )
            codes = (service.requires, service.ensures, service.model)
            loaded = _Loaded(
                service, function, signature, *(c.load() if c else None for c in codes)
            )
            twins.replaced[id(function)] = self._stand_in(loaded)
        self.start(symbol)

    def start(self, number: Callable[[Variable], Any]) -> None:
        """Begin a run, in which `number` gives the value of each free variable."""
        self._number, self._answered = number, 0
        self.listening = False
        self.calls: list[Call] = []
        self.within: str | None = None  # The followed service under way. A stop leaves it set.
        self.broken = ""  # An obligation that was broken.
        self.excluded = False  # Whether a postcondition rules this run out.

    def _stand_in(self, loaded: _Loaded) -> Callable[..., Any]:
        service = loaded.service

        def stand_in(*positional: Any, **keywords: Any) -> Any:
            def body() -> Any:
                own = self._twins.entry(loaded.function, service.function.name)
                return own(*positional, **keywords)

            if not self.listening:
                return body()
            bound = loaded.signature.bind(*positional, **keywords)
            given = dict(bound.arguments)
            bound.apply_defaults()
            arguments = {
                n: v if n in given else self._twins.admit(v) for n, v in bound.arguments.items()
            }
            recorded = {name: _recorded(value) for name, value in arguments.items()}
            allowed = not loaded.requires or self._ask(loaded.requires, (), arguments)
            if not ACTIVE.get().doubts:  # After a doubt, not every input of the path gets here.
                self.calls.append(Call(service.name, recorded, allowed, self.within))
            if not allowed:
                self._break(f"it breaks the precondition of {service.name}")
            if service.followed:
                return self._follow(loaded, body, copied(arguments))
            return self._answer(loaded, arguments)

        return stand_in

    def _answer(self, loaded: _Loaded, arguments: dict[str, Any]) -> Any:
        """A result that the contract allows."""
        service, name = loaded.service, loaded.service.name
        if loaded.model:
            result, error = self._modelled(loaded.model, arguments)
            if error is not None:
                raise error
            if any((service.tolerance or {}).values()) and _has_floats(result):
                stop(f"the floats from {name} are known only to within a tolerance")
            return result
        if service.returns is None:
            stop(f"the contract of {name} does not say what it returns")
        self._answered += 1
        example = arguments.get(service.returns, _EXAMPLES.get(service.returns))
        result = self._fresh(f"{name}_{self._answered}", example)
        if loaded.ensures and not self._ask(loaded.ensures, (result,), arguments):
            self.excluded = True
            stop(f"no result meets the postcondition of {name}")
        return result

    def _follow(self, loaded: _Loaded, body: Callable[[], Any], arguments: dict[str, Any]) -> Any:
        """The service's own result. As in a test, it may raise only what its model raises."""
        service, caller = loaded.service, self.within
        self.within = service.name
        result, error = _outcome(body)
        if loaded.model:
            expected, refusal = self._modelled(loaded.model, arguments)
            kept = type(error) is type(refusal) and (
                error is not None or agree(result, expected, service.tolerance or {})
            )
        else:
            ensures = loaded.ensures
            kept = error is None and (not ensures or self._ask(ensures, (result,), arguments))
        if not kept:
            wrong = f"raises {type(error).__name__}" if error else "breaks its postcondition"
            self._break(f"it {wrong}")
        self.within = caller
        if error is not None:
            raise error
        return result

    def _break(self, obligation: str) -> NoReturn:
        self.broken = obligation
        stop(obligation)

    @contextmanager
    def _aside(self) -> Iterator[None]:
        self.listening = False
        try:
            yield
        finally:
            self.listening = True

    def _modelled(
        self, model: Callable[..., Any], arguments: dict[str, Any]
    ) -> tuple[Any, Exception | None]:
        with self._aside():
            return _outcome(lambda: self._twins.admit(model)(**copied(arguments)))

    def _ask(
        self, predicate: Callable[..., Any], result: tuple[Any, ...], arguments: dict[str, Any]
    ) -> bool:
        with self._aside():
            answer, error = _outcome(
                lambda: self._twins.admit(predicate)(*copied(result), **copied(arguments))
            )
        if isinstance(error, AssertionError):
            return False
        if error is not None:
            stop(f"a contract raises {type(error).__name__}")
        if not isinstance(answer, Numeric | int | float):
            stop("a contract does not answer with True or False")
        return bool(answer)

    def _fresh(self, name: str, example: Any) -> Any:
        """Any value of the example's shape."""
        if type(example) in (list, tuple):
            return type(example)(self._fresh(f"{name}[{i}]", v) for i, v in enumerate(example))
        if example is None:
            return None
        if not isinstance(example, Numeric | int | float):
            stop(f"the result {name} is not made of numbers")
        variable = Variable(name, None, integer=not isinstance(example, Float | float))
        ACTIVE.get().value(variable)
        number = self._number(variable)
        return number > 0 if type(example) is bool else number


def copied(value: Any) -> Any:
    """A copy of the lists and dictionaries in it, so that a contract sees them as they were."""
    if type(value) in (list, tuple):
        return type(value)(map(copied, value))
    return {key: copied(item) for key, item in value.items()} if type(value) is dict else value


def _outcome(call: Callable[[], Any]) -> tuple[Any, Exception | None]:
    try:
        return call(), None
    except Exception as error:
        screen(error)
        if is_suspect(error) or isinstance(error, Skip):
            stop(f"a {type(error).__name__} in a service or its contract is not followed")
        return None, error


def _has_floats(value: Any) -> bool:
    """Whether it has, or may have."""
    if type(value) in (list, tuple, dict):
        return any(map(_has_floats, value.values() if type(value) is dict else value))
    return isinstance(value, Float | float | complex | Opaque) or hasattr(
        value, "__dataclass_fields__"
    )


def _recorded(value: Any) -> Any:
    if isinstance(value, Int | Float):
        return value.term
    if type(value) in (list, tuple):
        return type(value)(map(_recorded, value))
    if type(value) is dict and all(type(key) in CONSTANTS for key in value):
        return {key: _recorded(item) for key, item in value.items()}
    return value if type(value) in CONSTANTS else ...
