"""Numbers as every report writes them. Rounding never makes a claim stronger than it is."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context, Decimal

DIGITS = 3
MISSING = "–"


def number(value: float | None, *, digits: int = DIGITS, rounding: str = ROUND_HALF_EVEN) -> str:
    """`value` to `digits` significant digits. A whole part is kept in full, up to a billion."""
    if value is None or math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "unbounded"
    if value == 0:
        return "0"
    exact = Decimal(f"{value:.14g}")  # Drops the float's last digit, which is noise.
    if 0 <= exact.adjusted() < 9:
        digits = max(digits, exact.adjusted() + 1)
    if 0.5 < value < 1:  # Keep the distance from 1, so that it is never rounded to 1.
        digits = max(digits, -(1 - Decimal(str(value))).adjusted() + 1)
        exact = Decimal(str(value)) if digits > 12 else exact
    rounded = Context(prec=digits, rounding=rounding).normalize(exact)
    return f"{rounded:,f}" if -4 <= rounded.adjusted() < 9 else f"{rounded:e}".replace("e+", "e")


def upper(value: float | None, *, digits: int = DIGITS, unless: float | None = None) -> str:
    """An upper bound, rounded up. It gets more digits rather than pass the target `unless`."""
    return _beside(value, unless, digits, ROUND_CEILING)


def lower(value: float | None, *, digits: int = DIGITS, unless: float | None = None) -> str:
    """A lower bound or a reliability, rounded down, with more digits rather than pass `unless`."""
    return _beside(value, unless, digits, ROUND_FLOOR)


def _beside(value: float | None, target: float | None, digits: int, rounding: str) -> str:
    text = number(value, digits=digits, rounding=rounding)
    if value is None or target is None or not math.isfinite(value) or digits >= 12:
        return text
    moved = (float(text.replace(",", "")) > target) != (value > target)
    return _beside(value, target, digits + 1, rounding) if moved else text


def interval(low: float | None, high: float | None, *, unless: float | None = None) -> str:
    """Two bounds, rounded outward."""
    return f"{lower(low, unless=unless)} to {upper(high, unless=unless)}"


def given(value: float) -> str:
    """A number that the user gave, such as a target, with all its digits."""
    return number(value, digits=12)


def percent(share: float | None, *, digits: int = DIGITS, rounding: str = ROUND_HALF_EVEN) -> str:
    """A share as a percentage. Only 0 is written 0%, and only 1 is written 100%."""
    if share is None or not math.isfinite(share):
        return MISSING
    text = Decimal(number(share, digits=digits, rounding=rounding).replace(",", "")).scaleb(2)
    return f"{text:,f}%" if share == 0 or text.adjusted() >= -4 else f"{text:e}%"


def confidence(level: float) -> str:
    """A confidence level with all its digits: `99.99%`."""
    return percent(level, digits=12)


def count(value: int, noun: str = "", plural: str = "") -> str:
    """A whole number with separators, and its noun: `1 test`, `4,603 tests`."""
    word = noun if value == 1 or not noun else plural or f"{noun}s"
    return f"{value:,} {word}".rstrip()
