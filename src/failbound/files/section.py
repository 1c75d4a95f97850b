"""The tables of a TOML file, read key by key, with errors that name the place."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from failbound.errors import InputError, suggestion
from failbound.files.text import read_text


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(text := read_text(path))
    except tomllib.TOMLDecodeError as error:
        unseen = ". The file has no-break spaces, which TOML takes only in quotes" * (
            "\xa0" in text
        )
        raise InputError(
            f"{path}: this is not valid TOML: {error}{unseen}. Mend that line"
        ) from None
    except RecursionError:
        raise InputError(f"{path}: its brackets are nested too deeply. Flatten them") from None


class Section:
    """One table. Its errors name the key; the caller adds the file and the table with `located`."""

    def __init__(self, values: object, known: Iterable[str]) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"this must be a table of keys and values, not {values!r}")
        self.values: Mapping[str, Any] = values
        keys = list(known)
        for key in values:
            if key not in keys:
                raise InputError(f"unknown key {key!r}: {suggestion(str(key), keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.values:
                raise InputError(f"{key} is missing: add a line `{key} = ...`")

    def number(self, key: str) -> float | None:
        return None if key not in self else as_number(self.values[key], key)

    def whole(self, key: str) -> int | None:
        return None if key not in self else as_whole(self.values[key], key)

    def text(self, key: str) -> str | None:
        if not isinstance(value := self.values.get(key), str | None):
            raise InputError(f"{key} must be text in quotes, not {value!r}")
        return value

    def flag(self, key: str) -> bool:
        if not isinstance(value := self.values.get(key, False), bool):
            raise InputError(f"{key} must be true or false, not {value!r}")
        return value

    def texts(self, key: str) -> tuple[str, ...]:
        """A list of texts, which is empty if the key is absent."""
        values = self.values.get(key, [])
        if not isinstance(values, list | tuple) or not all(isinstance(v, str) for v in values):
            raise InputError(f'{key} must be a list of texts, such as ["a", "b"], not {values!r}')
        return tuple(values)

    def tables(self, key: str) -> list[Any]:
        if not isinstance(tables := self.values.get(key, []), list | tuple):
            raise InputError(f"{key} must be a list of tables: head each one with [[{key}]]")
        return list(tables)


def as_number(value: Any, key: str) -> float:
    if isinstance(value, bool | str) or not hasattr(value, "__float__"):
        raise InputError(f"{key} must be a number, without quotes, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{key} is too large for a float: give a smaller number") from None


def as_whole(value: Any, key: str) -> int:
    if hasattr(value, "__index__") and not isinstance(value, bool):
        return int(value)
    if not as_number(value, key).is_integer():
        raise InputError(f"{key} must be a whole number, not {value!r}")
    return int(value)
