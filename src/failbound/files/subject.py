"""The `[subject]` table of a study."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from failbound.errors import InputError
from failbound.files.section import Section, as_whole
from failbound.subjects.base import Subject
from failbound.subjects.command import CommandSubject
from failbound.subjects.comparison import Tolerance
from failbound.subjects.function import FunctionSubject
from failbound.subjects.pytest_suite import PytestSubject
from failbound.subjects.request import RequestTemplate
from failbound.usercode import Code

_ORACLE = ("reference", "check", "tolerance", "absolute_tolerance")
_REQUEST = ("method", "query", "headers", "json", "form", "body")


def read_subject(values: object, folder: Path | None) -> Subject:
    every_key = {key for kind, (_, others) in _KINDS.items() for key in (kind, *others)}
    section = Section(values, sorted({*every_key, "timeout"}))
    named = [kind for kind in _KINDS if kind in section]
    if len(named) != 1:
        raise InputError(f"give exactly one of {', '.join(_KINDS)}")
    read, others = _KINDS[named[0]]
    for key in section.values.keys() - {*named, *others, "timeout"}:
        raise InputError(f"{key} does not go with {named[0]}: take it out")
    timeout = {"timeout": section.number("timeout")} if "timeout" in section else {}
    return read(section, {"folder": folder, **timeout})


def _code(section: Section, key: str, folder: Path | None) -> Code | None:
    return Code.of(section.values[key], folder) if key in section else None


def _tolerance(section: Section) -> Tolerance:
    relative, absolute = section.number("tolerance"), section.number("absolute_tolerance")
    return Tolerance(Tolerance.relative if relative is None else relative, absolute or 0.0)


def _function(section: Section, shared: Mapping[str, Any]) -> Subject:
    return FunctionSubject(
        function=Code.of(section.values["function"], shared["folder"]),
        reference=_code(section, "reference", shared["folder"]),
        check=_code(section, "check", shared["folder"]),
        tolerance=_tolerance(section),
        vectorized=section.flag("vectorized"),
        **shared,
    )


def _command(section: Section, shared: Mapping[str, Any]) -> Subject:
    return CommandSubject(
        command=section.texts("command"),
        stdin=section.text("stdin") or "",
        reference=section.texts("reference") if "reference" in section else None,
        check=_code(section, "check", shared["folder"]),
        tolerance=_tolerance(section),
        **shared,
    )


def _pytest(section: Section, shared: Mapping[str, Any]) -> Subject:
    value = section.values["pytest"]
    arguments = (value,) if isinstance(value, str) else section.texts("pytest")
    return PytestSubject(arguments=arguments, **shared)


def _http(section: Section, shared: Mapping[str, Any]) -> Subject:
    from failbound.subjects.http import HttpSubject

    values = section.values
    for key in ("query", "headers", "form"):
        if not isinstance(values.get(key, {}), Mapping):
            raise InputError(f'{key} must be a table, such as {{ name = "{{name}}" }}')
    request = RequestTemplate(
        url=section.text("http") or "",
        method=section.text("method"),
        query=values.get("query"),
        headers={name: str(value) for name, value in values.get("headers", {}).items()},
        json=values.get("json"),
        form=values.get("form"),
        body=section.text("body"),
    )
    status = values.get("status", [])
    codes = status if isinstance(status, list | tuple) else [status]
    return HttpSubject(
        request=request,
        status=tuple(as_whole(code, "status") for code in codes),
        latency=section.number("latency"),
        check=_code(section, "check", shared["folder"]),
        rate=section.number("rate"),
        concurrency=section.whole("concurrency"),
        ca=section.text("ca"),
        **shared,
    )


# For each kind of subject: how it is read, and the other keys that it takes.
_KINDS: dict[str, tuple[Callable[[Section, Mapping[str, Any]], Subject], tuple[str, ...]]] = {
    "function": (_function, (*_ORACLE, "vectorized")),
    "command": (_command, (*_ORACLE, "stdin")),
    "pytest": (_pytest, ()),
    "http": (_http, (*_REQUEST, "status", "latency", "check", "rate", "concurrency", "ca")),
}
