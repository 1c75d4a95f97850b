"""`round(x, digits)` of a float. It has no term, but it rises with x, so it can be compared."""

import math
from collections.abc import Callable
from typing import Any

from failbound.whitebox.symbolic.numbers import Float, bounds, compare
from failbound.whitebox.symbolic.proxy import OpaqueFloat
from failbound.whitebox.terms import COMPARISONS

LARGEST_COMPARED = 2.0**52


class Rounded(OpaqueFloat):
    __slots__ = ("digits", "source")

    def __init__(self, source: Float, digits: int) -> None:
        super().__init__("round(x, digits)", (source.term, digits) if bounds(source) else None)
        self.source, self.digits = source, digits

    def compared(self, op: str, other: Any) -> bool:
        if isinstance(other, Rounded) and op in ("==", "!="):
            same = other.digits == self.digits and compare("==", self.source, other.source)
            return (same or self.is_near(other, 0.0, 0.0)) == (op == "==")
        if type(other) not in (int, float) or not (abs(other) < LARGEST_COMPARED and self.recipe):
            self.settled()
        if op in ("==", "!="):
            return (self.compared(">=", other) and self.compared("<=", other)) == (op == "==")
        rising = ">" if op in (">", "<=") else ">="
        edge = self._least(lambda x: COMPARISONS[rising](round(x, self.digits), other), other)
        return compare(">=", self.source, edge) == (op == rising)

    def is_near(self, other: "Rounded", relative: float, absolute: float) -> bool:
        """False if the two are surely further apart than the tolerance. Else the path is open."""
        x: Any = self.source
        y: Any = other.source
        steps = 10.0 ** -min(self.digits, other.digits, 300)
        slack = 2 * (relative + 2.0**-50) * (abs(x) + abs(y) + steps) + 2 * (steps + absolute)
        if not (self.recipe and other.recipe and abs(x - y) > slack):
            self.settled()
        return False

    @staticmethod
    def _least(passes: Callable[[float], bool], near: float) -> float:
        low, high = float(near - 2), float(near + 2)
        while (step := math.nextafter(low, high)) < high:
            middle = min(max((low + high) / 2, step), math.nextafter(high, low))
            low, high = (low, middle) if passes(middle) else (middle, high)
        return high

    def __bool__(self) -> bool:
        return self.compared("!=", 0)


def _comparison(op: str) -> Callable[[Rounded, Any], bool]:
    return lambda self, other: self.compared(op, other)


for _op, _function in COMPARISONS.items():
    setattr(Rounded, f"__{_function.__name__}__", _comparison(_op))
