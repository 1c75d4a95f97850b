"""Access logs in the common and combined formats, and logs in JSON Lines. All are streamed."""

import codecs
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import repeat
from typing import Any

import msgspec

from failbound.errors import InputError, listing
from failbound.files import headers, limits
from failbound.files.grid import as_cell
from failbound.files.records import flatten
from failbound.files.streams import Source, first_bytes, source_name
from failbound.files.text import blocks, marked_encoding
from failbound.profile.routes import Group, roughly_folded

# Field names of nginx, Apache, Caddy, Traefik, Envoy, Cloudflare, Google Cloud, ECS and pino.
_PATHS = (
    "route httproute requesturi requestpath urlpath uri path url requesturl httprequestrequesturl "
    "urloriginal httpurl httppath httptarget requrl reqpath csuristem clientrequesturi "
    "clientrequestpath request requestline"
)
_METHODS = (
    "method requestmethod httpmethod httprequestmethod httprequestrequestmethod reqmethod verb "
    "csmethod clientrequestmethod request requestline"
)
_STATUSES = "status statuscode responsestatus responsecode resstatuscode httpresponsestatuscode"
FIELDS = {"route": _PATHS.split(), "method": _METHODS.split(), "status": _STATUSES.split()}

_REQUEST = re.compile(
    r'^[^"\n]*+"([A-Z-]+) ((?:[^ "\\\n]++|\\.)++)[^"\n]*+" (\d{3}|-)(?: .*+)?$', re.M
)
_REQUEST_LINE = re.compile(r"([A-Z-]+) ((?:/|https?://)\S*|\S+(?= HTTP/))")


def _as_latin(error: Any) -> tuple[str, int]:
    """A log holds whatever bytes the clients sent, so a stray one must not stop the reading."""
    return error.object[error.start : error.end].decode("latin-1"), error.end


_LENIENT = "failbound.latin"
codecs.register_error(_LENIENT, _as_latin)


@dataclass
class Unread:
    """The lines that hold no event."""

    count: int = 0
    first: str = ""

    def add(self, place: str) -> None:
        self.count += 1
        self.first = self.first or place


def opening_lines(source: Source) -> list[str]:
    """The first lines that are not blank."""
    start = first_bytes(source)
    text = start.decode(marked_encoding(start) or "utf-8", errors="replace")
    return [line for line in re.split(r"[\r\n]+", text, maxsplit=200)[:200] if line.strip()]


def is_access_log(lines: Iterable[str]) -> bool:
    return any(map(_REQUEST.match, lines))


def first_record(lines: Sequence[str]) -> dict[str, Any] | None:
    """The fields of the first records together, if these are JSON Lines."""
    records = [record for line in lines if (record := _record(line)) is not None]
    if len(records) <= len(lines) / 2 or lines[0].strip() in ("[", "{"):
        return None
    return {key: value for record in records for key, value in flatten(record).items()}


def always_has_number(lines: Sequence[str], fields: Iterable[str]) -> bool:
    """Whether each of the first records has a number in one of these fields."""
    names = set(fields)
    records = (record for line in lines if (record := _record(line)) is not None)
    return all(
        any(headers.key(k) in names and type(v) in (int, float) for k, v in record.items())
        for record in records
    )


def field_of(names: Iterable[str], wanted: str) -> str | None:
    """Which of the names holds the wanted field."""
    keys = {headers.key(name): name for name in names}
    return next(
        (keys[key] for key in FIELDS.get(wanted, [headers.key(wanted)]) if key in keys), None
    )


def grouped(fields: Iterable[str], rows: Mapping[tuple[str, ...], int]) -> Counter[Group]:
    """The counts of rows, which have a value for each field, as counts of groups."""
    counts: Counter[Group] = Counter()
    for row, count in rows.items():
        counts[_group_of(dict(zip(fields, row, strict=True)))] += count
    return counts


def _group_of(values: Mapping[str, str]) -> Group:
    """Values by field as a group. A request line, `GET /a HTTP/1.1`, gives a method or a path."""
    target, others = values.get("route", ""), {k: v for k, v in values.items() if k != "route"}
    if request := _REQUEST_LINE.match(target):
        target = request[2]
    if request := _REQUEST_LINE.match(others.get("method", "")):
        others["method"] = request[1]
    elif target and "method" in others:  # Without a path it may be a method of payment.
        others["method"] = others["method"].upper()
    return target, tuple(others.values())


def count_requests(
    source: Source, by: Sequence[str], encoding: str | None, unread: Unread
) -> Iterator[Counter[Group]]:
    """The requests of a common or combined log, counted one block of lines at a time."""
    places = {"method": 0, "route": 1, "status": 2}
    if unknown := [each for each in by if each not in places]:
        raise InputError(
            f"{source_name(source)}: an access log has no field {unknown[0]!r}; "
            f"choose from {listing(places)}"
        )
    others = [places[each] for each in by if each != "route"]
    for first_line, block in blocks(source, encoding, _LENIENT):
        requests = _REQUEST.findall(block)
        if len(requests) != block.count("\n") + 1:
            for number, line in enumerate(block.split("\n"), first_line):
                if line.strip() and not line.startswith("#") and not _REQUEST.match(line):
                    unread.add(f"{source_name(source)}, line {number}")
        if requests:
            fields = list(zip(*requests, strict=True))
            targets = roughly_folded(fields[1]) if "route" in by else repeat("")
            rest = zip(*(fields[place] for place in others), strict=True) if others else repeat(())
            yield Counter(zip(targets, rest, strict=False))


def count_records(
    source: Source, fields: Mapping[str, str], encoding: str | None, unread: Unread
) -> Iterator[Counter[Group]]:
    """The records of JSON Lines, counted by the `fields`: each a name and its key in the file."""
    getters = [_getter(key) for key in fields.values()]
    for first_line, block in blocks(source, encoding, _LENIENT):
        rows: Counter[tuple[str, ...]] = Counter()
        for number, line in enumerate(block.split("\n"), first_line):
            record = _record(line) or {}
            if all(row := tuple([as_cell(get(record)) for get in getters])):
                rows[row] += 1
            elif line.strip():
                unread.add(f"{source_name(source)}, line {number}")
        yield grouped(fields, rows)


def _getter(key: str) -> Callable[[dict[str, Any]], Any]:
    return lambda record: record[key] if key in record else flatten(record).get(key)


def _record(line: str) -> dict[str, Any] | None:
    if line.count("{") + line.count("[") > limits.DEPTH * 5:
        return None
    try:
        record = msgspec.json.decode(line)
    except (msgspec.DecodeError, RecursionError):
        return None
    return record if isinstance(record, dict) else None
