"""A function subject as the engine takes it. Paths are replayed by the code that runs tests."""

import os
import sys
from functools import partial
from typing import Any

from failbound.errors import InputError, SetupError, Skip
from failbound.outcome import Outcome
from failbound.subjects.base import Raised, Setting, Subject
from failbound.subjects.function import FunctionRunner, FunctionSubject
from failbound.usercode import describe_error
from failbound.whitebox.oracle import Oracle, Replay, Replayed

OPTIMIZED = not __debug__


def oracle_of(subject: Subject | None) -> Oracle:
    if not isinstance(subject, FunctionSubject):
        raise InputError(
            'only a Python function has paths to explore: give [subject] a function = "module:name"'
        )
    return Oracle(
        function=subject.function,
        reference=subject.reference,
        check=subject.check,
        tolerance={"rel_tol": subject.tolerance.relative, "abs_tol": subject.tolerance.absolute},
        timeout=subject.timeout,
        prepare=partial(_prepare, subject),
        obstacle=_obstacle(subject),
    )


def _obstacle(subject: FunctionSubject) -> str:
    if OPTIMIZED and os.environ.get("PYTHONOPTIMIZE", "0") in ("", "0"):  # Workers get no -O.
        return "python -O leaves out the assertions that a test would run"
    return "a vectorized function works in NumPy's C code" if subject.vectorized else ""


def _prepare(subject: FunctionSubject, names: frozenset[tuple[str, ...]]) -> Replay:
    if subject.folder is not None:
        os.chdir(subject.folder)
        sys.path.insert(0, str(subject.folder))
    return partial(replayed, FunctionRunner(subject, Setting(names, mutable=True)))


def replayed(runner: FunctionRunner, inputs: dict[str, Any]) -> Replayed:
    try:
        result = runner.call(runner.prepare(inputs))
    except Skip as skip:
        return Replayed(Outcome.SKIPPED, str(skip))
    except BaseException as error:
        result = Raised(error)
    try:
        complaint = runner.judge(inputs, result)
    except Skip as skip:
        return Replayed(Outcome.SKIPPED, str(skip))
    except SetupError:
        raise
    except BaseException as error:
        raise SetupError(f"the oracle raised {describe_error(error)}") from None
    raised = type(result.error).__name__ if isinstance(result, Raised) else ""
    return Replayed(
        Outcome.PASSED if complaint is None else Outcome.FAILED, complaint or "", raised
    )
