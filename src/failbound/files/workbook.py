"""Spreadsheets: xlsx, and the xls and ods formats that the same library reads."""

import io
import re
import zipfile
import zlib
from collections.abc import Sequence
from typing import Any

from failbound.errors import InputError, listing, suggestion
from failbound.files import headers, limits
from failbound.files.grid import Grid, as_cell, check_cells, header_row
from failbound.files.streams import check_expansion

_ZIP, _OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Z]{1,3})(\d{1,10})["'][^<>]*(?<!/)>(?!</)""")
_ODS_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)(?![\w-])([^<>]*)>")


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _OLE))


def sheets_of(data: bytes, name: str) -> list[str]:
    return list(_open(data, name).sheet_names)


def read_workbook(data: bytes, name: str, expect: Sequence[str], sheet: str | None) -> Grid:
    from python_calamine import CalamineError

    book = _open(data, name)
    try:
        chosen = _named(book, name, sheet) if sheet else _only_table(book, name, expect)
        rows = _rows(book, chosen)
    except CalamineError as error:
        raise _damaged(name, error) from None
    at = header_row(name, rows, expect)
    columns = [list(column) for column in zip(*rows[at:], strict=True) if any(column)]
    header = [column.pop(0) for column in columns]
    return Grid(header, columns, range(at + 2, len(rows) + 1), "row")


def _open(data: bytes, name: str) -> Any:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(_ZIP):
            _check_archive(data, name)
        return CalamineWorkbook.from_filelike(io.BytesIO(data))
    except InputError:
        raise
    except (CalamineError, *_ZIP_ERRORS) as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name}: this is not a workbook, or it is damaged or has a password ({error}). "
        "Save it again as xlsx or CSV"
    )


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        expanded = sum(part.file_size for part in archive.infolist())
        check_expansion(name, packed=len(data), expanded=expanded, limit=limits.FILE_BYTES)
        for part in archive.infolist():
            with archive.open(part) as file:
                content = file.read(part.file_size + 1)  # Fails if it is larger than it claims.
            if b"<!ENTITY" in content:
                raise InputError(f"{name}: it declares XML entities, which are never expanded")
            if b"sheetData" in content:
                _check_extent(name, *_xlsx_extent(content))
            elif part.filename == "content.xml":
                for sheet in content.split(b"</table:table>"):
                    _check_extent(name, *_ods_extent(sheet))


def _xlsx_extent(sheet: bytes) -> tuple[int, int, int]:
    """The last row and the last column that are filled, and the number of filled cells."""
    filled, rows, letters = 0, 0, set()
    for cell in _FILLED_CELL.finditer(sheet):
        filled, rows = filled + 1, max(rows, int(cell[2]))
        letters.add(cell[1])
    return rows, max(map(_column_number, letters), default=0), filled


def _ods_extent(sheet: bytes) -> tuple[int, int, int]:
    """The same for OpenDocument, in which a row or a cell says how often it is repeated."""
    filled = rows = columns = row = column = 0
    for kind, attributes in _ODS_TAG.findall(sheet):
        repeated = re.search(rb"-repeated=.(\d{1,18})", attributes)
        times = int(repeated[1]) if repeated else 1
        if kind == b"row":
            row, column = row + times, 0
            continue
        column += times
        if b"value-type" in attributes:
            filled, rows, columns = filled + 1, row, max(columns, column)
    return rows, columns, filled


def _check_extent(name: str, rows: int, columns: int, filled: int) -> None:
    """The library fills a sheet's whole rectangle, so one far cell could take all memory."""
    check_cells(name, rows, columns)
    if rows * columns - filled > limits.EMPTY_CELLS:
        raise InputError(
            f"{name}: a sheet reaches to row {rows:,} and column {columns:,}, which is over the "
            f"limit of {limits.EMPTY_CELLS:,} empty cells. Delete the cells far from the table"
        )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters)))


def _rows(book: Any, sheet: str, most: int | None = None) -> list[list[str]]:
    values = book.get_sheet_by_name(sheet).to_python(skip_empty_area=False, nrows=most)
    return [[as_cell(value) for value in row] for row in values]


def _named(book: Any, name: str, sheet: str) -> str:
    names: list[str] = book.sheet_names
    found = [each for each in names if each.strip().casefold() == sheet.strip().casefold()]
    if not found:
        raise InputError(f"{name}: there is no sheet {sheet!r}; {suggestion(sheet, names)}")
    return found[0]


def _only_table(book: Any, name: str, expect: Sequence[str]) -> str:
    """The one sheet that holds the table, beside any notes, hidden sheets and empty ones."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    shown: list[str] = [
        each.name
        for each in book.sheets_metadata
        if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet
    ]
    if len(shown) == 1:
        return shown[0]
    tops = {sheet: _rows(book, sheet, limits.ROWS_ABOVE_HEADER) for sheet in shown}
    named = {
        sheet: min(2, max(headers.matches(row, expect) for row in rows))
        for sheet, rows in tops.items()
        if any(map(any, rows))
    }
    best = [sheet for sheet, count in named.items() if count == max(named.values())]
    if not best:
        raise InputError(f"{name}: the workbook is empty")
    if len(best) > 1:
        raise InputError(
            f"{name}: several sheets could hold the table ({listing(best)}). Name one with --sheet"
        )
    return best[0]
