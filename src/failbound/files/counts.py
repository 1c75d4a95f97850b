"""Tests already run, as counts for each subdomain: from counts, outcomes or JUnit reports."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.errors import InputError, listing, located
from failbound.files.junit import is_junit, read_junit
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.outcome import Outcome
from failbound.profile.counts import WHOLE, Counts, FailedTest
from failbound.profile.model import Profile, Subdomain

_COLUMNS = ("subdomain", "probability", "tests", "failures", "cost", "id", "failed")


def read_results(sources: Sequence[Source], *, reading: Reading | None = None) -> Counts:
    """One table of counts or outcomes, or any number of JUnit reports and folders of them."""
    if all(map(is_junit, sources)):
        cases = read_junit(sources)
        counts = _tally([case.subdomain for case in cases], [case.outcome for case in cases])
        failed = [case for case in cases if case.outcome is Outcome.FAILED]
        return replace(counts, failing=[FailedTest(c.id, c.subdomain, c.message) for c in failed])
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
    return _holds_counts(table) or table.has("failed")


def counts_in(table: Table) -> Counts:
    """The counts of a table, whose rows are subdomains, batches of tests, or single tests."""
    if len(table) == 0:
        raise InputError(f"{table.name}: there is a header, but no rows under it")
    names = table.texts("subdomain") if table.has("subdomain") else [WHOLE] * len(table)
    if "" in names:
        raise table.error(names.index(""), "the subdomain has no name. Give it one")
    if table.has("failed") and not _holds_counts(table):
        counts = _from_outcomes(table, names)
    else:
        if table.has("probability") and not table.has("subdomain") and len(table) > 1:
            names = [str(row + 1) for row in range(len(table))]
        counts = _from_counts(table, names)
    return _described(counts, table, names)


def _holds_counts(table: Table) -> bool:
    return table.has("tests") and bool(table.find("failures", "passed", "passes"))


def _from_counts(table: Table, names: list[str]) -> Counts:
    tests = failures = skipped = np.zeros(len(table), dtype=np.int64)
    if _holds_counts(table):
        tests, failures, skipped = _count_columns(table)
    distinct, index = _distinct(names)
    if table.has("probability") and len(distinct) < len(names):
        row = next(row for row, place in enumerate(index) if place != row)
        raise table.error(row, f"subdomain {names[row]!r} is repeated. Give each one row")
    sums = np.zeros((3, len(distinct)), dtype=np.int64)
    np.add.at(sums.T, index, np.column_stack([tests, failures, skipped]))
    return replace(Counts.untested(distinct), tests=sums[0], failures=sums[1], skipped=sums[2])


def _count_columns(table: Table) -> tuple[Ints, Ints, Ints]:
    """The tests that ran, failed and were skipped. As in JUnit, `tests` includes the skipped."""

    def optional(*names: str) -> Ints:
        column = table.find(*names)
        return table.counts(column, blank=0) if column else np.zeros(len(table), dtype=np.int64)

    listed, skipped = table.counts("tests", blank=0), optional("skipped", "skips")
    column = table.find("failures", "passed", "passes") or "failures"
    given = table.counts(column, blank=0)
    for row in np.flatnonzero((listed > 0) & np.isnan(table.numbers(column, blank=np.nan)))[:1]:
        raise table.error(int(row), f"{table.title(column)!r} is empty. Write 0 if there were none")
    if (
        column == "failures"
        and table.has("errors")
        and table.title("errors") != table.title(column)
    ):
        given = given + optional("errors")
    for row in np.flatnonzero(given + skipped > listed)[:1]:
        what = "failures" if column == "failures" else "passes"
        also = f" and {skipped[row]:,} skipped" if skipped[row] else ""
        raise table.error(
            int(row), f"there are more {what} ({given[row]:,}{also}) than tests ({listed[row]:,})"
        )
    ran = listed - skipped
    return ran, given if column == "failures" else ran - given, skipped


def _from_outcomes(table: Table, names: list[str]) -> Counts:
    if table.has("weight") and np.ptp(table.numbers("weight", blank=1.0)) > 0:
        raise InputError(
            f"{table.name}: the tests have unequal weights, so they are a pool and not a sample. "
            "Replay it with `failbound run`, or remove the column "
            f"{table.title('weight')!r} to count each test once"
        )
    outcomes = table.outcomes("failed")
    ids = table.texts("id") if table.has("id") else [""] * len(table)
    not_run, reruns = outcomes.count(None), 0
    ran: set[tuple[str, str]] = set()
    for row, test in enumerate(zip(names, ids, strict=True)):
        if test in ran and outcomes[row] is not None:  # A flaky test counts by its first attempt.
            outcomes[row], reruns = None, reruns + 1
        elif ids[row] and outcomes[row] in (Outcome.PASSED, Outcome.FAILED):
            ran.add(test)
    failing = [
        FailedTest(ids[row] or f"row {row + 1}", names[row])
        for row, outcome in enumerate(outcomes)
        if outcome is Outcome.FAILED
    ]
    return replace(_tally(names, outcomes), failing=failing, not_run=not_run, reruns=reruns)


def _tally(names: list[str], outcomes: Sequence[Outcome | None]) -> Counts:
    distinct, index = _distinct(names)
    codes = np.array([-1 if outcome is None else outcome for outcome in outcomes])
    passed, failed, skipped = (
        np.bincount(index[codes == outcome], minlength=len(distinct)) for outcome in Outcome
    )
    return replace(
        Counts.untested(distinct), tests=passed + failed, failures=failed, skipped=skipped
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
