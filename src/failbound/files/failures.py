"""Failure data in any layout: gaps, failure times, counts per interval, or dated reports."""

import numpy as np

from failbound.arrays import Ints
from failbound.errors import InputError
from failbound.files.failure_layouts import COLUMNS, COUNTS, TOTALS, Layout, date_column
from failbound.files.failure_record import FailureRecord, Selection
from failbound.files.reading import Reading
from failbound.files.row_filter import grouped_rows, matching_rows
from failbound.files.table import Source, Table, read_table
from failbound.files.tracker import DATE_COLUMNS, read_tracker
from failbound.growth.history import History


def read_failures(
    source: Source, selection: Selection | None = None, *, reading: Reading | None = None
) -> FailureRecord:
    """Read a table of failures. Its columns tell its layout."""
    selection = selection or Selection()
    named = [selection.date_column] if selection.date_column else []
    table = read_table(source, expect=(*COLUMNS, *named), reading=reading)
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
    layout = Layout(table)
    groups = grouped_rows(table, selection.by, rows) if selection.by else {}
    if layout.gaps:
        whole, components = _of_gaps(layout, selection, rows, groups)
    elif layout.counted:
        components = {name: layout.history(members) for name, members in groups.items()}
        whole = _summed(table, components) if groups else layout.history(rows)
    else:
        # Every component was watched for as long as the table goes on, whatever is filtered out.
        end = float(layout.failure_times().max())
        components = {name: _ended(layout.history(each), end) for name, each in groups.items()}
        whole = _ended(layout.history(rows, merged=bool(groups)), end)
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
    counts = table.find(*COUNTS, *TOTALS)
    if table.has("time_between") or (counts and table.is_numeric(counts)):
        return None
    return date_column(table, DATE_COLUMNS)


def _of_gaps(
    layout: Layout, selection: Selection, rows: Ints, groups: dict[str, Ints]
) -> tuple[History, dict[str, History]]:
    """The whole and its components. Only a block of adjoining rows is a series of its own.

    Rows that lie among others share their clock, so the gaps of those others still pass.
    """
    table = layout.table
    blocks = [each for each in selection.where if _adjoin(matching_rows(table, [each]))]
    clock = matching_rows(table, blocks)
    clocks = grouped_rows(table, selection.by, clock) if selection.by else {}
    if not clocks or not all(map(_adjoin, clocks.values())):
        components = {name: layout.of_gaps(each, clock=clock) for name, each in groups.items()}
        return layout.of_gaps(rows, clock=clock), components
    components = {name: layout.of_gaps(each, clock=clocks[name]) for name, each in groups.items()}
    end = min(each.end for each in components.values())
    layout.note(f"Each component has its own gaps. The whole ends with the shortest, at {end:g}.")
    times = np.concatenate([each.times for each in components.values()])
    return History.of_times(times).until(end), components


def _adjoin(rows: Ints) -> bool:
    return bool(rows[-1] - rows[0] < len(rows))


def _summed(table: Table, components: dict[str, History]) -> History:
    """The counts of all components together."""
    first, *_ = parts = list(components.values())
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
