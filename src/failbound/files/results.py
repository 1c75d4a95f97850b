"""Outcomes of tests that ran elsewhere: a filled-in batch, any table of ids, or JUnit XML."""

import json
import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from failbound.campaign.demand import Demand
from failbound.files.dates import parse_date
from failbound.files.headers import key
from failbound.files.junit import read_reports
from failbound.files.matching import match_tests
from failbound.files.numerals import mark_shown, parse_number
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.files.writing import Cell, unprotect
from failbound.outcome import Outcome
from failbound.result import plain

_OWN = ("id", "subdomain", "number", "failed", "message")
_MESSAGES = ("message", "error", "note", "notes", "comment", "comments")


@dataclass(frozen=True)
class Told:
    """One outcome. `place` is its file and line, and `number` its demand's, if the file says."""

    id: str
    outcome: Outcome
    message: str
    place: str
    number: int | None = None
    inputs: Mapping[str, Any] = field(default_factory=dict)


def batch_table(demands: Sequence[Demand]) -> tuple[list[str], list[list[Cell]]]:
    """The header and the rows of a batch, with the column `failed` left to be filled in."""
    names = list(dict.fromkeys(name for demand in demands for name in demand.inputs))
    titles = [f"input.{name}" if key(name) in _OWN else name for name in names]
    rows: list[list[Cell]] = [
        [each.id, each.subdomain, each.number, *(_cell(each.inputs.get(n)) for n in names), None]
        for each in demands
    ]
    return [*_OWN[:3], *titles, "failed"], rows


def _cell(value: Any) -> Cell:
    """A spreadsheet keeps 15 digits of a whole number, so a longer one is text."""
    if value is None or isinstance(value, str):
        return value
    if type(value) in (int, float) and abs(value) < 1e15:
        return value  # type: ignore[no-any-return]
    return repr(value) if isinstance(value, float) else json.dumps(plain(value), ensure_ascii=False)


def told_in_reports(sources: Sequence[Source], pool: Sequence[str]) -> list[Told]:
    """The reports' tests, under the ids that the pool gives them."""
    cases = [(name, case) for name, cases in read_reports(sources) for case in cases]
    ids = match_tests((case.id for _, case in cases), pool)
    return [Told(ids.get(c.id, c.id), c.outcome, c.message, name) for name, c in cases]


def told_in_table(source: Source, reading: Reading | None) -> list[Told]:
    """The rows that have an outcome."""
    table = read_table(source, expect=_OWN, reading=reading)
    ids, outcomes = table.texts("id"), table.outcomes()
    inputs, numbers = {}, [-1] * len(table)
    if list(map(key, table.header[:3])) == list(_OWN[:3]):
        numbers, inputs = table.counts("number", blank=2**62).tolist(), _inputs(table)
    column = table.find(*(each for each in _MESSAGES if each not in inputs))
    messages = table.texts(column) if column else [""] * len(table)
    told = []
    for row, outcome in enumerate(outcomes):
        if outcome is None:
            continue
        if not ids[row]:
            raise table.error(row, "there is an outcome but no id. Fill it in")
        given = {name: values[row] for name, values in inputs.items() if values[row] != ""}
        number = numbers[row] if 0 <= numbers[row] < 2**62 else None
        told.append(Told(ids[row], outcome, messages[row], table.place(row), number, given))
    return told


def _inputs(table: Table) -> dict[str, list[Any]]:
    titles = table.header[3 : list(table.header).index(table.title("failed"))]
    named = (title for title in titles if title and key(title) not in _OWN)
    return {title.removeprefix("input."): _values(table.texts(title)) for title in named}


def _values(cells: list[str]) -> list[Any]:
    """What `_cell` was given. A column with any text is all text: 12345 beside 01234 is a code."""
    with suppress(ValueError, RecursionError):
        values = [cell and json.loads(cell) for cell in cells]
        if not any(value is None or (value and isinstance(value, str)) for value in values):
            return values
    return list(map(unprotect, cells))


def is_rewritten(cell: str, original: str) -> bool:
    """Whether a spreadsheet could have made this cell of that id: 7 of 007, or 2-Jan of 1-2."""
    was, now = (parse_number(each, mark_shown([each]) or "point") for each in (original, cell))
    if not math.isnan(was):
        return math.isclose(was, now, rel_tol=0.005 if "e" in cell.lower() else 1e-14)
    if original.lower() in ("true", "false"):
        return cell.lower() == original.lower()
    month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    datelike = re.fullmatch(rf"(?i){month}[a-z]*[-/ ]?\d+|\d\d?([-/:.]\d{{1,4}}){{1,2}}", original)
    short = re.fullmatch(rf"(?i)\d\d?[-. ]+{month}|{month}[- ]\d\d|\d\d?:\d\d(:00)?", cell)
    return bool(
        datelike and (short or parse_date(cell, "day-first") or parse_date(cell, "month-first"))
    )
