"""Tables of subdomains and their probabilities, such as `profile` writes."""

import math
from collections.abc import Mapping
from dataclasses import replace

from failbound.errors import InputError, listing, located
from failbound.files.headers import key
from failbound.files.numerals import adds_up_to_one
from failbound.files.pool import WHOLE
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.files.writing import unprotect
from failbound.profile.distributions import Choice, Distribution
from failbound.profile.inputs import Independent
from failbound.profile.model import Profile, Subdomain
from failbound.subjects.request import OPERATION_INPUT

COLUMNS = ("subdomain", "probability", "count", "risk", "cost")


def holds_shares(table: Table) -> bool:
    return (
        not table.has("id") and table.has("subdomain") and bool(table.find("probability", "count"))
    )


def operations(table: Table, inputs: Mapping[str, Distribution]) -> Profile:
    """A subdomain for each row, with the same inputs, and its own name as `operation`."""
    shares = _shares(table)
    risks = table.numbers("risk", blank=1).tolist() if table.has("risk") else [1.0] * len(table)
    costs = table.numbers("cost", blank=1).tolist() if table.has("cost") else [None] * len(table)
    subdomains = []
    with located(table.name):
        for (name, share), risk, cost in zip(shares.items(), risks, costs, strict=True):
            own = Independent({OPERATION_INPUT: Choice((name,)), **inputs})
            subdomains.append(Subdomain(name, share, own, risk=risk, cost=cost))
        return Profile(tuple(subdomains))


def apply_profile(
    profile: Profile, source: Source, reading: Reading | None = None
) -> tuple[Profile, tuple[str, ...]]:
    """The profile with the source's probabilities, and notes on the match.

    A profile that is only a set of inputs takes the source's subdomains too.
    """
    table = read_table(source, expect=COLUMNS, reading=reading)
    shares, first = _shares(table), profile.subdomains[0]
    note = f"The subdomains' probabilities come from {table.name}."
    if profile.names == (WHOLE,) and first.pool is None and isinstance(first.inputs, Independent):
        return operations(table, first.inputs.distributions), (note,)
    known = set(profile.names)
    if untested := {name: share for name, share in shares.items() if share and name not in known}:
        raise InputError(
            f"{table.name}: {sum(untested.values()):.1%} of use is in subdomains that have no "
            f"tests ({listing(untested)}), and a bound cannot speak for them. Match their "
            f"names to {listing(profile.names)}, add tests, or remove their rows"
        )
    if unused := [name for name in profile.names if not shares.get(name)]:
        note += f" These are never used there, so they do not count: {listing(unused)}."
    with located(table.name):
        weighed = (
            replace(each, probability=shares.get(each.name, 0.0)) for each in profile.subdomains
        )
        return Profile(tuple(weighed)), (note,)


def _shares(table: Table) -> dict[str, float]:
    """Probabilities must add up. Counts are relative, so rows may be removed from beside them."""
    counted = table.has("count") and table.is_numeric("count")
    column = "count" if counted and not table.has("probability") else "probability"
    values = table.numbers(column).tolist()
    shares: dict[str, float] = {}
    for row, name in enumerate(map(unprotect, table.texts("subdomain"))):
        if not name or name in shares or values[row] < 0:
            raise table.error(row, f"each row needs its own name, and a {column} of 0 or more")
        shares[name] = values[row]
    total = math.fsum(values)
    relative = counted or key(table.title(column)) == "weight"
    if not total or not (relative or adds_up_to_one(values)):
        raise InputError(
            f"{table.name}: the probabilities add up to {total:.7g}, not 1. "
            "Correct them, or name the column 'weight' if they are relative"
        )
    return {name: value / total for name, value in shares.items()}
