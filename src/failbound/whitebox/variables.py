"""How a subdomain's inputs become independent variables, and are rebuilt from their values.

| Input `x`                  | Variables                                                   |
|----------------------------|-------------------------------------------------------------|
| a number                   | `x`                                                         |
| a choice of other values   | `x`, the place of the value among the choices               |
| a linked structure         | `x`, the number of the structure                            |
| a list or a tuple          | `len(x)`, and those of each item `x[0]`, `x[1]`, ...        |
| a text of single letters   | `len(x)`, and the code points `ord(x[0])`, `ord(x[1])`, ... |
"""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from failbound.arrays import Column
from failbound.profile.distributions import (
    Choice,
    Distribution,
    Exponential,
    Integer,
    Named,
    Normal,
    Series,
    Uniform,
    objects,
)
from failbound.whitebox.heap import Structures
from failbound.whitebox.probability.quantiles import is_weighable
from failbound.whitebox.terms import Number, Variable


def variable_for(name: str, distribution: Distribution) -> Variable | None:
    """The variable of an input that is not a series. None if the input cannot be reasoned about."""
    match distribution:
        case Integer():
            return Variable(name, distribution, integer=True)
        case Uniform() | Normal() | Exponential():
            return Variable(name, distribution, integer=False)
        case Named():
            return _named(name, distribution)
        case Choice(values) if _are_plain_numbers(values):
            return Variable(name, _merged(values, distribution), type(values[0]) is int)
        case Choice(values):
            places = _merged(range(len(values)), distribution)
            return Variable(name, places, integer=True, labels=tuple(map(repr, values)))
        case Structures() if labels := distribution.labels:
            return Variable(name, Integer(0, len(labels) - 1), integer=True, labels=labels)
    return None


def length_of(name: str, series: Series) -> Variable:
    return Variable(f"len({name})", series.length, integer=True)


def letter_of(name: str, series: Series, place: int) -> Variable | None:
    """The code point at one place of a text. None unless its items are single letters."""
    item = series.item
    if series.kind != "text" or not isinstance(item, Choice):
        return None
    if not all(type(value) is str and len(value) == 1 for value in item.values):
        return None
    return Variable(f"ord({name}[{place}])", _merged(map(ord, item.values), item), integer=True)


def build(
    name: str,
    distribution: Distribution,
    value_of: Callable[[Variable], Number],
    rng: np.random.Generator,
) -> Any:
    """One value of an input. `rng` draws the parts that have no variable."""
    if isinstance(distribution, Series):
        items = [
            chr(int(value_of(letter)))
            if (letter := letter_of(name, distribution, place))
            else build(f"{name}[{place}]", distribution.item, value_of, rng)
            for place in range(int(value_of(length_of(name, distribution))))
        ]
        if distribution.kind == "text":
            return "".join(items)
        return tuple(items) if distribution.kind == "tuple" else items
    variable = variable_for(name, distribution)
    if variable is None:
        return distribution.draw(rng, 1).tolist()[0]
    if variable.labels and isinstance(distribution, Choice):
        return copy.deepcopy(distribution.values[int(value_of(variable))])
    if isinstance(distribution, Structures):
        return distribution.build(int(value_of(variable)))
    return value_of(variable)


def rebuild(
    distributions: Mapping[str, Distribution],
    columns: Mapping[Variable, Column],
    rng: np.random.Generator,
    size: int,
) -> dict[str, Column]:
    """`size` demands in which some variables have the given values. The others are drawn.

    Variables are matched by name, since the labels of objects differ from process to process.
    """
    given = {variable.name: column for variable, column in columns.items()}
    rows = _Rows(given, rng, size)
    inputs = {}
    for name, distribution in distributions.items():
        own = length_of(name, distribution) if isinstance(distribution, Series) else None
        own = own or variable_for(name, distribution)
        known = own is not None and own.name in given
        if not known and not any(f"{name}[" in each for each in given):
            inputs[name] = distribution.draw(rng, size)
        elif own and known and not (own.labels or isinstance(distribution, Series)):
            inputs[name] = given[own.name]
        else:
            inputs[name] = objects(build(name, distribution, rows.at(i), rng) for i in range(size))
    return inputs


class _Rows:
    """The given columns, and a drawn one for each other variable that is asked for."""

    def __init__(self, columns: Mapping[str, Column], rng: np.random.Generator, size: int):
        self._values: dict[str, list[Number]] = {
            name: column.tolist() for name, column in columns.items()
        }
        self._rng, self._size = rng, size

    def at(self, row: int) -> Callable[[Variable], Number]:
        return lambda variable: self._column(variable)[row]

    def _column(self, variable: Variable) -> list[Number]:
        if variable.name not in self._values:
            assert variable.distribution is not None
            self._values[variable.name] = variable.distribution.draw(self._rng, self._size).tolist()
        return self._values[variable.name]


def _named(name: str, distribution: Named) -> Variable | None:
    frozen = distribution.frozen()
    return Variable(name, distribution, hasattr(frozen, "pmf")) if is_weighable(frozen) else None


def _are_plain_numbers(values: tuple[Any, ...]) -> bool:
    """Whether the values have one numeric type, and equal ones cannot be told apart."""
    kinds = set(map(type, values))
    if kinds == {float}:
        return all(math.isfinite(value) and repr(value) != "-0.0" for value in values)
    return kinds == {int}


def _merged(values: Iterable[Number], choice: Choice) -> Choice:
    """The values in rising order, each once, with the choice's weights and none of weight 0."""
    totals: defaultdict[Number, float] = defaultdict(float)
    for value, weight in zip(values, choice.weights or [1.0] * len(choice.values), strict=True):
        totals[value] += weight
    kept = sorted(value for value, weight in totals.items() if weight > 0)
    return Choice(tuple(kept), tuple(totals[value] for value in kept))
