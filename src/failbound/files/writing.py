"""Tables written so that text stays text when a spreadsheet opens them."""

import csv
import io
import json
import re
import zipfile
from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import TypeAlias

Cell: TypeAlias = str | int | float | None
Rows: TypeAlias = Sequence[Sequence[Cell]]

_FORMULA = re.compile(r"'*\s*[=+\-@＝＋－＠]|'*[\t\r\n]")


def protect(text: str) -> str:
    """Text with an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def unprotect(cell: str) -> str:
    """The text that `protect` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def write_table(path: Path, header: Sequence[str], rows: Rows) -> None:
    """Write xlsx, TSV, JSON or JSON Lines if the name ends so, and otherwise CSV."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        path.write_bytes(_workbook([header, *rows]))
    elif suffix in (".json", ".jsonl", ".ndjson"):
        records = [json.dumps(dict(zip(header, row, strict=True))) for row in rows]
        text = "[\n" + ",\n".join(records) + "\n]" if suffix == ".json" else "\n".join(records)
        path.write_text(text + "\n", encoding="utf-8")
    else:
        text = as_csv(header, rows, delimiter="\t" if suffix == ".tsv" else ",")
        # Without the mark, Excel reads UTF-8 as a legacy code page.
        path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig", newline="")


def as_csv(header: Sequence[str], rows: Rows, *, delimiter: str = ",") -> str:
    safe = [[protect(c) if isinstance(c, str) else c for c in row] for row in (header, *rows)]
    # A spreadsheet may split at another delimiter, and so find a formula inside a cell.
    inner = any(
        re.search(r"[;\t,] *[=+@-]|\r", c) for row in safe for c in row if isinstance(c, str)
    )
    out = io.StringIO()
    writer = csv.writer(
        out,
        delimiter=delimiter,
        lineterminator="\n",
        quoting=csv.QUOTE_NONNUMERIC if inner else csv.QUOTE_MINIMAL,
    )
    writer.writerows(safe)
    return out.getvalue()


_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATIONS = f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-"


def _workbook(rows: Rows) -> bytes:
    """The least that ECMA-376 requires of a workbook with one sheet."""
    body = "".join(
        f'<row r="{number}">{"".join(map(_cell, row))}</row>' for number, row in enumerate(rows, 1)
    )
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_TYPE}package.relationships+xml"/>'
        '<Override PartName="/xl/workbook.xml" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.sheet.main+xml"/>'
        '<Override PartName="/xl/worksheets/sheet1.xml" '
        f'ContentType="{_TYPE}officedocument.spreadsheetml.worksheet+xml"/></Types>',
        "_rels/.rels": _relation("officeDocument", "xl/workbook.xml"),
        "xl/_rels/workbook.xml.rels": _relation("worksheet", "worksheets/sheet1.xml"),
        "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>'
        '<sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>',
        "xl/worksheets/sheet1.xml": f"<worksheet {_MAIN}><sheetData>{body}</sheetData></worksheet>",
    }
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, xml in parts.items():
            archive.writestr(name, '<?xml version="1.0" encoding="UTF-8"?>\n' + xml)
    return out.getvalue()


def _relation(kind: str, target: str) -> str:
    return (
        f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">'
        f'<Relationship Id="rId1" Type="{_RELATIONS}/{kind}" Target="{target}"/></Relationships>'
    )


def _cell(value: Cell) -> str:
    if value is None or value == "":
        return "<c/>"
    if not isinstance(value, str):
        return f"<c><v>{value}</v></c>"
    # XML cannot hold control characters, so a workbook spells them _x001B_.
    special = r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    text = re.sub(special, lambda match: f"_x{ord(match[0]):04X}_", escape(value, quote=False))
    return f'<c t="inlineStr"><is><t xml:space="preserve">{text}</t></is></c>'
