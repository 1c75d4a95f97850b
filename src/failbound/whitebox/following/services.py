"""Stand-ins that answer for a service by its contract (Omri, section 5.3)."""

import inspect
from collections.abc import Callable
from typing import Any

from failbound.errors import InputError
from failbound.whitebox.following.twins import CONSTANTS, Twins
from failbound.whitebox.oracle import Service
from failbound.whitebox.paths import Call
from failbound.whitebox.symbolic.numbers import Float, Int, Numeric, symbol
from failbound.whitebox.symbolic.trail import ACTIVE, stop
from failbound.whitebox.terms import Variable

_EXAMPLES = {"int": 0, "float": 0.0, "bool": False, "none": None}


class Contracts:
    """The stand-ins of one exploration, and what they saw in the current run."""

    def __init__(self, twins: Twins, services: list[Service]) -> None:
        self._twins = twins
        for service in services:
            function = service.function.load()
            twins.replaced[id(function)] = self._stand_in(service, inspect.signature(function))
        self.start(symbol)

    def start(self, number: Callable[[Variable], Any]) -> None:
        """Begin a run, in which `number` gives the value of each free variable."""
        self._number = number
        self.calls: list[Call] = []
        self.broken = ""  # An obligation that the caller broke.
        self.excluded = False  # Whether a postcondition rules this run out.

    def _stand_in(self, service: Service, signature: inspect.Signature) -> Callable[..., Any]:
        if not (service.model or service.returns in (*_EXAMPLES, *signature.parameters)):
            raise InputError(
                f"service {service.name!r} returns {service.returns!r}: "
                "name int, float, bool, none, or the argument whose shape the result has"
            )
        codes = (service.requires, service.ensures, service.model)
        requires, ensures, model = (code and code.load() for code in codes)

        def stand_in(*positional: Any, **keywords: Any) -> Any:
            bound = signature.bind(*positional, **keywords)
            given = dict(bound.arguments)
            bound.apply_defaults()
            arguments = {
                n: v if n in given else self._twins.admit(v) for n, v in bound.arguments.items()
            }
            recorded = {name: _recorded(value) for name, value in arguments.items()}
            allowed = not requires or bool(self._ask(requires, **arguments))
            self.calls.append(Call(service.name, recorded, allowed))
            if not allowed:
                self.broken = f"it breaks the precondition of {service.name}"
                stop(self.broken)
            if model:
                return self._twins.admit(model)(**arguments)
            example = arguments.get(service.returns, _EXAMPLES.get(service.returns))
            result = self._fresh(f"{service.name}_{len(self.calls)}", example)
            if ensures and not self._ask(ensures, result, **arguments):
                self.excluded = True
                stop(f"no result meets the postcondition of {service.name}")
            return result

        return stand_in

    def _ask(self, predicate: Callable[..., Any], /, *result: Any, **arguments: Any) -> Any:
        try:
            answer = self._twins.admit(predicate)(*result, **arguments)
        except Exception as error:
            stop(f"a contract raised {type(error).__name__}")
        return stop("a contract returned None") if answer is None else answer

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


def _recorded(value: Any) -> Any:
    if isinstance(value, Int | Float):
        return value.term
    if type(value) in (list, tuple):
        return type(value)(map(_recorded, value))
    if type(value) is dict and all(type(key) in CONSTANTS for key in value):
        return {key: _recorded(item) for key, item in value.items()}
    return value if type(value) in CONSTANTS else ...
