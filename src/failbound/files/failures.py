"""Failure data in any layout: gaps, failure times, counts per interval, or dated reports."""

import re

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.errors import InputError, listing
from failbound.files.failure_record import FailureRecord, Selection
from failbound.files.reading import Reading
from failbound.files.row_filter import grouped_rows, matching_rows
from failbound.files.table import Source, Table, read_table
from failbound.files.tracker import DATE_COLUMNS, DAY, read_tracker
from failbound.growth.history import History

# FT, T and CFC are SFRAT's names. Its IF and FC are synonyms of time_between and failures.
_TIMES = ("failure_time", "failure times", "FT", "cumulative time", "time of failure")
_CLOCKS = ("T", "time", "times", "end", "elapsed", "seconds", "minutes", "hours", "days", "weeks")
_TOTALS = ("CFC", "cumulative failures", "cumulative faults", "cumulative defects", "cumulative")
_COUNTS = ("failures", "count", "bugs", "bugs found", "defects found", "failures found")
_LABELS = ("day", "week", "month", "interval", "period", "sprint")
_LIKE_A_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d.*[^\W\d]{3}.*\d|[^\W\d]{3}.* \d+,? \d")
_LAYOUTS = (
    "time_between (the gaps between failures), failure_time (the time of each since the start), "
    "length and failures (counts per interval), or a date such as Created (or give --date-column)"
)


def read_failures(
    source: Source, selection: Selection | None = None, *, reading: Reading | None = None
) -> FailureRecord:
    """Read a table of failures. Its columns tell its layout."""
    selection = selection or Selection()
    expect = ("time_between", "failed", "length", *_TIMES, *_CLOCKS, *_TOTALS, *_COUNTS)
    named = [selection.date_column] if selection.date_column else []
    table = read_table(source, expect=(*expect, *named, *DATE_COLUMNS), reading=reading)
    if not len(table):
        raise InputError(
            f"{table.name}: there are no rows. For a time without any failure, "
            "give one row with that time_between and with failed = 0"
        )
    rows = matching_rows(table, selection.where)
    if dates := selection.date_column or _report_dates(table):
        return read_tracker(table, dates, rows, selection)
    if selection.since is not None or selection.period is not None:
        raise InputError(f"{table.name}: --since and --period need one dated report a row")
    layout = _Layout(table)
    groups = grouped_rows(table, selection.by, rows) if selection.by else {}
    components = {name: layout.history(members) for name, members in groups.items()}
    if layout.on_one_clock:
        # Every component was watched for as long as the table goes on, whatever is filtered out.
        end = float(layout.failure_times().max())
        whole = _ended(layout.history(rows, merged=bool(groups)), end)
        components = {name: _ended(each, end) for name, each in components.items()}
    else:
        whole = _summed(table, components) if groups else layout.history(rows)
    if selection.until is not None:
        end = _until(table, whole, selection.until)
        whole = _ended(whole, end)
        components = {name: _ended(each, end) for name, each in components.items()}
    if min(each.end for each in (whole, *components.values())) <= 0:
        raise InputError(f"{table.name}: no time passes in these data, so there is no rate to fit")
    return FailureRecord(
        name=table.name, history=whole, components=components, unit=layout.unit, notes=layout.notes
    )


def _report_dates(table: Table) -> str | None:
    """The column of dates, if each row is one report."""
    counts = table.find(*_COUNTS, *_TOTALS)
    if table.has("time_between") or (counts and table.is_numeric(counts)):
        return None
    return _dates(table, DATE_COLUMNS)


def _dates(table: Table, columns: tuple[str, ...]) -> str | None:
    """The first of these columns that mostly holds what look like dates."""
    for column in filter(table.has, columns):
        cells = [cell for cell in table.texts(column) if cell]
        like = sum(bool(_LIKE_A_DATE.search(cell)) for cell in cells)
        if like > len(cells) / 2 and not table.is_numeric(column):
            return column
    return None


class _Layout:
    """The reader of a table whose times are numbers. It gathers notes as it goes."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.notes: list[str] = []
        self.unit: str | None = None
        self.counts = table.find(*_COUNTS)
        self.totals = table.find(*_TOTALS)
        self.times = table.find(*_TIMES, *_CLOCKS)
        self.gaps = table.has("time_between")
        self.counted = not self.gaps and bool(self.counts or self.totals)
        self.on_one_clock = not self.gaps and not self.counted
        if self.on_one_clock and not self.times:
            header = listing(map(repr, filter(None, table.header)), most=12)
            raise InputError(f"{table.name}: name a column {_LAYOUTS}. The header has {header}")

    def history(self, rows: Ints, *, merged: bool = False) -> History:
        if self.counted:
            return self._intervals(rows)
        if self.gaps:
            times = self._durations("time_between")[rows].cumsum()
        else:
            times = self.failure_times()[rows]
            if not merged:
                self._check_order(times, rows)
        failed = self.table.flags("failed")[rows] if self.table.has("failed") else slice(None)
        return History.of_times(times[failed], end=float(times.max()))

    def failure_times(self) -> Floats:
        return self._durations(str(self.times))

    def _check_order(self, times: Floats, rows: Ints) -> None:
        if not (back := np.diff(times) < 0).any():
            return
        if not self.table.find(*_TIMES):
            raise self.table.error(
                rows[back.argmax() + 1],
                "the times are out of order. If they are gaps between failures, name the column "
                "time_between. If they count from the start, sort them or name it failure_time",
            )
        self._note(
            "The failure times were out of order, and have been sorted. "
            "If they are gaps between failures, name the column time_between."
        )

    def _intervals(self, rows: Ints) -> History:
        table = self.table
        if self.counts:
            counts = table.counts(self.counts)[rows]
        else:
            counts = np.diff(table.counts(str(self.totals))[rows], prepend=0)
            self._refuse(counts < 0, rows, "the cumulative count of failures falls")
        ends = self._ends(rows)
        if (counts == 1).all() and (np.diff(ends) < 0).any():
            ends = np.sort(ends)
            self._note("Each row has one failure. Their times were out of order, and are sorted.")
        lengths = np.diff(ends, prepend=0)
        self._refuse(lengths < 0, rows, "this interval ends before the one above. Sort the rows")
        if not lengths.any():
            raise InputError(f"{table.name}: every interval has length 0")
        if counts[lengths == 0].any():
            self._note("Failures in an interval of length 0 are added to a neighbouring one.")
        distinct = ends[lengths > 0]
        return History.of_counts(distinct, np.bincount(distinct.searchsorted(ends), counts))

    def _ends(self, rows: Ints) -> Floats:
        table = self.table
        if table.has("length"):
            return self._durations("length")[rows].cumsum()
        if dates := _dates(table, (*DATE_COLUMNS, *_LABELS, "week starting", "start")):
            moments = table.dates(dates)[rows]
            self._refuse(np.isnat(moments), rows, "the date is missing")
            self.unit = "day"
            self._note("Each date is taken as the start of an interval that lasts until the next.")
            return self._from_starts((moments - moments[0]) / DAY, rows)
        if self.times:
            return self.failure_times()[rows]
        label = table.find(*_LABELS)
        self.unit = label or "interval"
        if label and table.is_numeric(label):
            return self._from_starts(table.numbers(label)[rows], rows)
        self._note("No length is given, so each row is taken as one interval of length 1.")
        return np.arange(1.0, len(rows) + 1)

    def _from_starts(self, starts: Floats, rows: Ints) -> Floats:
        lengths = np.diff(starts)
        self._refuse(lengths <= 0, rows[1:], "this row is not later than the one above. Sort them")
        return np.append(lengths, np.median(lengths) if len(lengths) else 1).cumsum()

    def _durations(self, column: str) -> Floats:
        values, title = self.table.numbers(column), self.table.title(column)
        self._refuse(values < 0, np.arange(len(values)), f"the time under {title!r} is negative")
        self.unit = _unit(title)
        return values

    def _refuse(self, wrong: Bools, rows: Ints, message: str) -> None:
        if wrong.any():
            raise self.table.error(rows[wrong.argmax()], message)

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def _unit(title: str) -> str | None:
    """The unit of time that a column's name gives, as in `time_between (hours)`."""
    found = re.search(r"\b(second|minute|hour|day|week|month)s?\b", title.casefold())
    return found[1] if found else None


def _summed(table: Table, components: dict[str, History]) -> History:
    """The history of all components together, for as long as all were watched."""
    first, *_ = parts = list(components.values())
    if not first.grouped:
        times = np.concatenate([part.times for part in parts])
        return History.of_times(times).until(min(part.end for part in parts))
    for name, part in components.items():
        if not np.array_equal(part.times, first.times):
            raise InputError(
                f"{table.name}: {name!r} and {next(iter(components))!r} have different intervals. "
                "Give each component a row for every interval, with 0 where it had no failure"
            )
    return History.of_counts(first.times, sum(part.counts for part in parts))


def _until(table: Table, history: History, text: str) -> float:
    try:
        end = float(text)
    except ValueError:
        end = np.nan
    if not 0 < end < np.inf:
        raise InputError(f"--until takes a time above 0 for this table, not {text!r}")
    if history.grouped and end < history.times[0]:
        raise InputError(f"{table.name}: no interval has ended by --until {text}")
    return end


def _ended(history: History, end: float) -> History:
    """The history cut short at `end`, or continued to it without a failure."""
    if history.grouped and end > history.end:
        return History.of_counts(np.append(history.times, end), np.append(history.counts, 0))
    return history.until(end)
