"""Numbers as people type them: decimal commas, grouped thousands, percent and currency signs."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Literal, TypeAlias
from unicodedata import normalize

Mark: TypeAlias = Literal["point", "comma"]

BLANKS = frozenset(("", "na", "n/a", "#n/a", "nan", "null", "none", "-", "–", "—"))

_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SIGNS = str.maketrans({"−": "-", "’": "'"})


class Numeral(str):
    """A cell that its format stores as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = (
        rf"[1-9]\d{{0,2}}(?:[{group}' _]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}|\d*"
    )
    return re.compile(rf"([-+]?)({whole})(?:[{decimal}](\d*))?(?:[eE]([-+]?\d{{1,4}}))?")


_PATTERNS: dict[Mark, re.Pattern[str]] = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def _bare(cell: str) -> str:
    if not cell.isascii() and not re.search("[⁰-⁹¹²³]", cell):  # 10³ must not become 103.
        cell = normalize("NFKC", cell).translate(_SIGNS)
    return cell.strip("%$€£¥ ").removeprefix("'")


def parse_number(cell: str, mark: Mark) -> float:
    """The cell's value under this decimal mark, or NaN if it is not a number."""
    match = _PATTERNS["point" if isinstance(cell, Numeral) else mark].fullmatch(_bare(cell))
    if not match or not (match[2] or match[3]):
        return math.nan
    sign, whole, fraction, exponent = match.groups("")
    # Shifting the exponent gives 0.07 for 7%, where a division gives 0.07000000000000001.
    power = int(exponent or 0) - 2 * ("%" in cell or "％" in cell)
    digits = "".join(filter(str.isdecimal, whole))
    return float(f"{sign}{digits or 0}.{fraction}e{power}")


def is_number(cell: str) -> bool:
    return any(not math.isnan(parse_number(cell, mark)) for mark in _PATTERNS)


def reads_two_ways(cell: str) -> bool:
    """Whether the cell is like 1,200, which is 1200 to some and 1.2 to others."""
    return not isinstance(cell, Numeral) and _TWO_WAYS.fullmatch(_bare(cell)) is not None


def mark_shown(cells: Iterable[str]) -> Mark | None:
    """The decimal mark of the first cell that is a number under one mark alone."""
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, Numeral):
            fits = [mark for mark in _PATTERNS if not math.isnan(parse_number(cell, mark))]
            if len(fits) == 1:
                return fits[0]
    return None


def adds_up_to_one(shares: Sequence[float]) -> bool:
    """Whether they add up to 1 or to 100, but for the rounding that shows thirds as 0.333."""
    last_place = 10.0 ** min(int(Decimal(repr(each)).as_tuple().exponent) for each in shares)
    total, rounding = math.fsum(shares), len(shares) * last_place / 2
    return any(
        abs(total - whole) <= min(max(rounding, 1e-6 * whole), 0.005 * whole) for whole in (1, 100)
    )
