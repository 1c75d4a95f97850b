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
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise _damaged(name, error) from None


def _damaged(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name}: this is not a workbook, or it is damaged or has a password ({error}). "
        "Save it again as xlsx or CSV"
    )


def _check_archive(data: bytes, name: str) -> None:
    """The library fills a sheet's whole rectangle, so one far cell could take all memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        expanded = sum(part.file_size for part in archive.infolist())
        check_expansion(name, packed=len(data), expanded=expanded, limit=limits.FILE_BYTES)
        for part in archive.namelist():
            content = archive.read(part)  # This fails if the part is larger than it claims.
            if "worksheets/" in part and part.endswith(".xml"):
                filled = rb"""\br=["']([A-Z]{1,3})(\d{1,9})["'][^<>]*(?<!/)>(?!</)"""
                rows, letters = 0, set()
                for cell in re.finditer(filled, content):
                    rows = max(rows, int(cell[2]))
                    letters.add(cell[1])
                check_cells(name, rows, max(map(_column_number, letters), default=0))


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
