"""Terms evaluated at many points at once, with the very results that Python gives one by one."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from failbound.arrays import Bools, Column
from failbound.whitebox.terms import COMPARISONS, OPERATIONS, Apply, Constant, Number, Term

Columns: TypeAlias = dict[str, Column]  # By the name of the variable.

EXACT_IN_FLOAT = 2**53
SAFE_IN_INT64 = 2**62

_DIVISIONS = {"/", "//", "%"}
_ARITHMETIC = {"+", "-", "*", "neg", "abs", "&", "|", "^", "not", *_DIVISIONS, *COMPARISONS}
_ROUNDINGS = {"floor": np.floor, "ceil": np.ceil, "trunc": np.trunc, "round": np.rint}


def column_of(values: Sequence[Number]) -> Column:
    """Numbers of one type as an array, which holds Python's integers if NumPy's are too short."""
    if len(values) and isinstance(values[0], int) and max(map(abs, values)) >= SAFE_IN_INT64:
        return np.array(values, dtype=object)
    return np.array(values)


def satisfied(conditions: Iterable[Apply], columns: Mapping[str, Column], size: int) -> Bools:
    """Which points meet all the conditions. One that cannot be computed is false."""
    result, rows = np.zeros(size, dtype=bool), np.arange(size)
    points = Points(columns, size)
    for condition in conditions:
        truth = points.value(condition)
        points.valid &= truth.astype(bool)
        if 2 * np.count_nonzero(points.valid) <= len(rows):
            rows = rows[points.valid]
            if not len(rows):
                return result
            points = Points({name: each[rows] for name, each in columns.items()}, len(rows))
    result[rows[points.valid]] = True
    return result


class Points:
    """Values of terms. `valid` turns false at each point where Python would raise."""

    def __init__(self, columns: Mapping[str, Column], size: int) -> None:
        self.valid = np.ones(size, dtype=bool)
        self.in_python = 0  # The operations that NumPy could not do.
        self._columns = columns
        self._known: dict[Term, Column] = {}

    def value(self, term: Term) -> Column:
        """One value a point, or a single value for them all."""
        if isinstance(term, Constant):
            return column_of([term.value])
        if not isinstance(term, Apply):
            return self._columns[term.name]
        if (found := self._known.get(term)) is None:
            arguments = [self.value(each) for each in term.args]
            with np.errstate(all="ignore"):
                found = self._in_numpy(term.op, arguments)
            if found is None:
                found = self._in_python(term, arguments)
                self.in_python += 1
            self._known[term] = found
        return found

    def _in_numpy(self, op: str, arguments: list[Column]) -> Column | None:
        """None where NumPy could overflow, or round in another way than Python does."""
        if not _fits(op, arguments):
            return None
        first = arguments[0]
        if op in _DIVISIONS:
            self.valid &= arguments[1] != 0
        if op in _ARITHMETIC:
            return np.asarray(~first if op == "not" else OPERATIONS[op](*arguments))
        if op in ("in", "not in"):
            return np.isin(
                first, np.concatenate([first[:0], *arguments[1:]]), invert=op == "not in"
            )
        if op == "float":
            return first.astype(float)
        if op == "sqrt":
            self.valid &= ~(first < 0)
            return np.asarray(np.sqrt(first))
        if op == "**" and first.dtype.kind == arguments[1].dtype.kind == "i":
            return first ** arguments[1]
        if op == "**":  # Unlike `power`, this calls the C library's function, as Python does.
            powers = np.float_power(*arguments)
            return powers if np.isfinite(powers).all() else None
        if op in _ROUNDINGS and np.abs(first).max() < EXACT_IN_FLOAT:
            return np.asarray(_ROUNDINGS[op](first).astype(np.int64))
        return None

    def _in_python(self, term: Apply, arguments: list[Column]) -> Column:
        function = math.pow if term.op == "**" and not term.integer else OPERATIONS[term.op]
        lists = [np.broadcast_to(each, self.valid.shape).tolist() for each in arguments]
        try:
            values = list(map(function, *lists))
        except (ArithmeticError, ValueError):
            attempts = [_attempt(function, each) for each in zip(*lists, strict=True)]
            self.valid &= np.array([each is not None for each in attempts])
            stand_in = next((each for each in attempts if each is not None), int(term.integer))
            values = [stand_in if each is None else each for each in attempts]
        return column_of(values)


def _attempt(function: Callable[..., Any], arguments: Iterable[Number]) -> Any:
    try:
        return function(*arguments)
    except (ArithmeticError, ValueError):
        return None


def _fits(op: str, arguments: list[Column]) -> bool:
    """Whether the operation's integers stay exact in NumPy."""
    kinds = {each.dtype.kind for each in arguments}
    if "O" in kinds or "i" not in kinds:
        return "O" not in kinds
    sizes = [max(int(a.max()), -int(a.min())) for a in arguments if a.dtype.kind == "i"]
    if "f" in kinds or op == "/":
        return max(sizes) <= EXACT_IN_FLOAT
    if op == "**":
        return arguments[1].min() >= 0 and sizes[0].bit_length() * sizes[1] <= 62
    return (math.prod(sizes) if op == "*" else sum(sizes)) < SAFE_IN_INT64
