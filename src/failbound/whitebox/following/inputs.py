"""A subdomain's inputs as proxies. Lengths, and choices that are not numbers, split the path."""

from collections.abc import Callable, Mapping
from typing import Any

from failbound.profile.distributions import Choice, Distribution, Integer, Normal, Series, Uniform
from failbound.whitebox.heap import Structures
from failbound.whitebox.symbolic import texts
from failbound.whitebox.symbolic.numbers import compare, pin, symbol
from failbound.whitebox.symbolic.trail import ACTIVE, stop
from failbound.whitebox.terms import Number, Values, Variable
from failbound.whitebox.variables import length_of, letter_of, variable_for

LONGEST = 500


class Demands:
    """Makes one subdomain's inputs, and remembers their variables between runs."""

    def __init__(self, distributions: Mapping[str, Distribution]) -> None:
        self.distributions = distributions
        self._variables: dict[str, Variable | None] = {}
        simple = [
            n for n, each in distributions.items() if isinstance(each, Integer | Uniform | Normal)
        ]
        self._numbers = {name: variable_for(name, distributions[name]) for name in simple}

    def symbolic(self, private: Callable[[Any], Any]) -> dict[str, Any]:
        """`private` copies a chosen object."""
        return self._make(_proxy, _pinned, private)

    def concrete(self, values: Values, private: Callable[[Any], Any]) -> dict[str, Any]:
        return self._make(values.__getitem__, values.__getitem__, private)

    def _make(
        self,
        number: Callable[[Variable], Any],
        whole: Callable[[Variable], Number],
        private: Callable[[Any], Any],
    ) -> dict[str, Any]:
        def make(name: str, distribution: Distribution) -> Any:
            if isinstance(distribution, Series):
                return series(name, distribution)
            if (variable := self._cached(name, variable_for, name, distribution)) is None:
                if isinstance(distribution, Structures):
                    stop(f"the input {name} has too many structures to follow each")
                stop(f"the generator or distribution of the input {name} is not followed")
            if variable.labels and isinstance(distribution, Choice):
                return private(distribution.values[int(whole(variable))])
            if isinstance(distribution, Structures):
                return private(distribution.build(int(whole(variable))))
            return number(variable)

        def series(name: str, of: Series) -> Any:
            places = range(int(whole(length_of(name, of))))
            letters = [self._cached(f"ord({name}[{i}])", letter_of, name, of, i) for i in places]
            if of.kind == "text" and all(letters):
                return texts.text(number(letter) for letter in letters if letter)
            items = [make(f"{name}[{place}]", of.item) for place in places]
            return {"list": list, "tuple": tuple, "text": "".join}[of.kind](items)  # type: ignore[operator]

        return {
            name: number(plain) if (plain := self._numbers.get(name)) else make(name, each)
            for name, each in self.distributions.items()
        }

    def _cached(
        self, key: str, find: Callable[..., Variable | None], *details: Any
    ) -> Variable | None:
        if key not in self._variables:
            self._variables[key] = find(*details)
        return self._variables[key]


def _proxy(variable: Variable) -> Any:
    domain, proxy = ACTIVE.get().constraints.domain(variable), symbol(variable)
    return proxy.value if domain.count == 1 else proxy


def _pinned(variable: Variable) -> Number:
    if not variable.labels and compare(">", symbol(variable), LONGEST, guard=True):
        stop(f"an input of more than {LONGEST} items is not followed")
    return pin(variable)
