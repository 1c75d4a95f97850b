"""Oracles for functions of Python's standard library, which are explored as they are."""

import importlib.util
import sys
from unittest.mock import patch


def _without_accelerator(name):
    """A new copy of a module, with its Python code instead of its C code."""
    spec = importlib.util.find_spec(name)
    module = importlib.util.module_from_spec(spec)
    with patch.dict(sys.modules, {f"_{name}": None}):
        spec.loader.exec_module(module)
    return module


bisect_left = _without_accelerator("bisect").bisect_left


def leap_by_counting(year):
    def leap_years_to(last):
        return last // 4 - last // 100 + last // 400

    return leap_years_to(year) - leap_years_to(year - 1) == 1


def place_in_order(a, x):
    return bisect_left(sorted(a), x)


def count_below(a, x):
    return sum(item < x for item in a)


def in_unit_cube(result, r, g, b):
    return all(0 <= part <= 1 for part in result)
