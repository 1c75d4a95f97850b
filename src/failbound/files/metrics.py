"""Tables of metrics, with one row a component."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats
from failbound.errors import InputError, listing, suggestion
from failbound.files import headers, numerals, outcomes
from failbound.files.reading import Reading
from failbound.files.table import Source, Table, read_table
from failbound.prediction.leakage import follows_outcome, is_named_as_outcome, words
from failbound.prediction.metrics import Metrics

# In order of preference.
_NAMES = "component subdomain classname class file filename filepath path module name package id"
_OUTCOMES = (
    "bugs defects faults post_release_bugs post_release_defects bug_count defect_count num_bugs "
    "num_defects number_of_bugs number_of_defects real_bug_count post bug failures defect "
    "defective buggy faulty is_defective is_buggy"
)
_LINES = (
    "lines_of_code loc sloc number_of_lines_of_code ck_oo_number_of_lines_of_code ncloc nloc tloc "
    "loc_total total_loc count_line_code code_lines lines kloc"
)
_LABELS = ("id", "index", "unnamed", "version", "release")


@dataclass(frozen=True, kw_only=True)
class Columns:
    """The user's choice of columns. Each is found by its usual names if left out."""

    name: str | None = None
    outcome: str | None = None
    per: str | None = None
    lines: str | None = None
    use: Sequence[str] = ()
    ignore: Sequence[str] = ()


def read_metrics(source: Source, columns: Columns, *, reading: Reading | None = None) -> Metrics:
    """Read the components to learn from. Those with an empty outcome are only predicted."""
    table = _open(source, columns, reading)
    outcome = _column(table, columns.outcome, _OUTCOMES)
    if outcome is None:
        likely = listing(repr(name) for name in table.header if is_named_as_outcome(name))
        raise InputError(
            f"{table.name}: there is no column of past defects, such as 'bugs', to learn from. "
            f"Add one, or name it with --outcome{f': perhaps {likely}' if likely else ''}"
        )
    of_tests = outcome == _column(table, None, "failures") and not _is_defect_count(outcome)
    per = _column(table, columns.per, "tests" if of_tests else "")
    counts = _counts(table, outcome)
    exposure = None if per is None else _exposure(table, per, counts)
    if exposure is not None:
        counts[~(exposure > 0)] = np.nan
    name = _name_column(table, columns)
    lines = _column(table, columns.lines, _LINES)
    values, ignored = _predictors(table, columns, counts, roles=(name, outcome), lines=lines)
    return Metrics(
        names=_names(table, name),
        columns=values,
        counts=counts,
        outcome=outcome,
        exposure=exposure,
        per=per,
        highest_rate=1 if of_tests and _are_shares(table, per, counts) else np.inf,
        lines=lines if lines in values else None,
        ignored=ignored,
    )


def read_new_metrics(
    source: Source, columns: Columns, like: Metrics, *, reading: Reading | None = None
) -> Metrics:
    """Read components to predict. They need the metrics of `like`, and no outcome."""
    table = _open(source, columns, reading)
    if lacking := [name for name in like.columns if name != like.per and not table.has(name)]:
        raise InputError(
            f"{table.name}: it lacks metrics that the model learns from: {listing(lacking)}. "
            "Add them, or leave each out with --ignore"
        )
    unknown = np.full(len(table), np.nan)

    def column(name: str) -> Floats:
        return table.numbers(name, blank=np.nan) if table.has(name) else unknown

    return Metrics(
        names=_names(table, _name_column(table, columns)),
        columns={name: column(name) for name in like.columns},
        counts=unknown,
        outcome=like.outcome,
        exposure=column(like.per) if like.per else None,
    )


def _is_defect_count(outcome: str) -> bool:
    """Failures come with tests, and make a rate. Defects are a count, whatever the tests."""
    return not {"bugs", "defects", "faults"}.isdisjoint(words(outcome))


def _are_shares(table: Table, per: str | None, counts: Floats) -> bool:
    """Whether the counts are of the tests that failed, so that no rate can pass 1."""
    tests = _column(table, None, "tests")
    return bool(per and per == tests and not (counts > table.numbers(per, blank=np.nan)).any())


def _open(source: Source, columns: Columns, reading: Reading | None) -> Table:
    chosen = [name for name in (columns.name, columns.outcome, columns.lines) if name]
    usual = f"{_NAMES} {_OUTCOMES} {_LINES}".split()
    table = read_table(source, expect=[*chosen, *usual], reading=reading)
    if not len(table):
        raise InputError(f"{table.name}: there are no components under the header")
    return table


def _column(table: Table, chosen: str | None, usual: str = "") -> str | None:
    """The title of the chosen column, or else of the first of the usual ones."""
    if chosen and not table.has(chosen):
        hint = suggestion(chosen, table.header)
        raise InputError(f"{table.name}: there is no column {chosen!r}; {hint}")
    found = chosen or table.find(*usual.split())
    return table.title(found) if found else None


def _name_column(table: Table, columns: Columns) -> str | None:
    """The usual column whose names differ most, or else the first column of text."""
    if columns.name:
        return _column(table, columns.name)
    by_key = {headers.key(title): title for title in reversed(table.header)}
    usual = [by_key[name] for name in _NAMES.split() if name in by_key]
    if usual:
        return max(usual, key=lambda title: len(set(_last_of_name(table, title))))
    texts = (title for title in table.header if title and not _is_metric(table, title))
    return next((title for title in texts if len(set(table.texts(title))) > len(table) / 2), None)


def _last_of_name(table: Table, title: str) -> list[str]:
    """The PROMISE data sets have two columns called `name`: the project, and then the class."""
    return [cells[-1] if cells else "" for cells in table.repeated(title)]


def _names(table: Table, title: str | None) -> list[str]:
    if title is None:
        return [f"row {row + 1}" for row in range(len(table))]
    names = _last_of_name(table, title)
    if "" in names:
        raise table.error(names.index(""), f"the cell under {title!r} is empty. Name the component")
    return names


def _counts(table: Table, title: str) -> Floats:
    """Whole numbers, or yes and no as 1 and 0, with NaN for an empty cell."""
    cells = table.texts(title)
    filled = {cell for cell in cells if cell.casefold() not in numerals.BLANKS}
    flags = {cell: outcomes.parse_flag(cell) for cell in filled}
    flags |= {cell: cell.casefold() == "buggy" for cell in filled if cell in ("buggy", "clean")}
    if None not in flags.values():
        return np.array([flags.get(cell, np.nan) for cell in cells], dtype=float)
    if (table.numbers(title, blank=0) % 1).any():
        raise InputError(
            f"{table.name}: {title!r} holds fractions, but the outcome must be a count. For a "
            "rate, give the counts, and name the column of tests, hours or lines with --per"
        )
    return np.where([cell in filled for cell in cells], table.counts(title, blank=0), np.nan)


def _exposure(table: Table, title: str, counts: Floats) -> Floats:
    exposure = table.numbers(title, blank=np.nan)
    if (wrong := (exposure < 0) | (~(exposure > 0) & (counts > 0))).any():
        raise table.error(int(wrong.argmax()), f"{title!r} must be above 0 to give a rate")
    return exposure


def _is_metric(table: Table, title: str) -> bool:
    """Mostly numbers. A stray word among them is then an error, not a reason to drop them all."""
    cells = [cell for cell in table.texts(title) if cell.casefold() not in numerals.BLANKS]
    return sum(map(numerals.is_number, cells[:200])) > len(cells[:200]) / 2


def _predictors(
    table: Table,
    columns: Columns,
    counts: Floats,
    *,
    roles: Sequence[str | None],
    lines: str | None,
) -> tuple[dict[str, Floats], dict[str, str]]:
    """The metrics, and the reason for each other column that has no role."""
    chosen = [_column(table, name) for name in columns.use]
    unwanted = [_column(table, name) for name in columns.ignore]
    if roles[-1] in [*chosen, lines]:
        raise InputError(f"{table.name}: {roles[-1]!r} is the outcome, so it cannot be a metric")
    values, ignored = {}, {}
    for title in dict.fromkeys(table.header):
        if not title or title in roles or (chosen and title not in [*chosen, lines]):
            continue
        if title in unwanted:
            ignored[title] = "as asked"
        elif title not in chosen and (reason := _objection(table, title, counts)):
            ignored[title] = reason
        else:
            values[title] = table.numbers(title, blank=np.nan)
    return values, ignored


def _objection(table: Table, title: str, counts: Floats) -> str | None:
    if is_named_as_outcome(title):
        return "named like an outcome"
    if not _is_metric(table, title):
        return "not numbers"
    if (parts := words(title)) and parts[-1] in _LABELS and (len(parts) == 1 or parts[-1] == "id"):
        return "a label"
    values = table.numbers(title, blank=np.nan)
    if len(np.unique(values[~np.isnan(values) & ~np.isnan(counts)])) < 2:
        return "constant"
    return "gives the outcome away" if follows_outcome(values, counts) else None
