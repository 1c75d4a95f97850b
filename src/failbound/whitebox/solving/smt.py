"""z3, spoken to in SMT-LIB text, which costs a tenth of building its Python objects."""

import re
from typing import Literal, TypeAlias

import z3

from failbound.whitebox.terms import Number

Answer: TypeAlias = list[Number] | Literal["unsat", "unknown"]

WORK_LIMIT = 400_000  # In z3's own units, so that a busy machine gives the same answers.
MILLISECONDS = 4000  # For the procedures that do not count their work.
_DECIMALS = "(set-option :pp.decimal true)(set-option :pp.decimal_precision 340)"
_VALUE = re.compile(r"\(v\d+\s+(\(-\s+)?([\d.]+)")


class Z3:
    """One context, which keeps nothing between questions."""

    def __init__(self) -> None:
        self._context: z3.Context | None = None  # Many functions never need one.

    def ask(self, script: str, count: int, *, timed: bool) -> Answer:
        """The values of v0, v1, ... up to `count` in a model of the script, if there is one."""
        limits = f"(set-option :rlimit {WORK_LIMIT})"
        limits += f"(set-option :timeout {MILLISECONDS if timed else 2**32 - 1})"
        try:
            answer = self._send(f"{limits}(push){script}(check-sat)").strip()
            names = " ".join(f"v{place}" for place in range(count))
            model = self._send(f"(get-value ({names}))(pop)" if answer == "sat" else "(pop)")
        except z3.Z3Exception:  # Also how z3 reports some of its limits.
            self._context = None
            return "unknown"
        if answer == "unsat":
            return "unsat"
        values = [
            (float(digits) if "." in digits else int(digits)) * (-1 if minus else 1)
            for minus, digits in _VALUE.findall(model)
        ]
        return values if len(values) == count else "unknown"

    def _send(self, commands: str) -> str:
        if self._context is None:
            self._context = z3.Context()
            commands = _DECIMALS + commands
        return str(z3.Z3_eval_smtlib2_string(self._context.ref(), commands))
