"""Events counted by kind, from logs and from tables."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from unicodedata import normalize

from failbound.errors import InputError, listing, located, suggestion
from failbound.files import headers, logs, records
from failbound.files.reading import Reading
from failbound.files.streams import CHUNK, Source, first_bytes, is_file, source_name
from failbound.files.table import Table, read_in_parts, read_table
from failbound.files.usage import holds_model
from failbound.files.workbook import is_workbook
from failbound.profile.routes import Group, RouteCounter

_KINDS = ("operation", "event", "event name", "event type", "action", "transaction", "subdomain")
_COUNTS = ("count", "counts", "frequency", "occurrences", "hits", "requests", "calls", "events")
EXPECTED = (*_KINDS, *_COUNTS, "route", "path", "url", "method")


@dataclass(frozen=True)
class Events:
    """How often each kind of event occurred, and what a reader of the counts should know."""

    counts: Counter[str]
    unread: int
    notes: list[str]


def log_format(source: Source, by: Sequence[str], reading: Reading) -> str | None:
    """What can be streamed: an access log is `text`, JSON Lines `json`, and a long table `csv`."""
    if not is_file(source):
        return None
    lines = logs.opening_lines(source)
    if (record := logs.first_record(lines)) is not None:
        holds_table = len(lines) == 1 and any(isinstance(each, list) for each in record.values())
        keys = set(map(headers.key, record))
        transitions = {"from", "to"} <= keys or {"source", "target"} <= keys
        tabular = transitions or not keys.isdisjoint(_COUNTS)
        if holds_table or (tabular and not logs.field_of(record, "method")):
            return None
        return None if logs.always_has_number(lines, _COUNTS) else "json"
    if logs.is_access_log(lines):
        return "text"
    start = first_bytes(source)
    if len(start) == CHUNK and not (is_workbook(start) or records.is_json("\n".join(lines))):
        with suppress(InputError):  # A legacy code page is guessed from the whole file.
            part = next(read_in_parts(source, (*by, *EXPECTED), reading))
            if not (holds_model(part) or _count_column(part)):
                return "csv"
    return None


def count_events(
    sources: Sequence[Source],
    *,
    by: Sequence[str],
    count: str | None,
    depth: int | None,
    reading: Reading,
) -> Events:
    """Count the events of all the sources together, by the fields in `by` or the usual ones."""
    counter, unread, notes = RouteCounter(depth), logs.Unread(), list[str]()
    for source in sources:
        for counts in _counts(source, by, count, reading, unread, notes):
            with located(_name(source)):
                counter.add(counts)
    named: Counter[str] = Counter()
    for (route, others), events in counter.counts.items():
        named[normalize("NFC", " ".join(filter(None, (*others, route))))] += events
    named = +named
    if named.total() <= unread.count:
        place = unread.first or listing(map(_name, sources))
        raise InputError(
            f"{place}: no event can be read"
            + (
                f" here, nor in most of the others ({unread.count:,} in all)"
                if unread.count
                else ""
            )
        )
    if unread.count:
        notes.append(
            f"Left out, because no event could be read from them: {unread.count:,} of "
            f"{named.total() + unread.count:,} entries. The first is {unread.first}."
        )
    if counter.folded:
        places = listing(sorted(f"{route}/" for route in counter.folded))
        notes.append(f"There were too many routes, so what follows {places} was taken as an id.")
    return Events(named, unread.count, list(dict.fromkeys(notes)))


def _name(source: Source) -> str:
    return source.name if isinstance(source, Table) else source_name(source)


def _counts(
    source: Source,
    by: Sequence[str],
    count: str | None,
    reading: Reading,
    unread: logs.Unread,
    notes: list[str],
) -> Iterator[Counter[Group]]:
    match log_format(source, by, reading):
        case "text":
            fields = [
                "route" if key in logs.FIELDS["route"] else key for key in map(headers.key, by)
            ]
            return logs.count_requests(
                source, fields or ("method", "route"), reading.encoding, unread
            )
        case "json" if count is None:
            record = logs.first_record(logs.opening_lines(source)) or {}
            found = _fields(source_name(source), list(record), by)
            return logs.count_records(source, found, reading.encoding, unread)
        case "csv" if count is None:
            parts = read_in_parts(source, (*by, *EXPECTED), reading)
            return (_count_rows(part, by, None, unread) for part in parts)
    if not isinstance(source, Table):
        source = read_table(source, expect=(*by, *EXPECTED), reading=reading)
    if count is None and (count := _count_column(source)):
        notes.append(f"Each row stands for as many events as its {source.title(count)!r} says.")
    return iter([_count_rows(source, by, count, unread)])


def _fields(name: str, names: Sequence[str], by: Sequence[str]) -> dict[str, str]:
    """For each field to group by, its name in the file. A path is grouped by its route."""
    fields: dict[str, str] = {}
    for wanted in by or _usual_fields(name, names):
        if (found := logs.field_of(names, wanted)) is None:
            raise InputError(f"{name}: there is no column {wanted!r}; {suggestion(wanted, names)}")
        is_path = headers.key(wanted) in logs.FIELDS["route"]
        fields["route" if is_path and "route" not in fields else wanted] = found
    return fields


def _usual_fields(name: str, names: Sequence[str]) -> Iterable[str]:
    if logs.field_of(names, "route"):
        return ["method", "route"] if logs.field_of(names, "method") else ["route"]
    for kind in _KINDS:
        if places := headers.places(names, kind):
            return [names[places[0]]]
    others = [each for each in names if each and headers.key(each) not in _COUNTS]
    if len(others) != 1:
        raise InputError(
            f"{name}: it is no access log, and no column clearly names the operation. "
            f"Choose one with --by, from {listing((each[:40] for each in others), most=20)}"
        )
    return others


def _count_column(table: Table) -> str | None:
    return next(filter(table.has_number, _COUNTS), None)


def _count_rows(
    table: Table, by: Sequence[str], count: str | None, unread: logs.Unread
) -> Counter[Group]:
    fields = _fields(table.name, table.header, by)
    weights = table.counts(count).tolist() if count else [1] * len(table)
    rows: Counter[tuple[str, ...]] = Counter()
    for row, values in enumerate(zip(*map(table.texts, fields.values()), strict=True)):
        if any(values):
            rows[values] += weights[row]
        else:
            unread.add(table.place(row))
    if not count and len(rows) == len(table) > 1 and table.has_number("probability"):
        raise InputError(
            f"{table.name}: each row has its own {table.title('probability')!r}, so these are no "
            "events. Give a profile to `plan`, or to `run` with --profile, or name a column of "
            "counts with --count"
        )
    return logs.grouped(fields, rows)
