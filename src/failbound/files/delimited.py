"""CSV and its relatives, with any usual delimiter."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any

from failbound.errors import InputError
from failbound.files import headers, limits
from failbound.files.grid import Grid, check_cells, header_row

DELIMITERS = ("\t", ";", ",", "|")
_TOP = 1 << 18  # characters in which the header is sought


def read_delimited(text: str, name: str, expect: Sequence[str]) -> Grid:
    csv.field_size_limit(max(csv.field_size_limit(), limits.TEXT_BYTES))
    delimiter = find_delimiter(text[:_TOP], expect)
    top = _top_rows(text[:_TOP], delimiter)
    at = header_row(name, [row for row, _ in top], expect)
    header, lines_above = [cell.strip() for cell in top[at][0]], top[at][1]
    above = re.match(rf"(?:.*\n?){{{lines_above}}}", text)
    body = text[above.end() if above else 0 : len(text) - text.endswith("\n")].rstrip("\n")
    check_cells(name, body.count("\n"), len(header))
    if len(header) == 1 and delimiter == "," and _has_decimal_commas(body):
        delimiter = ";"

    cells = _split_plain(body, delimiter, len(header))
    positions: Sequence[int]
    if cells is None:
        cells, positions = _split_quoted(body, delimiter, len(header), name, lines_above)
    else:
        positions = range(lines_above + 1, lines_above + 1 + len(cells) // len(header))
    columns = [cells[place :: len(header)] for place in range(len(header))]
    if not body.isascii() or any(space in body for space in " \t" if space != delimiter):
        columns = [list(map(str.strip, column)) for column in columns]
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


def _split_plain(body: str, delimiter: str, width: int) -> list[str] | None:
    """All cells in one split, if every line has `width` of them and no quote hides a delimiter."""
    if not body or not delimiter.isascii() or ("#" in body and re.search(r"(?m)^# ", body)):
        return None
    marks = f'{delimiter}\n"'.encode()
    shape = (body.encode() + b"\n").translate(None, bytes(set(range(256)) - set(marks)))
    line = shape[: shape.index(b"\n") + 1]
    if line.replace(b'""', b"") != marks[:1] * (width - 1) + b"\n":
        return None
    if shape != line * (len(shape) // len(line)):
        return None
    flat = body.replace("\n", delimiter)
    if b'"' in line:  # Each pair must enclose a whole cell.
        opening = flat.count(f'{delimiter}"') + flat.startswith('"')
        closing = flat.count(f'"{delimiter}') + flat.endswith('"')
        if b'"""' in line or not opening == closing == shape.count(b'""'):
            return None
        flat = flat.encode().translate(None, b'"').decode()
    return flat.split(delimiter)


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
        raise InputError(
            f"{name}, line {line}: a quoted cell does not end properly ({error}). "
            'Close the quote, and write a quote inside a cell as ""'
        ) from None
