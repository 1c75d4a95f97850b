"""Choosing and grouping a table's rows by what their cells say."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from failbound.arrays import Bools, Ints
from failbound.errors import InputError, suggestion
from failbound.files.outcomes import parse_outcome
from failbound.files.table import Table
from failbound.outcome import Outcome


def matching_rows(table: Table, conditions: Sequence[str]) -> Ints:
    """The rows that meet every condition, each `COLUMN=A,B` or `COLUMN!=A,B`, in any case."""
    kept = np.ones(len(table), dtype=bool)
    for condition in conditions:
        kept &= _meets(table, condition)
    if conditions and not kept.any():
        raise InputError(f"{table.name}: no row has {' and '.join(conditions)}")
    return np.flatnonzero(kept)


def grouped_rows(table: Table, column: str, rows: Ints) -> dict[str, Ints]:
    """Those of the rows that have each value of the column. A row may have several, or none."""
    values, groups = _values(table, column), defaultdict(list)
    for row in rows.tolist():
        for value in dict.fromkeys(values[row]):
            groups[value].append(row)
    if not groups:
        raise InputError(f"{table.name}: the column {column!r} is empty, so it has no components")
    return {value: np.array(members) for value, members in groups.items()}


def failing_rows(table: Table) -> Bools:
    """Every row, unless this is a log of runs. A tracker's `Status` is no outcome."""
    if table.has("failed"):
        title, judged = table.title("failed"), 0
        for cell, rows in Counter(cell for row in table.repeated(title) for cell in row).items():
            with suppress(ValueError):
                judged += rows * (parse_outcome(cell, title) in (Outcome.PASSED, Outcome.FAILED))
        if judged > len(table) / 2:
            return np.array([outcome is Outcome.FAILED for outcome in table.outcomes()])
    return np.ones(len(table), dtype=bool)


def _meets(table: Table, condition: str) -> Bools:
    parts = re.fullmatch(r"\s*(.+?)\s*(!=|==?)\s*(.*?)\s*", condition)
    if not parts:
        raise InputError(f"write a filter as COLUMN=VALUE or COLUMN!=VALUE, not {condition!r}")
    column, sign, text = parts.groups()
    cells = [row or [""] for row in _values(table, column)]
    known = {value.casefold(): value for row in cells for value in row}
    wanted = [text] if text.casefold() in known else [part.strip() for part in text.split(",")]
    for value in wanted:
        if value and value.casefold() not in known:
            remedy = suggestion(value, filter(None, known.values()))
            raise InputError(f"{table.name}: no row has {value!r} under {column!r}; {remedy}")
    folded = {value.casefold() for value in wanted}
    found = np.array([any(value.casefold() in folded for value in row) for row in cells])
    return ~found if sign == "!=" else found


def _values(table: Table, column: str) -> list[list[str]]:
    """Each row's values. Jira repeats a column to hold several, and others list them in a cell."""
    spelled = table.find(column, f"{column}s", column.removesuffix("s"), f"{column} path")
    if spelled is None:
        remedy = suggestion(column, dict.fromkeys(filter(None, table.header)))
        raise InputError(f"{table.name}: there is no column {column!r}; {remedy}")
    rows = table.repeated(spelled)
    if any(len(row) > 1 for row in rows):
        return rows
    whole = {cell for row in rows for cell in row}

    def split(cell: str) -> list[str]:
        # A comma may be part of a name, so it separates only where a part also stands alone.
        parts = [part for part in re.split(r"\s*[,;]\s*", cell) if part]
        return parts if whole.intersection(parts) else [cell]

    return [split(row[0]) if row else [] for row in rows]
