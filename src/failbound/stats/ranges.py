"""Checks on the numbers that users give. Each keyword names its option, and None passes."""

import math

from failbound.errors import InputError
from failbound.stats.sample_size import MOST_TESTS


def check_probabilities(*, or_zero: bool = False, **values: float | None) -> None:
    """Each must be under 1, and above 0 unless `or_zero`."""
    for name, value in values.items():
        if value is not None and not (0 < value < 1 or (or_zero and value == 0)):
            least = "0 or more" if or_zero else "above 0"
            raise InputError(f"{_flag(name)} must be {least} and under 1, not {value:g}")


def check_positive(**values: float | None) -> None:
    """Each must be finite and above 0."""
    for name, value in values.items():
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"{_flag(name)} must be a finite number above 0, not {value:g}")


def check_whole(*, least: int, **values: int | None) -> None:
    """Each must be a whole number, `least` or more."""
    for name, value in values.items():
        if value is not None and not (least <= value <= MOST_TESTS and value == int(value)):
            raise InputError(
                f"{_flag(name)} must be a whole number from {least} to 1e15, not {value}"
            )


def check_one_goal(**goals: float | None) -> None:
    """At most one may be given."""
    if len(given := [_flag(name) for name, value in goals.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} are different goals: give one of them")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
