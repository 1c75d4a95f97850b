"""The few values that an equation in two integers, such as x² − 2y² = 1, leaves one of them.

An equation holds modulo every number. So a value is ruled out if, modulo some small number, no
value of the other variable goes with it. For a quadratic, each prime rules out about half.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import numpy as np

from failbound.arrays import Bools, Ints
from failbound.whitebox.probability.linear import limits_of
from failbound.whitebox.probability.periods import period_of
from failbound.whitebox.probability.points import satisfied
from failbound.whitebox.terms import Apply, apply, variables_of

PRIMES = [n for n in range(2, 200) if all(n % each for each in range(2, n))]
MODULI = [prime ** int(math.log(200, prime)) for prime in PRIMES]
MOST_TRIED = 3e8
MOST_LEFT = 1 << 17
CHUNK = 1 << 18


def sifted(equation: Apply, ranges: Mapping[str, range]) -> tuple[str, Ints] | None:
    """One of these variables, and the rising places in its range where solutions may lie.

    None if the condition is of another kind, or too many places would be left.
    """
    options = [
        (_tried(tables, ranges[name].stop - ranges[name].start), name, tables)
        for name, tables in _tables(equation, ranges).items()
    ]
    for tried, name, tables in sorted(options):
        length = ranges[name].stop - ranges[name].start
        if tried <= MOST_TRIED and length * math.prod(t.mean() for t in tables) <= MOST_LEFT:
            batches = _survivors(np.zeros(1, dtype=np.int64), 1, tables, length)
            places = np.fromiter(islice((p for b in batches for p in b), MOST_LEFT), np.int64)
            if len(places) < MOST_LEFT:
                return name, np.sort(places)
    return None


def _tables(equation: Apply, ranges: Mapping[str, range]) -> dict[str, list[Bools]]:
    """For each variable and modulus: which places are possible. The best sieves come first."""
    limits, variables = limits_of(equation), variables_of([equation])
    if not limits or limits.only is None or len(variables) != 2:
        return {}
    tables: dict[str, list[Bools]] = {v.name: [] for v in variables if v.name in ranges}
    for modulus in MODULI:
        congruence = apply("==", apply("%", limits.total.term(), modulus), limits.only % modulus)
        periods = [period_of([congruence], variable) for variable in variables]
        if all(v.integer for v in variables) and all(p and modulus % p == 0 for p in periods):
            grid = np.indices((modulus, modulus)).reshape(2, -1)
            columns = {v.name: column for v, column in zip(variables, grid, strict=True)}
            truth = satisfied([congruence], columns, modulus**2).reshape(modulus, modulus)
            for name, possible in zip(columns, (truth.any(1), truth.any(0)), strict=True):
                if name in tables and not possible.all():
                    tables[name].append(np.roll(possible, -ranges[name].start % modulus))
    return {
        name: sorted(own, key=lambda table: table.mean() ** (1 / math.log(len(table))))
        for name, own in tables.items()
    }


def _tried(tables: Sequence[Bools], length: int) -> float:
    """About how many places the wheel lets through, once it is as long as the range."""
    tried, period = float(length), 1
    for table in tables:
        if (period := period * len(table)) <= length:
            tried *= table.mean()
    return tried


def _survivors(places: Ints, period: int, tables: Sequence[Bools], length: int) -> Iterator[Ints]:
    """Of these places and their repeats, those that the tables allow (a wheel sieve)."""
    if not len(places) or (not tables and period == length):
        yield places
        return
    table = tables[0] if tables else np.ones(2, dtype=bool)  # It repeats them, and drops none.
    starts = period * np.arange(min(len(table), -(-length // period)))[:, None]
    for some in np.array_split(places, -(-len(places) * len(starts) // CHUNK)):
        repeats = (some + starts).ravel()
        kept = repeats[table[repeats % len(table)] & (repeats < length)]
        yield from _survivors(kept, min(length, period * len(table)), tables[1:], length)
