"""What every table format is read into: a header over columns of text."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Literal

from failbound.errors import InputError
from failbound.files import headers, limits
from failbound.files.numerals import BLANKS, Numeral, is_number, parse_number


@dataclass(frozen=True)
class Grid:
    """`positions` holds the number of each row's line, sheet row or record, as `unit` says."""

    header: Sequence[str]
    columns: Sequence[list[str]]
    positions: Sequence[int]
    unit: Literal["line", "row", "record"]
    delimiter: str = ""

    def keeping(self, keep: Sequence[bool]) -> "Grid":
        columns = [list(compress(column, keep)) for column in self.columns]
        positions = list(compress(self.positions, keep))
        return Grid(self.header, columns, positions, self.unit, self.delimiter)


def as_cell(value: object) -> str:
    """A typed value as text. A whole number has no decimals, since it may be an id."""
    if isinstance(value, str):
        return value if isinstance(value, Numeral) else value.strip()
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        if math.isnan(value):
            return ""
        return Numeral(int(value) if value.is_integer() and abs(value) < 1e16 else value)
    if isinstance(value, int):
        return Numeral(int(value))
    text = str(value)
    return "" if text in ("NaT", "<NA>") else text


def check_cells(name: str, rows: int, columns: int) -> None:
    if rows * columns > limits.CELLS:
        raise InputError(
            f"{name}: {rows:,} rows of {columns:,} columns are over the limit of "
            f"{limits.CELLS:,} cells. Remove the rows or columns that are not needed"
        )


def header_row(name: str, rows: Sequence[Sequence[str]], expect: Sequence[str]) -> int:
    """The index of the header, in rows that may start with a title."""
    top = rows[: limits.ROWS_ABOVE_HEADER + 10]
    if not any(cell.strip() for row in top for cell in row):
        raise InputError(f"{name}: the table is empty")
    at = headers.find_header(top, expect)
    if headers.is_headless(top[at:], expect):
        raise InputError(
            f"{name}: the first row ({', '.join(top[at])}) reads like a result, not a header. "
            "Start with a row that names the columns, such as id,outcome"
        )
    if at and headers.width(top[at - 1]) >= headers.width(top[at]):
        logging.getLogger("failbound").warning(
            "%s: the header is taken to be %r, and what stands above it is passed over as a title",
            name,
            ", ".join(top[at])[:80],
        )
    return at


def tidy(grid: Grid) -> Grid:
    """The grid without blank rows, repeats of its header, and a last row of totals."""
    if not grid.columns:
        return grid
    first, title = grid.columns[0], grid.header[0]
    if not all(first) or title in first:
        header = tuple(grid.header)
        grid = grid.keeping([any(row) and row != header for row in zip(*grid.columns, strict=True)])
    if _ends_with_totals(grid):
        grid = grid.keeping([True] * (len(grid.positions) - 1) + [False])
    return grid


def _ends_with_totals(grid: Grid) -> bool:
    if len(grid.positions) < 2:
        return False
    label = next(column for column in grid.columns if column[-1])
    if headers.key(label[-1]) not in ("total", "totals", "grandtotal", "sum", "overall", "gesamt"):
        return False
    others = [column for column in grid.columns if column[-1] and column is not label]
    # A test may be named `sum`, but then its row has other words too, or an outcome.
    if not all(is_number(each[-1]) or each[-1].casefold() in BLANKS for each in others):
        return False
    places = (*headers.places(grid.header, "failed"), *headers.places(grid.header, "failures"))
    if not all(_adds_up(grid.columns[place]) for place in places if grid.columns[place][-1]):
        return False
    for title, column in zip(grid.header, grid.columns, strict=True):
        has_share = headers.key(title) == "probability" and column[-1].strip("0.,%")
        if has_share and _adds_up([*column, "1"]):
            return False  # The probabilities need this row to reach 1.
    # One failure above a test that is named `total`, and also failed, is no sum.
    return any(_adds_up(column) for column in others if not set(column) <= {"", "0", "1"})


def _adds_up(column: list[str]) -> bool:
    for mark in ("point", "comma"):
        *values, total = (parse_number(cell or "0", mark) for cell in column)
        if math.isclose(sum(values), total, rel_tol=1e-6):
            return True
    return False
