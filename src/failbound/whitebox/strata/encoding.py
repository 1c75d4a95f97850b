"""Path conditions as JSON text, so that a resumed campaign tests the very same strata."""

import json
from collections.abc import Sequence
from dataclasses import astuple
from typing import Any, NamedTuple

from failbound.profile.distributions import Choice, Exponential, Integer, Named, Normal, Uniform
from failbound.whitebox.terms import OPERATIONS, Apply, Conditions, Constant, Term, Variable

_KINDS: dict[str, Any] = {
    kind.__name__: kind for kind in (Integer, Uniform, Normal, Exponential, Choice, Named)
}


class Part(NamedTuple):
    """A path's conditions, and their probability if that was counted exactly."""

    conditions: Conditions
    exact: float | None


def encoded(strata: Sequence[Sequence[Part]]) -> str:
    """Each term is written once, after those that it is made of, and is then known by its place."""
    places: dict[Term, int] = {}
    rows: list[Any] = []

    def place(term: Term) -> int:
        if term not in places:
            if isinstance(term, Apply):
                rows.append([term.op, *map(place, term.args)])
            elif isinstance(term, Constant):
                rows.append(term.value)
            else:
                kind: Any = term.distribution
                described = [type(kind).__name__, *astuple(kind)]
                rows.append({"name": term.name, "integer": term.integer, "of": described})
            places[term] = len(rows) - 1
        return places[term]

    parts = [[(list(map(place, part.conditions)), part.exact) for part in each] for each in strata]
    return json.dumps({"terms": rows, "strata": parts}, separators=(",", ":"))


def decoded(text: str) -> list[list[Part]]:
    """The strata again. Their variables have lost their labels."""
    data, terms = json.loads(text), list[Any]()
    for row in data["terms"]:
        match row:
            case [str(op), *arguments] if op in OPERATIONS:
                terms.append(Apply(op, tuple(terms[each] for each in arguments)))
            case {"name": str(name), "integer": bool(integer), "of": [kind, *fields]}:
                given = (tuple(each) if isinstance(each, list) else each for each in fields)
                terms.append(Variable(name, _KINDS[kind](*given), integer))
            case int() | float():
                terms.append(Constant(row))
            case _:
                raise ValueError(f"{row!r} is no term")
    return [
        [Part(tuple(terms[each] for each in places), exact) for places, exact in stratum]
        for stratum in data["strata"]
    ]
