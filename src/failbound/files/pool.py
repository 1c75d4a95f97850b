"""Pools: tables of existing tests."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.errors import InputError, located
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.outcome import Outcome
from failbound.profile.model import Pool, Profile, Subdomain

WHOLE = "all"  # The name of the one subdomain of a pool that names none.


@dataclass(frozen=True)
class PoolRows:
    """A pool's columns. `table` is there if it has outcomes, which are only read to replay it."""

    name: str
    ids: Sequence[str]
    subdomains: Sequence[str] | None = None
    weights: Floats | None = None
    scores: Floats | None = None
    table: Table | None = None

    def groups(self) -> dict[str, Ints]:
        """The rows of each subdomain, in the order in which the subdomains first appear."""
        if self.subdomains is None:
            return {WHOLE: np.arange(len(self.ids))}
        codes = {name: code for code, name in enumerate(dict.fromkeys(self.subdomains))}
        coded = np.fromiter(map(codes.__getitem__, self.subdomains), np.int64, len(self.ids))
        rows = np.split(np.argsort(coded, kind="stable"), np.cumsum(np.bincount(coded))[:-1])
        return dict(zip(codes, rows, strict=True))

    def pool(self, rows: Ints) -> Pool:
        weights, scores = (
            None if each is None else each[rows] for each in (self.weights, self.scores)
        )
        return Pool(list(map(self.ids.__getitem__, rows.tolist())), weights, scores)

    def profile(self) -> Profile:
        """Each subdomain is as likely as the weight of its tests."""
        weights = np.ones(len(self.ids)) if self.weights is None else self.weights
        with located(self.name):
            if not weights.any():
                raise InputError("every weight is 0: give the tests that are used a weight above 0")
            weights = weights / weights.max()
            total = weights.sum()
            return Profile(
                tuple(
                    Subdomain(name, float(weights[rows].sum() / total), pool=self.pool(rows))
                    for name, rows in self.groups().items()
                )
            )

    def outcomes(self) -> dict[str, Outcome]:
        """The recorded outcome of every test."""
        assert self.table is not None
        outcomes = self.table.outcomes("failed")
        if None in outcomes:
            row = outcomes.index(None)
            raise self.table.error(row, f"{self.ids[row]!r} has no outcome. Write 1, 0 or skipped")
        return dict(zip(self.ids, outcomes, strict=True))  # type: ignore[arg-type]


def read_pool(source: Source, reading: Reading | None = None) -> PoolRows:
    columns = ["id", "subdomain", "weight", "score", "failed"]
    table = read_table(source, expect=columns, reading=reading)
    ids = _filled(table, "id")
    if not ids:
        raise InputError(f"{table.name}: the pool has no tests. Give it one row a test")
    if len(set(ids)) < len(ids):
        first: dict[str, int] = {}
        row = next(row for row, test in enumerate(ids) if first.setdefault(test, row) != row)
        raise table.error(row, f"the id {ids[row]!r} is repeated. Give each test its own id")
    return PoolRows(
        table.name,
        ids,
        _filled(table, "subdomain") if table.has("subdomain") else None,
        _relative_sizes(table, "weight"),
        _relative_sizes(table, "score"),
        table if table.has("failed") else None,
    )


def _filled(table: Table, column: str) -> list[str]:
    cells = table.texts(column)
    if "" in cells:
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
