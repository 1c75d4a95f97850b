"""CSV and its relatives, with any usual delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from failbound.errors import InputError
from failbound.files import headers, limits
from failbound.files.grid import Grid, check_cells, header_row
from failbound.files.plain import split_plain

DELIMITERS = ("\t", ";", ",", "|")
_TOP = 1 << 18  # characters in which the header is sought


class _OpenQuote(InputError):
    """A quoted cell does not end where it should."""


def read_delimited(text: str, name: str, expect: Sequence[str]) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TEXT_BYTES))
    delimiter = find_delimiter(text[:_TOP], expect)
    top = _top_rows(text[:_TOP], delimiter)
    at = header_row(name, [row for row, _ in top], expect)
    header, lines_above = [cell.strip() for cell in top[at][0]], top[at][1]
    above = re.match(rf"(?:.*\n?){{{lines_above}}}", text)
    body = text[above.end() if above else 0 : len(text) - text.endswith("\n")].rstrip("\n")
    if len(header) == 1 and delimiter == "," and _has_decimal_commas(body):
        delimiter = ";"
    return _read_body(body, header, delimiter, name, lines_above)


def read_blocks(
    blocks: Iterable[tuple[int, str]], name: str, expect: Sequence[str]
) -> Iterator[Grid]:
    """A grid for each block of lines. A block that ends in a quoted cell waits for the next."""
    grid, waiting, refusal = None, list[tuple[int, str]](), None
    for block in blocks:
        waiting.append(block)
        text = "\n".join(text for _, text in waiting)
        try:
            if grid is None:
                grid = read_delimited(text, name, expect)
            else:
                grid = _read_body(text, grid.header, grid.delimiter, name, waiting[0][0] - 1)
        except _OpenQuote as error:
            refusal = error
            if len(text) > limits.TEXT_BYTES:
                raise
        else:
            waiting, refusal = [], None
            yield grid
    if refusal:
        raise refusal


def _read_body(
    body: str, header: Sequence[str], delimiter: str, name: str, lines_above: int
) -> Grid:
    if plain := split_plain(body, delimiter, len(header)):
        check_cells(name, plain.rows, len(header))
        lines = range(lines_above + 1, lines_above + 1 + plain.rows)
        return Grid(header, plain, lines, "line", delimiter)
    check_cells(name, body.count("\n"), len(header))
    cells, positions = _split_quoted(body, delimiter, len(header), name, lines_above)
    columns = [list(map(str.strip, cells[place :: len(header)])) for place in range(len(header))]
    return Grid(header, columns, positions, "line", delimiter)


def find_delimiter(top: str, expect: Sequence[str]) -> str:
    """The delimiter that shows the most expected columns, and then the most even rows."""
    if declared := re.match(r'"?sep=(.)"?\n', top):
        return declared[1]

    def merit(delimiter: str) -> tuple[bool, int, float, int]:
        rows = [row for row, _ in _top_rows(top, delimiter) if row]
        if not rows:
            return False, 0, 0, 0
        at = headers.find_header(rows, expect)
        width = len(rows[at])
        even = Counter(map(len, rows[at:]))[width] / len(rows)
        named = headers.matches(rows[at], expect) if width > 1 else 0
        # A lone column of decimal commas also splits evenly, but its "header" is then a number.
        splits = width > 1 and any(re.search(r"[^\W\d]", cell) for cell in rows[at])
        return splits and (named > 0 or even > 0.5), named, even, width

    best = max(DELIMITERS, key=merit)
    return best if merit(best)[0] else ","


def _has_decimal_commas(body: str) -> bool:
    return "," in body and re.fullmatch(r"[-+\d.,eE%\s]*", body) is not None


def _reader(text: str, delimiter: str, *, strict: bool) -> Any:
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _top_rows(top: str, delimiter: str) -> list[tuple[list[str], int]]:
    """The first rows, each with the number of its last line."""
    reader = _reader(top, delimiter, strict=False)
    return [(row, reader.line_num) for row in islice(reader, limits.ROWS_ABOVE_HEADER + 10)]


def _split_quoted(
    body: str, delimiter: str, width: int, name: str, lines_above: int
) -> tuple[list[str], list[int]]:
    cells: list[str] = []
    positions: list[int] = []
    for row, line in _rows(body, delimiter, name, lines_above):
        if len(row) != width:
            if not row or row[0].startswith("# "):
                continue
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{name}, line {line}: there are {len(row)} cells under a header of {width}. "
                    f"Put quotes around a cell that holds {delimiter!r}, or name every column"
                )
            row = row[:width] + [""] * (width - len(row))
        cells += row
        positions.append(line)
    return cells, positions


def _rows(body: str, delimiter: str, name: str, above: int) -> Iterator[tuple[list[str], int]]:
    """Each row and its first line. A stray quote would swallow rows, so parsing is strict."""
    if '" ' in body:  # Strict parsing refuses a space after a closing quote.
        field = rf'(?:^|(?<=[\n{re.escape(delimiter)}]))( *"(?:[^"]|"")*+") *'
        body = re.sub(field, r"\1", body)
    reader = _reader(body, delimiter, strict=True)
    line = above + 1
    try:
        for row in reader:
            yield row, line
            line = above + reader.line_num + 1
    except csv.Error as error:
        raise _OpenQuote(
            f"{name}, line {line}: a quoted cell does not end properly ({error}). "
            'Close the quote, and write a quote inside a cell as ""'
        ) from None
