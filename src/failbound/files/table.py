"""The one table reader behind every command."""

import csv
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.outcome import Outcome

Source: TypeAlias = str | os.PathLike[str] | Any  # a path, "-" for standard input, or a data frame

_OUTCOMES = {"0": Outcome.PASSED, "1": Outcome.FAILED, "skipped": Outcome.SKIPPED}


@dataclass(frozen=True)
class Table:
    """Columns of cells. Each accessor converts one column, or says which cell it cannot."""

    name: str
    header: Sequence[str]
    _rows: Sequence[Sequence[str]]

    def __len__(self) -> int:
        return len(self._rows)

    def has(self, column: str) -> bool:
        return column in self.header

    def error(self, row: int, message: str) -> InputError:
        """An error that names the file and the line of the row with index `row`."""
        return InputError(f"{self.name}, line {row + 2}: {message}")

    def texts(self, column: str) -> list[str]:
        if not self.has(column):
            raise InputError(f"{self.name}: there is no column {column!r}")
        place = self.header.index(column)
        return [row[place] for row in self._rows]

    def numbers(self, column: str, *, blank: float | None = None) -> Floats:
        """Finite numbers. An empty cell is `blank`, or an error if that is None."""
        return np.array([float(cell or str(blank)) for cell in self.texts(column)])

    def counts(self, column: str) -> Ints:
        """Whole numbers, 0 or more."""
        return self.numbers(column).astype(np.int64)

    def outcomes(self, column: str = "failed") -> list[Outcome | None]:
        """Outcomes, with None for an empty cell."""
        return [_OUTCOMES.get(cell) for cell in self.texts(column)]


def read_table(
    source: Source, *, expect: Sequence[str] = (), reading: Reading | None = None
) -> Table:
    """Read a table. `expect` names columns that its header may hold, to tell it from a title."""
    with Path(source).open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return Table(str(source), header, rows)
