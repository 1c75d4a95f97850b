"""Tests already run, as counts for each subdomain: from counts, outcomes or JUnit reports."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.errors import InputError, listing, located
from failbound.files.junit import Case, is_junit, read_junit
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.files.tallies import holds_tallies, tallies
from failbound.outcome import Outcome
from failbound.profile.counts import WHOLE, Counts, FailedTest
from failbound.profile.model import Profile, Subdomain

_COLUMNS = ("subdomain", "probability", "tests", "failures", "cost", "id", "failed")


def read_results(sources: Sequence[Source], *, reading: Reading | None = None) -> Counts:
    """One table of counts or outcomes, or any number of JUnit reports and folders of them."""
    if all(map(is_junit, sources)):
        return _once_each(read_junit(sources))
    if len(sources) > 1:
        raise InputError(
            f"{listing(map(str, sources))}: only JUnit reports can be given together. "
            "Join the tables into one"
        )
    table = read_counts_table(sources[0], reading=reading)
    if not holds_results(table):
        raise InputError(
            f"{table.name}: results need the columns tests and failures, or a column failed with "
            f"one test a row. The header has {listing(map(repr, table.header))}"
        )
    return counts_in(table)


def read_counts_table(source: Source, *, reading: Reading | None = None) -> Table:
    """A table for `counts_in`."""
    return read_table(source, expect=_COLUMNS, reading=reading)


def holds_results(table: Table) -> bool:
    """Whether the table says how tests went."""
    return table.has("failed") or holds_tallies(table)


def counts_in(table: Table) -> Counts:
    """The counts of a table, whose rows are subdomains, batches of tests, or single tests."""
    if len(table) == 0:
        raise InputError(f"{table.name}: there is a header, but no rows under it")
    names = table.texts("subdomain") if table.has("subdomain") else [WHOLE] * len(table)
    if "" in names:
        raise table.error(names.index(""), "the subdomain has no name. Give it one")
    if table.has("failed") and not holds_tallies(table):
        counts = _from_outcomes(table, names)
    else:
        if table.has("probability") and not table.has("subdomain") and len(table) > 1:
            names = [str(row + 1) for row in range(len(table))]
        counts = _from_counts(table, names)
    return _described(counts, table, names)


def _from_counts(table: Table, names: list[str]) -> Counts:
    tests = failures = skipped = np.zeros(len(table), dtype=np.int64)
    if holds_tallies(table):
        tests, failures, skipped = tallies(table)
    distinct, index = _distinct(names)
    if table.has("probability") and len(distinct) < len(names):
        row = next(row for row, place in enumerate(index) if place != row)
        raise table.error(row, f"subdomain {names[row]!r} is repeated. Give each one row")
    sums = np.zeros((3, len(distinct)), dtype=np.int64)
    np.add.at(sums.T, index, np.column_stack([tests, failures, skipped]))
    return replace(Counts.untested(distinct), tests=sums[0], failures=sums[1], skipped=sums[2])


def _from_outcomes(table: Table, names: list[str]) -> Counts:
    if table.has("weight") and np.ptp(table.numbers("weight", blank=1.0)) > 0:
        raise InputError(
            f"{table.name}: the tests have unequal weights, so they are a pool and not a sample. "
            "Replay it with `failbound run`, or remove the column "
            f"{table.title('weight')!r} to count each test once"
        )
    ids = table.texts("id") if table.has("id") else [""] * len(table)
    rows = enumerate(zip(ids, names, table.outcomes("failed"), strict=True), 1)
    cases = [
        Case(test or f"row {row}", name, outcome)
        for row, (test, name, outcome) in rows
        if outcome is not None
    ]
    return replace(_once_each(cases, names), not_run=len(table) - len(cases))


def _once_each(cases: Sequence[Case], names: Sequence[str] = ()) -> Counts:
    """Running a test again adds no new demand, and never takes a failure back."""
    ran: dict[tuple[str, str], Case] = {}
    skipped: dict[tuple[str, str], Case] = {}
    for case in cases:
        test = case.subdomain, case.id
        if case.outcome is Outcome.SKIPPED:
            skipped[test] = case
        elif test not in ran or ran[test].outcome is Outcome.PASSED:
            ran[test] = case
    kept = [*ran.values(), *skipped.values()]
    distinct, _ = _distinct([*names, *(case.subdomain for case in cases)])
    tally = Counter((case.subdomain, case.outcome) for case in kept)
    passed, failed, skips = (
        np.array([tally[name, outcome] for name in distinct], dtype=np.int64) for outcome in Outcome
    )
    return replace(
        Counts.untested(distinct),
        tests=passed + failed,
        failures=failed,
        skipped=skips,
        failing=[
            FailedTest(c.id, c.subdomain, c.message) for c in kept if c.outcome is Outcome.FAILED
        ],
        reruns=len(cases) - len(kept),
    )


def _distinct(names: list[str]) -> tuple[list[str], Ints]:
    """The names in order of first appearance, and each row's place among them."""
    place = {name: index for index, name in enumerate(dict.fromkeys(names))}
    return list(place), np.array([place[name] for name in names], dtype=np.int64)


def _described(counts: Counts, table: Table, names: list[str]) -> Counts:
    """The counts with what the table says of each subdomain, on which all its rows must agree."""
    _, index = _distinct(names)
    first = np.unique(index, return_index=True)[1]

    def of_subdomains(column: str | None, values: Floats) -> Floats:
        for row in np.flatnonzero(values < 0)[:1]:
            raise table.error(int(row), f"the {column} is negative. Give 0 or more")
        for row in np.flatnonzero(values != values[first][index])[:1]:
            raise table.error(
                int(row), f"subdomain {names[row]!r} had another {column} above. Give it only one"
            )
        return values[first]

    if table.has("probability"):
        given = of_subdomains("probability", table.numbers("probability"))
        with located(table.name):
            profile = Profile(tuple(map(Subdomain, counts.names, given.tolist())))
        counts = replace(counts, probabilities=profile.probabilities)
    if table.has("cost") and any(table.texts("cost")):
        counts = replace(counts, costs=of_subdomains("cost", table.numbers("cost", blank=1.0)))
    if column := table.find("test_cost", "cost_per_test"):
        prices = table.numbers(column)
        for row in np.flatnonzero(prices == 0)[:1]:
            raise table.error(int(row), "a test cannot cost nothing. Give a test cost above 0")
        counts = replace(counts, test_costs=of_subdomains("test cost", prices))
    if column := table.find("population", "pool_size"):
        sizes = of_subdomains("population", table.counts(column, blank=0).astype(float))
        for row in first[(sizes > 0) & (sizes < counts.tests)][:1]:
            raise table.error(int(row), "there are more tests than the population holds")
        counts = replace(counts, sizes=sizes.astype(np.int64))
        if counts.probabilities is None and sizes.all():
            counts = replace(counts, probabilities=sizes / sizes.sum())
    return counts
