"""Tables of gaps, of failure times and of counts per interval, as histories."""

import re
from contextlib import suppress

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.errors import InputError, listing
from failbound.files.row_filter import failing_rows
from failbound.files.table import Table
from failbound.files.tracker import DATE_COLUMNS, DAY
from failbound.growth.history import History

# FT, T and CFC are SFRAT's names. Its IF and FC are synonyms of time_between and failures.
_TIMES = ("failure_time", "failure times", "FT", "cumulative time", "time of failure")
_CLOCKS = ("T", "time", "times", "end", "elapsed", "seconds", "minutes", "hours", "days", "weeks")
TOTALS = ("CFC", "cumulative failures", "cumulative faults", "cumulative defects", "cumulative")
COUNTS = ("failures", "count", "bugs", "bugs found", "defects found", "failures found")
_LABELS = ("day", "week", "month", "interval", "period", "sprint")
_STARTS = (*DATE_COLUMNS, *_LABELS, "week starting", "start")
COLUMNS = ("time_between", "failed", "length", *_TIMES, *_CLOCKS, *TOTALS, *COUNTS, *DATE_COLUMNS)
# Unix time since 2001, in seconds or milliseconds; or a day such as 20241231.
_DATE_IN_DIGITS = re.compile(r"[12]\d{9}(\d{3})?(\.\d+)?|(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")
_LIKE_A_DATE = re.compile(r"\d[-/.]\d+[-/.]\d|\d.*[^\W\d]{3}.*\d|[^\W\d]{3}.* \d+,? \d")
_LAYOUTS = (
    "time_between (the gaps between failures), failure_time (the time of each since the start), "
    "length and failures (counts per interval), or a date such as Created (or give --date-column)"
)


def date_column(table: Table, columns: tuple[str, ...]) -> str | None:
    """The first of these columns that mostly holds what look like dates."""
    for column in filter(table.has, columns):
        cells = [cell for cell in table.texts(column) if cell]
        like = sum(bool(_LIKE_A_DATE.search(cell)) for cell in cells)
        if like > len(cells) / 2 and not table.is_numeric(column):
            return column
        if cells and column != "failure time" and all(map(_DATE_IN_DIGITS.fullmatch, cells)):
            return column
    return None


class Layout:
    """The reader of a table whose times are numbers. It gathers notes as it goes."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.notes: list[str] = []
        self.unit: str | None = None
        self.counts = table.find(*COUNTS)
        self.totals = table.find(*TOTALS)
        self.times = table.find(*_TIMES, *_CLOCKS)
        self.gaps = table.has("time_between")
        self.counted = not self.gaps and bool(self.counts or self.totals)
        if not (self.gaps or self.counted or self.times):
            header = listing(map(repr, filter(None, table.header)), most=12)
            raise InputError(f"{table.name}: name a column {_LAYOUTS}. The header has {header}")

    def history(self, rows: Ints, *, merged: bool = False) -> History:
        """The history in a table of counts or of failure times."""
        if self.counted:
            return self._intervals(rows)
        times = self.failure_times()[rows]
        if not merged:
            self._check_order(times, rows)
        return History.of_times(times[self._failed()[rows]], end=float(times.max()))

    def of_gaps(self, rows: Ints, *, clock: Ints) -> History:
        """The failures in `rows`, in the time that the gaps in the rows `clock` add up to."""
        self._check_oldest_first(clock)
        times, chosen = self._durations("time_between")[clock].cumsum(), np.isin(clock, rows)
        if not chosen.all():
            self.note("Each gap is taken to run from the row above, even if that is not counted.")
        return History.of_times(times[chosen & self._failed()[clock]], end=float(times[-1]))

    def failure_times(self) -> Floats:
        return self._durations(str(self.times))

    def _failed(self) -> Bools:
        """Which rows end in a failure. A column such as `Failure` may only number the rows."""
        table = self.table
        if table.has("failed") and "fail" in table.title("failed").casefold():
            numbered = table.is_numeric("failed") and (np.diff(table.numbers("failed")) == 1).all()
            if len(table) < 3 or not numbered:
                return table.flags("failed")
        return failing_rows(table)

    def _check_oldest_first(self, rows: Ints) -> None:
        """Read backward, a history that gets worse would show growth."""
        table, keys = self.table, []
        if column := date_column(table, _STARTS):
            with suppress(InputError):  # Beside gaps or lengths, the dates need not be readable.
                keys = [[int(each)] for each in table.dates(column)[rows].astype(np.int64)]
        elif column := table.find(*_LABELS):
            labels = table.texts(column)
            keys = [list(map(int, re.findall(r"\d{1,18}", labels[row]))) for row in rows]
        if len(keys) > 2 and keys[0] > keys[-1] > [] and keys == sorted(keys, reverse=True):
            message = f"{table.title(str(column))!r} runs backward. Put the oldest row first"
            raise table.error(rows[1], message)

    def _check_order(self, times: Floats, rows: Ints) -> None:
        if not (back := np.diff(times) < 0).any():
            return
        if not self.table.find(*_TIMES):
            raise self.table.error(
                rows[back.argmax() + 1],
                "the times are out of order. If they are gaps between failures, name the column "
                "time_between. If they count from the start, sort them or name it failure_time",
            )
        self.note(
            "The failure times were out of order, and have been sorted. "
            "If they are gaps between failures, name the column time_between."
        )

    def _intervals(self, rows: Ints) -> History:
        table = self.table
        self._check_oldest_first(rows)
        if self.counts:
            counts = table.counts(self.counts)[rows]
            if len(rows) > 6 and (np.diff(counts) >= 0).all() and counts[-1] > counts[0]:
                self.note("The counts never fall. If they are running totals, name them CFC.")
        else:
            counts = np.diff(table.counts(str(self.totals))[rows], prepend=0)
            self._refuse(counts < 0, rows, "the cumulative count of failures falls")
        ends = self._ends(rows)
        if (counts == 1).all() and (np.diff(ends) < 0).any():
            ends = np.sort(ends)
            self.note("Each row has one failure. Their times were out of order, and are sorted.")
        lengths = np.diff(ends, prepend=0)
        remedy = "Sort the rows. If these times are the lengths, name their column length"
        self._refuse(lengths < 0, rows, f"this interval ends before the one above. {remedy}")
        if not lengths.any():
            raise InputError(f"{table.name}: every interval has length 0")
        if len(rows) > 1 and not lengths[1:].any() and not table.has("length"):
            raise InputError(
                f"{table.name}: every interval ends at {ends[0]:g}. "
                "If that is the length of each, name the column length"
            )
        if counts[lengths == 0].any():
            self.note("Failures in an interval of length 0 are added to a neighbouring one.")
        distinct = ends[lengths > 0]
        return History.of_counts(distinct, np.bincount(distinct.searchsorted(ends), counts))

    def _ends(self, rows: Ints) -> Floats:
        table = self.table
        if table.has("length"):
            return self._durations("length")[rows].cumsum()
        if dates := date_column(table, _STARTS):
            moments = table.dates(dates)[rows]
            self._refuse(np.isnat(moments), rows, "the date is missing")
            self.unit = "day"
            self.note("Each date is taken as the start of an interval that lasts until the next.")
            return self._from_starts((moments - moments[0]) / DAY, rows)
        if self.times:
            return self.failure_times()[rows]
        label = table.find(*_LABELS)
        self.unit = label or "interval"
        self.note("Testing is taken to be even over time. If not, give its amount as length.")
        if label and table.is_numeric(label):
            return self._from_starts(table.numbers(label)[rows], rows)
        self.note("No length is given, so each row is one interval of length 1, oldest first.")
        return np.arange(1.0, len(rows) + 1)

    def _from_starts(self, starts: Floats, rows: Ints) -> Floats:
        lengths = np.diff(starts)
        remedy = "Sort the rows, or give --by if they belong to several components"
        self._refuse(lengths <= 0, rows[1:], f"this row is not later than the one above. {remedy}")
        # The last interval gets the shortest length: a longer one would be time that nobody saw.
        return np.append(lengths, lengths.min() if len(lengths) else 1).cumsum()

    def _durations(self, column: str) -> Floats:
        values, title = self.table.numbers(column), self.table.title(column)
        self._refuse(values < 0, np.arange(len(values)), f"the time under {title!r} is negative")
        self.unit = _unit(title)
        return values

    def _refuse(self, wrong: Bools, rows: Ints, message: str) -> None:
        if wrong.any():
            raise self.table.error(rows[wrong.argmax()], message)

    def note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def _unit(title: str) -> str | None:
    """The unit of time that a column's name gives, as in `time_between (hours)`."""
    found = re.search(r"\b(second|minute|hour|day|week|month)s?\b", title.casefold())
    return found[1] if found else None
