"""The fast way through CSV in which no quote hides a delimiter, a line end or another quote."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

_WIDEST = 50  # Each column costs a pass over the whole text.
_BLOCK = 1 << 18  # characters, so that the arrays stay in the processor's cache
_QUOTE, _LINE_END = b'"\n'


class PlainColumns(Sequence[list[str]]):
    """Making the cells takes most of the time, so a column is split only once it is used."""

    def __init__(self, blocks: Sequence[Sequence[str]], rows: int) -> None:
        self.rows = rows
        self._texts = list(zip(*blocks, strict=True))
        self._cells: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, place: Any) -> Any:
        if place not in self._cells:
            cells: list[str] = []
            for text in self._texts[place]:
                padded = not text.isascii() or " " in text or (text[-1] != "\t" and "\t" in text)
                pieces = text[:-1].split(text[-1])
                cells += map(str.strip, pieces) if padded else pieces
            self._cells[place] = cells
        return self._cells[place]


def split_plain(body: str, delimiter: str, width: int) -> PlainColumns | None:
    """The columns, if every line has `width` cells and quotes only enclose whole cells."""
    commented = "#" in body and (body.startswith("# ") or "\n# " in body)
    if not body or commented or width > _WIDEST or not delimiter.isascii():
        return None
    blocks, rows = [], 0
    for block in _whole_lines(body):
        if (columns := _by_column(block, delimiter, width)) is None:
            return None
        blocks.append(columns)
        rows += columns[-1].count("\n")
    return PlainColumns(blocks, rows)


def _whole_lines(body: str) -> Iterator[str]:
    start = 0
    while end := body.find("\n", start + _BLOCK) + 1:
        yield body[start:end]
        start = end
    yield body[start:] + "\n"


def _by_column(lines: str, delimiter: str, width: int) -> list[str] | None:
    """For each column, its cells without their quotes, each with the character that ended it."""
    data = np.frombuffer(lines.encode(), np.uint8)
    ends = np.flatnonzero((data == _LINE_END) | (data == ord(delimiter)))
    rows = len(ends) // width
    if data[ends].tobytes().decode() != (delimiter * (width - 1) + "\n") * rows:
        return None
    sizes = np.diff(ends, prepend=-1)  # of each cell with its ending
    column_of = np.repeat(np.tile(np.arange(width, dtype=np.uint8), rows), sizes)
    if '"' in lines:
        quotes = data == _QUOTE
        enclosed = quotes[ends - sizes + 1] & quotes[ends - 1] & (sizes > 2)
        if 2 * np.count_nonzero(enclosed) != np.count_nonzero(quotes):
            return None
        column_of |= np.negative(quotes.view(np.uint8))  # 255, which is no column
    return [data[column_of == place].tobytes().decode() for place in range(width)]
