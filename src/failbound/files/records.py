"""Tables that arrive as values, not as text: JSON, JSON Lines and data frames."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from failbound.errors import InputError, listing
from failbound.files import headers, limits
from failbound.files.grid import Grid, as_cell, check_cells
from failbound.files.numerals import Numeral

_LISTS_OF_SUBDOMAINS = ("subdomains", "components")


def is_json(text: str) -> bool:
    """Whether the text opens as JSON does. A title such as `[Draft] results` does not."""
    opening = r'\{\s*["}]|\[\s*([\[\]{"]|-?\d[\d.]*\s*[,\]]\s*[-\d])'
    return re.match(rf"(?:\s|//.*)*+({opening})", text) is not None


def parse_json(text: str, name: str) -> Any:
    """One JSON value, or the list of them if there are several, as in JSON Lines."""
    decoder, space = json.JSONDecoder(), re.compile(r"[\s\x1e]*")
    values: list[Any] = []
    end = len(text) - len(text.lstrip())
    try:
        if _depth(text) > limits.DEPTH and _depth(_STRING.sub("", text)) > limits.DEPTH:
            raise RecursionError
        while end < len(text) or not values:
            value, end = decoder.raw_decode(text, end)
            values.append(value)
            end = space.match(text, end).end()  # type: ignore[union-attr]
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"{name}: it nests deeper than the limit of {limits.DEPTH}") from None
    except ValueError:
        raise InputError(f"{name}: a number has too many digits") from None
    return values[0] if len(values) == 1 else values


_STRING = re.compile(r'"(?:[^"\\]|\\.)*+"?')


def _depth(text: str) -> int:
    others = bytes(set(range(256)) - set(b"[]{}"))
    brackets = np.frombuffer(text.encode().translate(None, others), dtype=np.uint8)
    return int(np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0))


def read_values(value: Any, name: str, expect: Sequence[str]) -> Grid:
    """A list of records, a mapping of columns, or an object that holds one of them."""
    if isinstance(value, Mapping):
        return _from_mapping(value, name, expect)
    if not isinstance(value, list | tuple):
        raise InputError(
            f"a table is a path, a data frame, a list of records or a mapping of columns, "
            f"not {type(value).__name__}"
        )
    if not value:
        raise InputError(f"{name}: the table is empty")
    if all(isinstance(row, list | tuple) and len(row) == len(value[0]) for row in value):
        columns = list(zip(*value, strict=True))
        return _from_columns([each[0] for each in columns], [each[1:] for each in columns], name)
    for number, record in enumerate(value, 1):
        if not isinstance(record, Mapping):
            raise InputError(f'{name}, record {number}: expected an object such as {{"id": "a"}}')
    records = [flatten(record) for record in value]
    header = list(dict.fromkeys(key for record in records for key in record))
    check_cells(name, len(records), len(header))
    return _from_columns(header, [[each.get(key) for each in records] for key in header], name)


def read_frame(frame: Any, name: str, expect: Sequence[str]) -> Grid:
    """A pandas, Polars or Arrow table, or plain Python data."""
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        if any(level is not None and level not in frame.columns for level in frame.index.names):
            frame = frame.reset_index()
        columns = [frame.iloc[:, place].tolist() for place in range(frame.shape[1])]
        return _from_columns(list(frame.columns), columns, name)
    if hasattr(frame, "to_pydict"):
        frame = frame.to_pydict()
    elif hasattr(frame, "to_dicts"):
        frame = frame.to_dicts()
    elif hasattr(frame, "to_dict"):
        frame = frame.to_dict()
    return read_values(frame, name, expect)


def flatten(record: Mapping[Any, Any], prefix: str = "") -> dict[str, Any]:
    """Nested objects as one, with keys such as `request.path`."""
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def _from_mapping(value: Mapping[Any, Any], name: str, expect: Sequence[str]) -> Grid:
    value = {k: v.tolist() if hasattr(v, "tolist") else v for k, v in value.items()}
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
        return read_values([value["columns"], *value["data"]], name, expect)
    lists = {
        str(key): item
        for key, item in value.items()
        if isinstance(item, list) and item and all(isinstance(each, Mapping) for each in item)
    }
    for key in _LISTS_OF_SUBDOMAINS:
        if value.get(key) == [] and lists.keys().isdisjoint(_LISTS_OF_SUBDOMAINS):
            return _from_columns(["subdomain"], [[]], name)
        if key in lists and "subdomain" not in lists[key][0]:
            renamed = [
                {"subdomain" if k == "name" else k: v for k, v in r.items()} for r in lists[key]
            ]
            return read_values(renamed, name, expect)
    if lists:
        named = {
            key: headers.matches(list(map(str, rows[0])), expect) for key, rows in lists.items()
        }
        best = [key for key, count in named.items() if count == max(named.values())]
        if len(best) > 1:
            raise InputError(
                f"{name}: several lists could be the table ({listing(best)}). Keep one"
            )
        return read_values(lists[best[0]], name, expect)
    if value and all(isinstance(item, list | tuple | range) for item in value.values()):
        return _from_columns(list(value), list(value.values()), name)
    if value and all(isinstance(item, Mapping) for item in value.values()):
        if not headers.matches(list(map(str, value)), expect):  # Records, each under its name.
            return read_values([{"name": key, **item} for key, item in value.items()], name, expect)
        index = list(dict.fromkeys(key for column in value.values() for key in column))
        check_cells(name, len(index), len(value))
        return _from_columns(list(value), [[c.get(k) for k in index] for c in value.values()], name)
    return read_values([value], name, expect)


def _from_columns(header: Sequence[Any], columns: Sequence[Sequence[Any]], name: str) -> Grid:
    lengths = {len(column) for column in columns}
    if len(lengths) != 1:
        raise InputError(
            f"{name}: " + ("the columns differ in length" if lengths else "it is empty")
        )
    names: list[str] = []
    cells: list[list[str]] = []
    for title, column in zip(header, columns, strict=True):
        for each in _spread(column, name):
            names.append(str(title).strip())
            cells.append([_cell(value) for value in each])
    return Grid(names, cells, range(1, lengths.pop() + 1), "record")


def _spread(column: Sequence[Any], name: str) -> list[Sequence[Any]]:
    """A column of lists becomes several columns of one name, as a tracker's CSV has them."""
    if list not in set(map(type, column)):
        return [column]
    lists = [value if isinstance(value, list) else [value] for value in column]
    width = max(1, *map(len, lists))
    check_cells(name, len(lists), width)
    return [[each[at] if at < len(each) else None for each in lists] for at in range(width)]


def _cell(value: Any) -> str:
    if isinstance(value, np.number | np.bool_):
        value = value.item()
    if isinstance(value, dict) and "name" in value:  # A tracker's label or component.
        value = value["name"]
    return Numeral(value) if type(value).__name__ == "Decimal" else as_cell(value)
