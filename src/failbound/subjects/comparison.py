"""Whether a result agrees with the reference's."""

import cmath
import dataclasses
import math
from collections.abc import Mapping
from numbers import Number
from typing import Any

import numpy as np

from failbound.arrays import Bools, Column
from failbound.errors import InputError, SetupError

_INEXACT = (float, complex, np.inexact)
_SEQUENCES = (list, tuple, np.ndarray)


@dataclasses.dataclass(frozen=True)
class Tolerance:
    """How far floats may differ, as in `math.isclose`. NaN agrees with NaN. The rest is exact."""

    relative: float = 1e-9
    absolute: float = 0.0

    def __post_init__(self) -> None:
        for value in (self.relative, self.absolute):
            if not 0 <= value < math.inf:
                raise InputError(f"a tolerance must be a finite number, 0 or more, not {value}")

    def agree(self, result: Any, expected: Any) -> bool:
        """Compare numbers, and whatever lists, arrays, mappings and dataclasses hold."""
        if type(result) is type(expected) and type(result) in (int, str, bool):
            return bool(result == expected)
        if isinstance(result, Number) and isinstance(expected, Number):
            return self._numbers_agree(result, expected)
        if hasattr(result, "axes") and hasattr(expected, "axes"):  # the labels of data frames
            labels = [[list(axis) for axis in each.axes] for each in (result, expected)]
            if not self.agree(*labels):
                return False
        result, expected = _unwrapped(result), _unwrapped(expected)
        if isinstance(result, _SEQUENCES) or isinstance(expected, _SEQUENCES):
            return self._sequences_agree(result, expected)
        if isinstance(result, Mapping) and isinstance(expected, Mapping):
            return result.keys() == expected.keys() and all(
                self.agree(result[key], expected[key]) for key in result
            )
        if dataclasses.is_dataclass(result) and type(result) is type(expected):
            names = [field.name for field in dataclasses.fields(result) if field.compare]
            return all(self.agree(getattr(result, n), getattr(expected, n)) for n in names)
        if isinstance(result, Number) and isinstance(expected, Number):
            return self._numbers_agree(result, expected)
        return _equal(result, expected)

    def agree_each(self, results: Column, expected: Column) -> Bools:
        """Compare two arrays of one shape, element by element."""
        kinds = {results.dtype.kind, expected.dtype.kind}
        if not kinds <= set("biufc"):
            pairs = zip(results.flat, expected.flat, strict=True)
            return np.array([self.agree(*pair) for pair in pairs], bool).reshape(results.shape)
        same = np.asarray(results == expected)
        if kinds & set("fc") and not same.all():
            doubt = ~same
            a, b = results[doubt] + 0.0, expected[doubt] + 0.0
            with np.errstate(all="ignore"):
                allowed = np.maximum(self.relative * np.maximum(abs(a), abs(b)), self.absolute)
                close = (abs(a - b) <= allowed) & np.isfinite(a) & np.isfinite(b)
            same[doubt] = close | (np.isnan(a) & np.isnan(b))
        return same

    def _numbers_agree(self, a: Any, b: Any) -> bool:
        if a == b or (a != a and b != b):
            return True
        if not (isinstance(a, _INEXACT) or isinstance(b, _INEXACT)):
            return False
        try:
            return cmath.isclose(a, b, rel_tol=self.relative, abs_tol=self.absolute)
        except OverflowError:
            return False

    def _sequences_agree(self, result: Any, expected: Any) -> bool:
        if isinstance(result, np.ndarray) and isinstance(expected, np.ndarray):
            return result.shape == expected.shape and bool(self.agree_each(result, expected).all())
        return (
            isinstance(result, _SEQUENCES)
            and isinstance(expected, _SEQUENCES)
            and len(result) == len(expected)
            and all(self.agree(a, b) for a, b in zip(result, expected, strict=True))
        )


def _equal(result: Any, expected: Any) -> bool:
    """An object with a repr and no `==`, as an enum's member, is meant to equal only itself."""
    if result is expected or result == expected:
        return True
    kind = type(result)
    if kind is not type(expected) or kind is object:
        return False
    if all(getattr(kind, name) is getattr(object, name) for name in ("__eq__", "__repr__")):
        raise SetupError(
            f"{kind.__name__} has no __eq__, so it can never agree with the reference's. "
            "Make it a dataclass, or compare the two in a check"
        )
    return kind is np.datetime64 and bool(np.isnat(result) and np.isnat(expected))


def _unwrapped(value: Any) -> Any:
    """Data frames and tensors as arrays, and arrays of no dimension as their one value."""
    return as_array(value)[()] if hasattr(value, "__array__") else value


def as_array(value: Any) -> Column:
    """A plain array, with None for what is masked: the data under a mask is no result."""
    if hasattr(value, "columns") and hasattr(value, "astype") and len(set(value.dtypes)) > 1:
        return np.asarray(value.astype(object))  # or its whole numbers would become floats
    array = np.asarray(value)
    if array is not value and isinstance(value, np.ndarray) and np.ma.is_masked(value):
        return np.where(np.ma.getmaskarray(value), np.array(None), array)
    return array
