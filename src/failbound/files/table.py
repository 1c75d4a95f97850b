"""The one table reader behind every command."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar

import msgspec
import numpy as np
from numpy.typing import NDArray

from failbound.arrays import Bools, Floats, Ints
from failbound.errors import InputError, listing
from failbound.files import dates, headers, numerals, outcomes, records, workbook
from failbound.files.dates import Order
from failbound.files.delimited import read_blocks, read_delimited
from failbound.files.grid import Grid, tidy
from failbound.files.numerals import Numeral
from failbound.files.reading import Reading
from failbound.files.streams import Source, first_bytes, is_file, read_bytes, source_name
from failbound.files.text import blocks, decode
from failbound.outcome import Outcome

__all__ = ["Source", "Table", "read_in_parts", "read_table", "sheet_names"]

T = TypeVar("T")

_EVIDENCE_ROWS = 1000  # rows of the other columns that may settle a decimal mark


@dataclass(frozen=True)
class Table:
    """Columns of cells. Each accessor converts one column, or says which cell it cannot.

    A column is found whatever its case, spacing and punctuation, or by a usual synonym.
    """

    name: str
    _grid: Grid
    _reading: Reading

    @property
    def header(self) -> Sequence[str]:
        return self._grid.header

    def __len__(self) -> int:
        return len(self._grid.positions)

    def has(self, column: str) -> bool:
        return bool(headers.places(self.header, column))

    def find(self, *columns: str) -> str | None:
        """The first of these columns that the table has."""
        return next(filter(self.has, columns), None)

    def title(self, column: str) -> str:
        """The column's name as the file spells it."""
        return self.header[self._places(column)[0]]

    def place(self, row: int) -> str:
        """The file and the line of the row with index `row`."""
        return f"{self.name}, {self._grid.unit} {self._grid.positions[row]}"

    def error(self, row: int, message: str) -> InputError:
        """An error that names the file and the line of the row with index `row`."""
        return InputError(f"{self.place(row)}: {message}")

    def texts(self, column: str) -> list[str]:
        """The cells without surrounding space. `007` stays `007`."""
        cells = self._cells(column)
        if column == "subdomain" and not all(map(str.isascii, cells)):
            # Names that look the same are one subdomain. An id must stay as its runner has it.
            return [unicodedata.normalize("NFC", cell).replace("\xa0", " ") for cell in cells]
        return list(cells) if self._grid.delimiter else list(map(str, cells))

    def repeated(self, column: str) -> list[list[str]]:
        """For each row, what is filled in under all the columns of this name."""
        columns = [self._grid.columns[place] for place in self._places(column)]
        return [[str(cell) for cell in row if cell] for row in zip(*columns, strict=True)]

    def is_numeric(self, column: str) -> bool:
        """Whether the column holds a number, and nothing but numbers and empty cells."""
        cells = {cell for cell in self._cells(column) if cell.casefold() not in numerals.BLANKS}
        return bool(cells) and all(map(numerals.is_number, cells))

    def has_number(self, column: str) -> bool:
        """Whether the column is there and holds any number, so that a stray word is an error."""
        return self.has(column) and any(map(numerals.is_number, set(self._cells(column))))

    def numbers(self, column: str, *, blank: float | None = None) -> Floats:
        """Finite numbers. An empty cell is `blank`, or an error if that is None."""
        return self._numbers(column, blank, whole=False)

    def counts(self, column: str, *, blank: int | None = None) -> Ints:
        """Whole numbers, 0 or more."""
        if "%" in (title := self.title(column)):
            raise InputError(f"{self.name}: {title!r} holds percentages. Give counts instead")
        values = self._numbers(column, blank, whole=True)
        if (wrong := (values < 0) | (values != np.floor(values)) | (values > 2**62)).any():
            raise self._refusal(column, int(wrong.argmax()), "is not a whole number, 0 or more")
        return values.astype(np.int64)

    def outcomes(self, column: str = "failed") -> list[Outcome | None]:
        """Outcomes, with None for an empty cell or a test that is yet to run."""
        title = self.title(column)
        return self._convert(column, lambda cell: outcomes.parse_outcome(cell, title))

    def flags(self, column: str, *, blank: bool | None = None) -> Bools:
        """Yes or no. An empty cell is `blank`, or an error if that is None."""

        def convert(cell: str) -> bool:
            if (flag := outcomes.parse_flag(cell) if cell else blank) is None:
                raise ValueError("is neither yes nor no. Write 1 or 0")
            return flag

        return np.array(self._convert(column, convert), dtype=bool)

    def dates(self, column: str) -> NDArray[np.datetime64]:
        """Moments to the second, in UTC where an offset is given. An empty cell is NaT."""
        order = self._date_order(column)

        def convert(cell: str) -> np.datetime64:
            if cell.casefold() in numerals.BLANKS:
                return np.datetime64("NaT", "s")
            if (moment := dates.parse_date(cell, order)) is None:
                raise ValueError("is not a date. Write it as 2024-12-31 or 2024-12-31 17:20")
            return np.datetime64(moment, "s")

        return np.array(self._convert(column, convert), dtype="datetime64[s]")

    def _places(self, column: str) -> list[int]:
        if places := headers.places(self.header, column):
            return places
        found = listing(map(repr, filter(None, self.header)), most=12)
        raise InputError(f"{self.name}: there is no column {column!r}. The header has {found}")

    def _cells(self, column: str) -> list[str]:
        first, *others = (self._grid.columns[place] for place in self._places(column))
        if any(other != first and any(other) for other in others):
            raise InputError(
                f"{self.name}: {len(others) + 1} columns are named {self.title(column)!r}, "
                "and they differ. Rename or remove all but one"
            )
        return first

    def _refusal(self, column: str, row: int, cause: str) -> InputError:
        cell = self._cells(column)[row]
        shown = repr(cell[:60]) if cell else "the empty cell"
        return self.error(row, f"{shown} under {self.title(column)!r} {cause}")

    def _convert(self, column: str, convert: Callable[[str], T]) -> list[T]:
        """Convert each distinct cell once. A `ValueError` gives the cause of a refusal."""
        cells = self._cells(column)
        values: dict[str, T] = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = convert(cell)
            except ValueError as error:
                raise self._refusal(column, cells.index(cell), str(error)) from None
        return list(map(values.__getitem__, cells))

    def _numbers(self, column: str, blank: float | None, *, whole: bool) -> Floats:
        cells, mark = self._cells(column), self._decimal_mark(column, whole=whole)
        in_percent = "%" in self.title(column)
        if mark == "point" and not in_percent:
            with suppress(msgspec.DecodeError):  # Twice as fast as float(), and as exact.
                plain = msgspec.json.decode(f"[{','.join(cells)}]", type=list[float])
                if len(plain) == len(cells):
                    return np.fromiter(plain, float, len(plain))
            with suppress(ValueError):
                if np.isfinite(values := np.array(cells, dtype=float)).all():
                    return values

        def convert(cell: str) -> float:
            if blank is not None and cell.casefold() in numerals.BLANKS:
                return blank
            # A workbook stores 90% as 0.9, so its numbers say nothing about the header's unit.
            if in_percent and not isinstance(cell, Numeral) and "%" not in cell:
                cell += "%"
            if not np.isfinite(value := numerals.parse_number(cell, mark)):
                hint = f" with a decimal {mark}, as others are" if numerals.is_number(cell) else ""
                raise ValueError(f"is not a finite number{hint}")
            return value

        values = np.array(self._convert(column, convert), dtype=float)
        stored = np.array([isinstance(cell, Numeral) for cell in cells], dtype=bool)
        if in_percent and (values[stored] > 1).any():
            values[stored] /= 100
        return values

    def _decimal_mark(self, column: str, *, whole: bool) -> numerals.Mark:
        cells = self._cells(column)
        if mark := self._reading.decimal or numerals.mark_shown(cells):
            return mark
        doubts = [cell for cell in dict.fromkeys(cells) if numerals.reads_two_ways(cell)]
        if not doubts:
            return "point"
        labels = {at for each in ("id", "subdomain") for at in headers.places(self.header, each)}
        others = [c[:_EVIDENCE_ROWS] for at, c in enumerate(self._grid.columns) if at not in labels]
        numeric = [c for c in others if all(numerals.is_number(cell) for cell in c if cell)]
        shown = {mark for other in numeric if (mark := numerals.mark_shown(other))}
        if len(shown) == 1:
            return shown.pop()
        # Programs write 1.234 for a fraction. With semicolons, or as a count, it may be 1234.
        if not whole and self._grid.delimiter != ";" and not any("," in cell for cell in doubts):
            return "point"
        raise self._refusal(
            column,
            cells.index(doubts[0]),
            "is ambiguous: its mark could group thousands or start decimals. "
            "Name the file's decimal mark with --decimal point or --decimal comma",
        )

    def _date_order(self, column: str) -> Order:
        if self._reading.dates:
            return self._reading.dates
        cells = self._cells(column)
        shown = dates.orders_shown(cells)
        doubt = next((row for row, cell in enumerate(cells) if dates.needs_order(cell)), None)
        if doubt is not None and not shown:
            shown = {order for each in self._grid.columns for order in dates.orders_shown(each)}
        if len(shown) == 1:
            return shown.pop()
        if doubt is None:
            return "day-first"
        raise self._refusal(
            column,
            doubt,
            "is ambiguous: the file does not show whether the day or the month comes first. "
            "Give --dates day-first or --dates month-first",
        )


def read_table(
    source: Source, *, expect: Sequence[str] = (), reading: Reading | None = None
) -> Table:
    """Read a table. `expect` names columns that its header may hold, to tell it from a title."""
    name, reading = source_name(source), reading or Reading()
    if not is_file(source):
        grid = records.read_frame(source, name, expect)
    elif workbook.is_workbook(data := read_bytes(source)):
        grid = workbook.read_workbook(data, name, expect, reading.sheet)
    elif records.is_json(text := _unfenced(decode(data, name, reading.encoding))):
        grid = records.read_values(records.parse_json(text, name), name, expect)
    elif text[:200].lstrip().lower().startswith(("<?xml", "<!doctype", "<html", "<testsuite")):
        raise InputError(f"{name}: this is XML or HTML, not a table. Give CSV, xlsx or JSON")
    else:
        grid = read_delimited(text, name, expect)
    return Table(name, tidy(grid), reading)


def read_in_parts(source: Source, expect: Sequence[str], reading: Reading) -> Iterator[Table]:
    """CSV of any length, as tables of about a megabyte each."""
    name = source_name(source)
    for grid in read_blocks(blocks(source, reading.encoding), name, expect):
        yield Table(name, tidy(grid), reading)


def _unfenced(text: str) -> str:
    """Text copied from a Markdown page, without its fence. The lines keep their numbers."""
    fenced = re.fullmatch(r"(?s)```\w*(\n.*)```\s*", text)
    return fenced[1] if fenced else text


def sheet_names(source: Source) -> list[str]:
    """The sheets of a workbook. Any other table has none."""
    if not is_file(source) or not workbook.is_workbook(first_bytes(source)):
        return []
    return workbook.sheets_of(read_bytes(source), source_name(source))
