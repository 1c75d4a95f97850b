"""A function that takes and returns NumPy arrays, with one element a demand."""

from typing import Any

import numpy as np

from failbound.arrays import Bools, Column
from failbound.errors import SetupError
from failbound.subjects.base import Raised
from failbound.subjects.comparison import as_array
from failbound.subjects.function import FunctionRunner
from failbound.subjects.oracle import shown, truths


class VectorRunner(FunctionRunner):
    """Judges many demands at once. Where it cannot, the worker narrows them down to one."""

    def prepare(self, inputs: dict[str, Column]) -> dict[str, Column]:
        columns = {name: _packed(column) for name, column in inputs.items()}
        if self._mutable:
            return super().prepare(columns)
        return {name: column.copy() for name, column in columns.items()}

    def judge_each(
        self, inputs: dict[str, Column], result: Any, size: int
    ) -> "tuple[Bools, Explanation] | None":
        """Which demands are wrong; or None if an exception leaves that unknown."""
        if isinstance(result, Raised):
            return None
        if self.reference:
            expected = self.expected(inputs)
            if isinstance(expected, Raised):
                return None
            return ~self._agreement(result, expected, size), Explanation(result, expected)
        if not self.check:
            return np.zeros(size, dtype=bool), Explanation(result)
        try:
            answer = self.check.function(result, **self.prepare(inputs))
        except AssertionError:
            return None
        if np.ndim(answer) == 0:  # One answer for them all.
            passed = self.check.accepts(answer)
            return (np.zeros(size, dtype=bool), Explanation(result)) if passed else None
        return ~_all_of_each(_array(truths(answer), size, "check")), Explanation(result)

    def _agreement(self, result: Any, expected: Any, size: int) -> Bools:
        if isinstance(result, tuple) and isinstance(expected, tuple):
            if len(result) != len(expected):
                return np.zeros(size, dtype=bool)
            parts = [self._agreement(*pair, size) for pair in zip(result, expected, strict=True)]
            return np.asarray(np.logical_and.reduce(parts))
        results, wanted = _array(result, size, "function"), _array(expected, size, "reference")
        frames = [list(each.columns) for each in (result, expected) if hasattr(each, "columns")]
        if results.shape != wanted.shape or frames != frames[::-1]:
            return np.zeros(size, dtype=bool)
        return _all_of_each(self.tolerance.agree_each(results, wanted))


class Explanation:
    """The words for a wrong demand, which are only worked out for the few that are kept."""

    def __init__(self, result: Any, expected: Any = None) -> None:
        self._result, self._expected = result, expected

    def of(self, index: int) -> str:
        result = shown(_element(self._result, index))
        if self._expected is None:
            return f"{result}, which the check rejected"
        return f"{result}, but the reference {shown(_element(self._expected, index))}"


def _packed(column: Column) -> Column:
    """A generator's numbers, or a choice of 0 and 0.5, are objects, on which `np.exp` fails.

    Large whole numbers stay objects, lest they overflow.
    """
    if column.dtype == object and all(
        isinstance(value, float | np.number) or (isinstance(value, int) and abs(value) < 2**31)
        for value in column
    ):
        return np.array(column.tolist())
    return column


def _element(result: Any, index: int) -> Any:
    if isinstance(result, tuple):
        return tuple(_element(part, index) for part in result)
    if hasattr(result, "columns"):
        return dict(zip(result.columns, _element(as_array(result), index), strict=False))
    array = as_array(result)
    return array[index : index + 1].tolist()[0] if array.ndim and index < len(array) else result


def _array(value: Any, size: int, role: str) -> Column:
    array = as_array(value)
    if array.shape[:1] != (size,):
        raise SetupError(
            f"the vectorised {role} returned the shape {array.shape} for {size} demands. "
            "It must return one element a demand; or else take out `vectorized`"
        )
    return array


def _all_of_each(right: Bools) -> Bools:
    return right if right.ndim == 1 else np.asarray(right.reshape(len(right), -1).all(axis=1))
