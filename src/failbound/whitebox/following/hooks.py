"""What the hooks in rewritten code do."""

import sys
from enum import Enum
from typing import Any

from failbound.whitebox.following.attributes import holder, target
from failbound.whitebox.following.sources import Foreign
from failbound.whitebox.following.twins import CONSTANTS, Twins
from failbound.whitebox.symbolic import formatting
from failbound.whitebox.symbolic.containers import FrozenSet, Set, contains, item_of
from failbound.whitebox.symbolic.numbers import Numeric
from failbound.whitebox.symbolic.proxy import Proxy
from failbound.whitebox.symbolic.trail import ACTIVE, Mark, Stopped, stop

DELIBERATE = "@raised"  # Marks an exception that a raise statement raised.
# A proxy in the wrong place gives one of these, where the real value might have worked.
SUSPECT = (TypeError, AttributeError, NameError)
_SINGLETONS = (type(None), bool, type(...), type(NotImplemented))
_BY_VALUE = (Proxy, int, float, complex, str, bytes, tuple, range, FrozenSet)


def closed_world(roots: list[str]) -> Twins:
    """`roots` are the files of the functions to explore."""

    def imported(module: str, name: str | None) -> Any:
        if module not in sys.modules:
            stop(f"importing {module} is not followed")
        namespace = twins.admit(sys.modules[module])
        return getattr(namespace, name) if name else namespace

    twins = Twins(
        {f"@{name}": hook for name, hook in {**_HOOKS, "import": imported}.items()}, roots
    )
    return twins


def is_suspect(error: BaseException) -> bool:
    return isinstance(error, SUSPECT) and DELIBERATE not in vars(error)


def screen(error: BaseException) -> None:
    """Stop if the error says more about the engine than about the subject."""
    if isinstance(error, Stopped):
        raise error
    if isinstance(error, Foreign):
        stop(str(error))
    if isinstance(error, RecursionError):
        stop("its calls nest too deeply")
    if isinstance(error, MemoryError | SystemError):
        stop(f"it ends in a {type(error).__name__}")


def _caught() -> None:
    error = sys.exception()
    assert error is not None
    screen(error)
    if is_suspect(error):
        stop(f"a {type(error).__name__} inside try or with is not followed")


def _raised(error: Any) -> Any:
    if isinstance(error, type) and issubclass(error, BaseException):
        error = error()
    if isinstance(error, BaseException):
        vars(error)[DELIBERATE] = True
    return error


def _is(a: Any, b: Any) -> bool:
    """Whether equal numbers, texts or tuples are one object is up to the interpreter."""
    by_value = [
        isinstance(each, _BY_VALUE) and not isinstance(each, (*_SINGLETONS, Enum))
        for each in (a, b)
    ]
    if all(by_value):
        stop("`is` between numbers, texts or tuples is not followed")
    return a is b


def _number(value: Any) -> Any:
    return value if isinstance(value, Numeric | int | float) else stop("this %= is not followed")


def _constant(value: Any) -> None:
    if not (type(value) in CONSTANTS or isinstance(value, Enum)):
        stop("this pattern is not followed")


def _mark(mark: Mark) -> None:
    ACTIVE.get().marks.add(mark)


_HOOKS = {
    "mark": _mark,
    "step": lambda: ACTIVE.get().step(),
    "stop": stop,
    "caught": _caught,
    "raised": _raised,
    "holder": holder,
    "target": target,
    "item": item_of,
    "is": _is,
    "in": contains,
    "set": Set,
    "number": _number,
    "constant": _constant,
    "percent": formatting.percent,
    "field": formatting.field,
    "f_string": formatting.f_string,
}
