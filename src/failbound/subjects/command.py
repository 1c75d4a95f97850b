"""A command, judged by its exit status, by a reference command, or by a check of its output."""

import math
import os
import re
import shutil
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from failbound.errors import InputError, SetupError
from failbound.subjects.base import Raised, Runner, Setting, Subject
from failbound.subjects.comparison import Tolerance
from failbound.subjects.function import load
from failbound.subjects.oracle import Check, shown
from failbound.subjects.process import MOST_OUTPUT, Exit, run_process
from failbound.subjects.template import fill, require_inputs
from failbound.usercode import Code, file_digest

_SCRIPTS = (".py", ".sh", ".js", ".rb", ".pl", ".jar")
# Only a number that stands alone: the 1.10 of v1.10 or 10.0.1.10 is not 1.1.
_NUMBER = re.compile(r"(?<![\w.])(-?(?:\d*\.\d+|\d+)(?:[eE][-+]?\d+)?)(?!\.?\d)", re.ASCII)
_PYTHON_LACKS = re.compile(r"No module named \S+$|python[\d.]*: can't open file ")


@dataclass(frozen=True, kw_only=True)
class CommandSubject(Subject):
    """The inputs go where the arguments, or the standard input, say `{name}`."""

    command: tuple[str, ...]
    stdin: str = ""
    reference: tuple[str, ...] | None = None
    check: Code | None = None
    tolerance: Tolerance = field(default_factory=Tolerance)

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.command or self.reference == ():
            raise InputError('a command is empty: list the program and its arguments, ["./price"]')
        if self.reference and self.check:
            raise InputError("there is both a reference and a check: give only one")

    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        require_inputs([*self.command, *(self.reference or ()), self.stdin], setting.names)
        for command in filter(None, (self.command, self.reference)):
            _require_program(command)
        check = Check(load(self.check, setting, leading=1)) if self.check else None
        work(_CommandRunner(self, check, setting.verbose))

    def describe(self) -> Mapping[str, object]:
        words = (*self.command[:2], *(self.reference or ())[:2])
        files = [(self.folder or Path()) / word for word in words if not Path(word).is_absolute()]
        return {
            "command": self.command,
            "stdin": self.stdin,
            "reference": self.reference,
            "check": self.check and self.check.describe(),
            "programs": [file_digest(file) for file in files if _is_program(file)],
            "tolerance": [self.tolerance.relative, self.tolerance.absolute],
            "timeout": self.timeout,
        }

    @property
    def oracle(self) -> str:
        wrong = "exits with a status other than 0"
        if self.reference:
            wrong = f"differs from `{' '.join(self.reference)}` in its status or output"
        elif self.check:
            wrong += f", prints what {self.check.name} rejects"
        command = " ".join(self.command)
        return f"A demand fails if `{command}` {wrong}, or takes over {self.timeout:g} s."


def _is_program(file: Path) -> bool:
    return os.path.isfile(file) and (file.suffix in _SCRIPTS or os.access(file, os.X_OK))  # noqa: PTH113


def _require_program(command: tuple[str, ...]) -> None:
    """A missing script makes its interpreter exit with an error, which looks like a failure."""
    program, *arguments = command
    if "{" not in program and not shutil.which(program):
        raise SetupError(
            f"the command {program!r} is not found, or is not executable. Give a program on the "
            "PATH, or a path from the study's folder such as ./price"
        )
    for script in arguments[:1]:
        named = re.fullmatch(r"[\w./-]+", script) and script.endswith(_SCRIPTS)
        if named and not Path(script).exists():
            raise SetupError(f"there is no {script} in {Path.cwd()}: check the command's path")


def _require_start(ending: Exit, role: str) -> None:
    """A shell or an interpreter that cannot find what it is to run says so, and exits."""
    if ending.errors and (
        ending.status in (126, 127) or (ending.status and _PYTHON_LACKS.search(str(ending)))
    ):
        raise SetupError(f"the {role} {ending}. Install what it lacks, or mend its path")


class _CommandRunner(Runner):
    def __init__(self, subject: CommandSubject, check: Check | None, verbose: bool) -> None:
        self._subject, self._check, self._verbose = subject, check, verbose

    def prepare(self, inputs: dict[str, Any]) -> tuple[list[str], str]:
        return self._filled(self._subject.command, inputs)

    def call(self, prepared: tuple[list[str], str]) -> Exit:
        return run_process(*prepared)

    def judge(self, inputs: dict[str, Any], result: Exit | Raised) -> str | None:
        if isinstance(result, Raised):
            raise SetupError(f"running the command {shown(result)}")
        if self._verbose:
            sys.stderr.write(result.output + result.errors)
        _require_start(result, "command")
        if result.cut and (self._check or self._subject.reference):
            return f"printed more than {MOST_OUTPUT >> 20} MiB, which is too much to judge"
        if self._subject.reference:
            expected = run_process(*self._filled(self._subject.reference, inputs))
            return self._difference(result, expected)
        if result.status != 0:
            return str(result)
        return self._check.complaint(result.output, inputs) if self._check else None

    def _filled(self, command: tuple[str, ...], inputs: dict[str, Any]) -> tuple[list[str], str]:
        return [fill(word, inputs) for word in command], fill(self._subject.stdin, inputs)

    def _difference(self, result: Exit, expected: Exit) -> str | None:
        _require_start(expected, "reference command")
        if expected.status < 0:
            raise SetupError(f"the reference command {expected}")
        if result.status != expected.status:
            return f"{result}, but the reference {expected}"
        if self._subject.tolerance.agree(_parts(result.output), _parts(expected.output)):
            self.refused += result.status != 0
            return None
        return f"printed {result.output[:200]!r}, but the reference {expected.output[:200]!r}"


def _parts(output: str) -> list[str | float]:
    """The output as text and floats by turns. Line ends, and space at the end, do not count."""
    parts = _NUMBER.split(output.replace("\r\n", "\n").rstrip())
    return [_number(part) if place % 2 else part for place, part in enumerate(parts)]


def _number(text: str) -> str | float:
    """Whole numbers are compared exactly. Those such as 007, or too large for a float, are text."""
    if len(text) > 300 or not math.isfinite(float(text)):
        return text
    if not text.lstrip("-").isdigit():
        return float(text)
    return int(text) if str(int(text)) == text else text
