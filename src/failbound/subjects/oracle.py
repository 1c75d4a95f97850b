"""What the answers of a reference or a check mean."""

import dis
import inspect
import reprlib
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from failbound.errors import SetupError
from failbound.subjects.base import Raised
from failbound.subjects.comparison import Tolerance
from failbound.usercode import describe_error

# No reference means to raise these, so they show a broken oracle even if the subject raises too.
_ACCIDENTS = (NameError, ImportError, AttributeError, SyntaxError, MemoryError, RecursionError)

_short = reprlib.Repr()
_short.maxstring = _short.maxother = _short.maxlong = 200
_short.maxlist = _short.maxtuple = _short.maxdict = 20


def shown(result: Any) -> str:
    """What a call did, in words."""
    if isinstance(result, Raised):
        return f"raised {describe_error(result.error)}"
    return f"returned {_short.repr(result.item() if isinstance(result, np.generic) else result)}"


def against_reference(result: Any, expected: Any, tolerance: Tolerance) -> str | None:
    """How the result differs from the reference's, if it does. Either may be a `Raised`.

    A reference refuses an input with a `ValueError` or an exception class of its own, and the
    subject must then raise the same type. Any other exception counts only if both sides raise it.
    """
    if isinstance(expected, Raised):
        error = expected.error
        same = isinstance(result, Raised) and type(result.error) is type(error)
        refusal = isinstance(error, ValueError) or type(error).__module__ != "builtins"
        if isinstance(error, _ACCIDENTS) or not (
            isinstance(error, Exception) and (same or refusal)
        ):
            raise SetupError(
                f"the reference {shown(expected)}. Mend it, or have it raise ValueError to refuse "
                "an input, or failbound.Skip to leave one out"
            )
        if same:
            return None
    elif not isinstance(result, Raised) and tolerance.agree(result, expected):
        return None
    return f"{shown(result)}, but the reference {shown(expected)}"


class Check:
    """A function that returns whether a result is right, or only asserts it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self._only_asserts = not _returns_values(function)

    def complaint(self, result: Any, inputs: dict[str, Any]) -> str | None:
        """What the check has against the result, if anything."""
        try:
            answer = self.function(result, **inputs)
        except AssertionError as error:
            return f"{shown(result)}, and the check {shown(Raised(error))}"
        return None if self.accepts(answer) else f"{shown(result)}, which the check rejected"

    def accepts(self, answer: Any) -> bool:
        if answer is True or answer is False:
            return answer
        if answer is None:
            return self._only_asserts
        if isinstance(answer, str) or inspect.isawaitable(answer) or inspect.isgenerator(answer):
            raise SetupError(f"the check {shown(answer)}. It must return True or False, or assert")
        return bool(np.all(answer) if isinstance(answer, np.ndarray | list | tuple) else answer)


def _returns_values(function: Callable[..., Any]) -> bool:
    """Whether it has a `return` with a value. Falling off the end of such a check means no."""
    code = getattr(inspect.unwrap(function), "__code__", None)
    return code is not None and any(
        (step.opname == "RETURN_CONST" and step.argval is not None)
        or (
            step.opname == "RETURN_VALUE" and (before.opname, before.argval) != ("LOAD_CONST", None)
        )
        for before, step in pairwise(dis.get_instructions(code))
    )


def require_signature(
    function: Callable[..., Any], name: str, kinds: Iterable[tuple[str, ...]], *, leading: int = 0
) -> None:
    """Refuse a function that cannot take these inputs, lest each call be counted as a failure."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return
    for names in sorted(kinds):
        try:
            signature.bind(*[None] * leading, **dict.fromkeys(names))
        except TypeError as error:
            call = ", ".join(["result"] * leading + [f"{each}=..." for each in names])
            raise SetupError(
                f"{name}{signature} cannot be called as ({call}): {error}. "
                "Give the study's inputs the names of its parameters"
            ) from None
