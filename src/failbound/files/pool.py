"""Pools: tables of existing tests."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count, repeat

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.errors import InputError
from failbound.files.headers import key
from failbound.files.junit import is_junit, read_junit
from failbound.files.numerals import adds_up_to_one
from failbound.files.reading import Reading
from failbound.files.streams import source_name
from failbound.files.table import Source, Table, read_table
from failbound.outcome import Outcome
from failbound.profile.model import Pool, Profile, Subdomain

WHOLE = "all"  # The name of the one subdomain of a pool that names none.
COLUMNS = ("id", "subdomain", "weight", "score", "failed")
MOST_CLASSES = 100


@dataclass(frozen=True)
class PoolRows:
    """A pool's columns. `table` is there if it has outcomes, which are only read to replay it."""

    name: str
    ids: Sequence[str]
    subdomains: Sequence[str] | None = None
    weights: Floats | None = None
    scores: Floats | None = None
    table: Table | None = None
    place: Callable[[int], str] | None = None  # the file and the line of a row

    def groups(self) -> dict[str, Ints]:
        """The rows of each subdomain, in the order in which the subdomains first appear."""
        if self.subdomains is None:
            return {WHOLE: np.arange(len(self.ids))}
        codes = defaultdict[str, int](count().__next__)
        coded = np.fromiter(map(codes.__getitem__, self.subdomains), np.int64, len(self.ids))
        coded = coded.astype(np.min_scalar_type(len(codes)))  # Short integers sort in linear time.
        rows = np.split(np.argsort(coded, kind="stable"), np.cumsum(np.bincount(coded))[:-1])
        return dict(zip(codes, rows, strict=True))

    def pool(self, rows: Ints, ids: Sequence[str] | None = None) -> Pool:
        """The pool of these rows. A caller that has their `ids` saves looking them up."""
        weights, scores = (
            None if each is None else each[rows] for each in (self.weights, self.scores)
        )
        return Pool(ids or [self.ids[row] for row in rows.tolist()], weights, scores)

    def profile(self) -> Profile:
        """Each subdomain is as likely as the weight of its tests."""
        weights = np.ones(len(self.ids)) if self.weights is None else self.weights
        if not weights.any():
            raise InputError(
                f"{self.name}: every weight is 0: give the tests that are used a weight above 0"
            )
        weights = weights / weights.max()
        total, ids = weights.sum(), defaultdict[str, list[str]](list)
        for name, test in zip(self.subdomains or repeat(WHOLE), self.ids, strict=False):
            ids[name].append(test)  # In the file's order, which is twice as fast as by group.
        try:
            return Profile(
                tuple(
                    Subdomain(
                        name, float(weights[rows].sum() / total), pool=self.pool(rows, ids[name])
                    )
                    for name, rows in self.groups().items()
                )
            )
        except InputError as error:
            self._refuse_repeats()  # Profile looks for them too, but knows no lines.
            raise InputError(f"{self.name}: {error}") from None

    def outcomes(self) -> dict[str, Outcome]:
        """The recorded outcome of every test."""
        assert self.table is not None
        outcomes = self.table.outcomes("failed")
        if None in outcomes:
            row = outcomes.index(None)
            raise self.table.error(row, f"{self.ids[row]!r} has no outcome. Write 1, 0 or skipped")
        if len(recorded := dict(zip(self.ids, outcomes, strict=True))) < len(self.ids):
            self._refuse_repeats()
        return recorded  # type: ignore[return-value]

    def _refuse_repeats(self) -> None:
        first: dict[str, int] = {}
        for row, test in enumerate(self.ids):
            if first.setdefault(test, row) != row:
                raise InputError(
                    f"{self.place(row) if self.place else self.name}: the id {test!r} is "
                    "repeated. Give each test its own id"
                ) from None


def read_pool(source: Source, reading: Reading | None = None) -> PoolRows:
    """A table of tests, or the tests of JUnit reports."""
    if is_junit(source):
        return pool_rows(_reported_tests(source))
    return pool_rows(read_table(source, expect=COLUMNS, reading=reading))


def pool_rows(table: Table) -> PoolRows:
    ids = _filled(table, "id")
    if not ids:
        raise InputError(f"{table.name}: the pool has no tests. Give it one row a test")
    if table.has("weight") and key(title := table.title("weight")) == "frequency":
        logging.getLogger("failbound").warning(
            "%s: %r is taken as each test's weight in real use. If it is not, rename it",
            table.name,
            title,
        )
    rows = PoolRows(
        table.name,
        ids,
        _filled(table, "subdomain") if table.has("subdomain") else None,
        _relative_sizes(table, "weight"),
        _relative_sizes(table, "score"),
        table if table.has("failed") else None,
        table.place,
    )
    if table.has("probability") and table.is_numeric("probability"):
        return replace(rows, weights=_weights_by_probability(rows, table))
    return rows


def _weights_by_probability(rows: PoolRows, table: Table) -> Floats | None:
    """Each subdomain's tests share out its probability, as they do in `estimate` and `plan`."""
    given, groups = table.numbers("probability", blank=0), rows.groups().values()
    shares = [float(given[members[0]]) for members in groups]
    agreed = not any(np.ptp(given[members]) for members in groups)
    if agreed and min(shares) >= 0 and adds_up_to_one(shares):
        weights = np.ones_like(given) if rows.weights is None else rows.weights.copy()
        for members in groups:
            even = weights[members] if weights[members].any() else np.ones(len(members))
            weights[members] = given[members] * even / even.sum()
        return weights
    logging.getLogger("failbound").warning(
        "%s: %r is not used, since it does not add up to 1 with one value a subdomain. Name it "
        "'weight' if it is each test's use, or 'score' if it is a belief that the test fails",
        table.name,
        table.title("probability"),
    )
    return rows.weights


def _reported_tests(source: Source) -> Table:
    """Each test once, with its latest outcome. The order does not depend on that of the runs."""
    latest = {case.id: case for case in read_junit(source)}
    cases = [latest[test] for test in sorted(latest)]
    columns = {
        "id": [case.id for case in cases],
        "subdomain": _coarsened([case.subdomain for case in cases]),
        "outcome": [case.outcome.name for case in cases],
    }
    return replace(read_table(columns), name=source_name(source))


def _coarsened(classes: list[str]) -> list[str]:
    """The classes, or else the deepest packages of which there are few enough to report on."""
    parts = {name: re.split(r"(?=[./\\ ])", name) for name in set(classes)}
    for depth in range(max(map(len, parts.values())), 0, -1):
        groups = {name: "".join(each[:depth]) or WHOLE for name, each in parts.items()}
        if len(set(groups.values())) <= MOST_CLASSES:
            return [groups[name] for name in classes]
    return [WHOLE] * len(classes)


def _filled(table: Table, column: str) -> list[str]:
    cells = table.texts(column)
    if not all(cells):
        raise table.error(cells.index(""), f"the {column} is missing. Fill it in")
    return cells


def _relative_sizes(table: Table, column: str) -> Floats | None:
    if not table.has(column):
        return None
    values = table.numbers(column)
    if (values < 0).any():
        row = int(np.argmax(values < 0))
        raise table.error(row, f"the {column} {values[row]:g} is negative. Give 0 or more")
    return values
