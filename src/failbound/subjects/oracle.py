"""What the answers of a reference or a check mean."""

import dis
import inspect
import re
import reprlib
import sys
from collections.abc import Callable, Iterable
from functools import partial
from itertools import islice, pairwise, takewhile
from typing import Any

import numpy as np

from failbound.arrays import Bools
from failbound.errors import SetupError
from failbound.subjects.base import Raised
from failbound.subjects.comparison import Tolerance, as_array
from failbound.usercode import describe_error

# No reference means to raise these, so they show a broken oracle even if the subject raises too.
_ACCIDENTS = (NameError, ImportError, AttributeError, SyntaxError, MemoryError, RecursionError)
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD")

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
        if isinstance(error, _ACCIDENTS) or not (
            isinstance(error, Exception) and (same or _is_refusal(error))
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


def _is_refusal(error: Exception) -> bool:
    standard = type(error).__module__.partition(".")[0] in sys.stdlib_module_names
    return isinstance(error, ValueError) or not (standard or isinstance(error, OSError))


class Check:
    """A function that returns whether a result is right, or only asserts it."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        steps = _instructions(function)
        self._only_asserts = not _returns_values(steps) or _is_one_assertion(steps)
        if self._only_asserts and _only_compares(steps):
            raise SetupError("the check drops a comparison. Put `return` or `assert` before it")

    def complaint(self, result: Any, inputs: dict[str, Any]) -> str | None:
        """What the check has against the result, if anything."""
        try:
            answer = self.function(result, **inputs)
        except AssertionError as error:
            return f"{shown(result)}, and the check {shown(Raised(error))}"
        if answer is True or self.accepts(answer):
            return None
        why = "and the check returned None" if answer is None else "which the check rejected"
        return f"{shown(result)}, {why}"

    def accepts(self, answer: Any) -> bool:
        if answer is True or answer is False:
            return answer
        if answer is None:
            return self._only_asserts
        return bool(answer if isinstance(answer, int | re.Match) else truths(answer).all())


def truths(answer: Any) -> Bools:
    """A check's answer as an array. Python would take `(False, "why")` and NaN for true."""
    array = as_array(answer)
    if array.dtype == object:
        array = np.array(array.tolist())
    if array.dtype.kind not in "biu":
        raise SetupError(f"the check {shown(answer)}. It must return True or False, or assert")
    return array.astype(bool, copy=False)


def _instructions(function: Callable[..., Any]) -> list[dis.Instruction]:
    function = inspect.unwrap(function)
    if isinstance(function, partial):
        return _instructions(function.func)
    holder = function if inspect.isroutine(function) else type(function).__call__
    code = getattr(holder, "__code__", None)
    return list(dis.get_instructions(code)) if code else []


def _returns_values(steps: list[dis.Instruction]) -> bool:
    """Whether it has a `return` with a value. Falling off the end of such a check means no."""
    return any(
        (step.opname == "RETURN_CONST" and step.argval is not None)
        or (
            step.opname == "RETURN_VALUE" and (before.opname, before.argval) != ("LOAD_CONST", None)
        )
        for before, step in pairwise(steps)
    )


def _is_one_assertion(steps: list[dis.Instruction]) -> bool:
    """Whether it is only a call such as `lambda result, x: np.testing.assert_allclose(...)`."""
    if any(re.search("JUMP|POP_TOP|STORE", step.opname) for step in steps):
        return False
    # The function that is called last is loaded first, ahead of its arguments.
    loads = (step for step in steps if step.opname.startswith("LOAD_"))
    callee = [*islice(loads, 1), *takewhile(lambda step: step.opname in _ATTRIBUTES, loads)]
    return bool(callee and re.match("assert[_A-Z]", str(callee[-1].argval)))


def _only_compares(steps: list[dis.Instruction]) -> bool:
    """Whether it has a comparison as a statement of its own, and no assertion."""
    names = [step.opname for step in steps]
    return ("COMPARE_OP", "POP_TOP") in pairwise(names) and "RAISE_VARARGS" not in names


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
