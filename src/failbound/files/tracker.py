"""A bug tracker's export, one dated report a row, as counts of failures by period."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from failbound.arrays import Ints
from failbound.errors import InputError
from failbound.files.dates import parse_date
from failbound.files.failure_record import FailureRecord, Selection
from failbound.files.row_filter import failing_rows, grouped_rows
from failbound.files.table import Table
from failbound.growth.history import History
from failbound.growth.trend import FEWEST_FAILURES

Moments: TypeAlias = NDArray[np.datetime64]

# As Jira, GitHub, GitLab, Azure DevOps, Bugzilla, Redmine, Mantis and people name it.
DATE_COLUMNS = (
    *("Created", "created at", "created date", "created on", "creation date", "creation time"),
    *("date created", "opened", "open date", "date opened", "opened at", "reported"),
    *("date reported", "reported on", "date submitted", "submitted", "failure date", "found"),
    *("failure time", "date", "timestamp", "datetime", "time"),
)
DAY = np.timedelta64(86400, "s")

# Reports come in batches and in office hours, so their exact times would only mislead a model.
_PERIODS = (1 / 1440, 1 / 24, 1.0, 7.0, 28.0, 91.0)
_MOST_PERIODS = 250
_PERIOD_LIMIT = 100_000
_NOT_FAULTS = {"duplicate", "invalid", "not a bug", "not a problem", "cannot reproduce"}
_OTHER_WORK = {"story", "user story", "task", "sub-task", "epic", "improvement", "new feature"}


def read_tracker(table: Table, column: str, rows: Ints, selection: Selection) -> FailureRecord:
    """The reports in these rows, timed in days from the first of them."""
    every = table.dates(column)
    title, dated = table.title(column), rows[~np.isnat(every[rows])]
    if not len(dated):
        raise InputError(f"{table.name}: none of the rows chosen has a date under {title!r}")
    known = every[~np.isnat(every)]
    # The export was kept up until its last report, even if that one is filtered out.
    grain = _grain(known)
    start = _moment("--since", selection.since) or every[dated].min().astype(f"M8[{grain}]")
    last = _moment("--until", selection.until) or known.max().astype(f"M8[{grain}]")
    end = last + np.timedelta64(1, np.datetime_data(last.dtype)[0])  # type: ignore[call-overload]
    if end <= start:
        raise InputError(f"{table.name}: the history would end ({last}) before it starts ({start})")
    counted = dated[(every[dated] >= start) & (every[dated] < end) & failing_rows(table)[dated]]

    def history(members: Ints, origin: np.datetime64) -> History:
        days, span = (every[members] - origin) / DAY, float((end - origin) / DAY)
        return _by_period(days, span, selection.period or _period(span, grain))

    def component(members: Ints) -> History:
        # A component may be younger than the project. Too few reports cannot show its age.
        own = selection.since is None and len(members) >= FEWEST_FAILURES
        return history(members, every[members].min().astype(start.dtype) if own else start)

    whole = history(counted, start)
    groups = grouped_rows(table, selection.by, counted) if selection.by else {}
    notes = [
        f"{len(counted):,} of {len(table):,} rows are counted by their date under {title!r}, from "
        f"{start} to {last}, in periods of {_length(float(whole.times[0]))}.",
        *_cautions(table, counted, selection, undated=len(rows) - len(dated)),
    ]
    if groups and (loose := len(np.setdiff1d(counted, np.concatenate(list(groups.values()))))):
        notes.append(f"Rows that have no component, and count only in the whole: {loose:,}.")
    components = {name: component(members) for name, members in groups.items()}
    return FailureRecord(
        name=table.name, history=whole, components=components, unit="day", notes=notes
    )


def _grain(moments: Moments) -> str:
    """Days, unless the record is so short that its times of day matter."""
    timed = len(np.unique(moments)) > 1 and (moments != moments.astype("M8[D]")).any()
    return "m" if timed and moments.max() - moments.min() < 10 * DAY else "D"


def _moment(flag: str, text: str | None) -> np.datetime64 | None:
    if text is None:
        return None
    moment = parse_date(text, "day-first") if text[:4].isdigit() and "-" in text else None
    if moment is None:
        raise InputError(f"{flag} takes a date such as 2024-12-31 for this table, not {text!r}")
    return np.datetime64(moment, "m" if ":" in text else "D")


def _period(span: float, grain: str) -> float:
    periods = [period for period in _PERIODS if period >= 1 or grain != "D"]
    return next((p for p in periods if span / p <= _MOST_PERIODS), span / _MOST_PERIODS)


def _by_period(days: NDArray[np.float64], span: float, period: float) -> History:
    count = int(np.ceil(span / period - 1e-9))
    if count > _PERIOD_LIMIT:
        raise InputError(
            f"a period of {period:g} days gives {count:,} intervals. Give a longer one"
        )
    places = np.minimum((days / period + 1e-9).astype(int), count - 1)
    ends = np.append(period * np.arange(1, count), span)
    return History.of_counts(ends, np.bincount(places, minlength=count))


def _length(days: float) -> str:
    units = ((days, "day"), (days * 24, "hour"), (days * 1440, "minute"))
    amount, unit = next((each for each in units if each[0] > 0.999), units[-1])
    return f"{amount:.3g} {unit}{'' if round(amount, 3) == 1 else 's'}"


def _cautions(table: Table, rows: Ints, selection: Selection, *, undated: int) -> Iterator[str]:
    if undated:
        yield f"Rows that have no date, and are left out: {undated:,}."
    if kind := table.find("Issue Type", "Work Item Type", "Type"):
        kinds = [" ".join(row).casefold() for row in table.repeated(kind)]
        if other := sum(kinds[row] in _OTHER_WORK for row in rows):
            yield (
                f"Rows counted though they are stories, tasks or features: {other:,}. "
                f"Leave them out with --where, as in --where '{kind}=Bug'."
            )
    if table.has("Resolution"):
        said = [" ".join(row).casefold() for row in table.repeated("Resolution")]
        if doubtful := sum(said[row] in _NOT_FAULTS for row in rows):
            yield (
                f"Rows counted though resolved as duplicates or as no fault: {doubtful:,}. "
                "Leave them out with --where, as in --where 'Resolution!=Duplicate'."
            )
        if "" in said and all(said[row] for row in rows):
            yield (
                "Unresolved reports are left out. Recent ones have had less time to be resolved, "
                "so some growth may be only apparent."
            )
    if selection.by is None and table.find("component", "components"):
        yield "For each component's risk, add --by component."
