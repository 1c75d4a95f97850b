"""From a demand's inputs to an HTTP request. No input can change where the request goes."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

from failbound.errors import InputError, SetupError
from failbound.subjects.base import POOL_INPUT
from failbound.subjects.template import as_text, fill

OPERATION_INPUT = "operation"  # The input that holds a subdomain's name, in a profile from a file.

_PLACE = re.compile(r"(?<![{$])\{(\w+)\}(?!\})")
_REQUEST_LINE = re.compile(r"(?:([A-Z]+) )?(/\S*)")
_URL_MARKS = "/?:@!$&'()*+,;=%"


@dataclass(frozen=True)
class Request:
    method: str
    url: str
    headers: Mapping[str, bytes]
    body: bytes | None


@dataclass(frozen=True, kw_only=True)
class RequestTemplate:
    """The inputs go where the path, query, headers or body say `{name}`.

    With no query or body given, the other inputs become the query of a GET, HEAD or DELETE, and
    the JSON body of any other method.
    """

    url: str
    method: str | None = None
    query: Mapping[str, Any] | None = None
    headers: Mapping[str, str] = field(default_factory=dict)
    json: Any = None
    form: Mapping[str, Any] | None = None
    body: str | None = None

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid or re.search(r"[{}\s\\]", parts.netloc):
            raise InputError(
                f"http = {self.url!r} is not an address such as http://localhost:8000/price. "
                "Inputs may go in the path and the query, but not in the host or the port"
            )
        if sum(each is not None for each in (self.json, self.form, self.body)) > 1:
            raise InputError("a request has one body: give only one of json, form and body")

    @property
    def texts(self) -> list[str]:
        """Every text in which an input may be named."""
        parts = [self.url, self.method, self.query, self.headers, self.json, self.form, self.body]
        return list(_texts(parts))

    def build(self, inputs: Mapping[str, Any]) -> Request:
        used = {name for text in self.texts for name in re.findall(r"\{(\w+)\}", text)}
        method, url = self._target(inputs, used)
        query, content = _filled(self.query, inputs), _filled(self.json, inputs)
        if all(each is None for each in (self.query, self.json, self.form, self.body)):
            rest = {name: value for name, value in inputs.items() if name not in used}
            bodiless = method in ("GET", "HEAD", "DELETE")
            query, content = (rest, None) if bodiless else (None, rest or None)
        if query:
            url += ("&" if "?" in url else "?") + _encoded(query)
        headers = {name.lower(): _header(name, text, inputs) for name, text in self.headers.items()}
        body, kind = None, b"text/plain; charset=utf-8"
        if content is not None:
            body, kind = json.dumps(content, default=str), b"application/json"
        elif self.form is not None:
            body, kind = _encoded(_filled(self.form, inputs)), b"application/x-www-form-urlencoded"
        elif self.body is not None:
            in_json = b"json" in headers.get("content-type", b"")
            body = fill(self.body, inputs, _inside_json if in_json else as_text)
        if body is not None:
            headers.setdefault("content-type", kind)
        return Request(method, url, headers, None if body is None else body.encode())

    def _target(self, inputs: Mapping[str, Any], used: set[str]) -> tuple[str, str]:
        """The method and the URL. A test or an operation named `GET /a` supplies both."""
        has_body = any(each is not None for each in (self.json, self.form, self.body))
        method = fill(self.method or ("POST" if has_body else "GET"), inputs).upper()
        scheme, host, path, query, _ = urlsplit(self.url)
        for name in {OPERATION_INPUT, POOL_INPUT} & inputs.keys() - used:
            if line := _REQUEST_LINE.fullmatch(str(inputs[name])):
                route, _, more = line[2].partition("?")
                method, path = line[1] or method, path.rstrip("/") + route
                query = "&".join(filter(None, (query, more)))
                used |= {name, *_PLACE.findall(line[2]), "id"}
            elif inputs[name] == "(other)":
                raise SetupError("(other) is no request: build the profile without --top")
        if missing := [name for name in _PLACE.findall(f"{path}?{query}") if name not in inputs]:
            raise SetupError(f"{path} needs a value for {{{missing[0]}}}: add inputs.{missing[0]}")
        if not re.fullmatch(r"[A-Z-]+", method):
            raise SetupError(f"{method!r} is not an HTTP method, such as GET or POST")
        path, query = (quote(fill(each, inputs, _escaped), _URL_MARKS) for each in (path, query))
        # A client resolves the segments . and .. before it sends, which would leave the route.
        path = re.sub(r"(?<=/)\.\.?(?=/|$)", lambda dots: "%2E" * len(dots[0]), path)
        return method, f"{scheme}://{host}{path or '/'}{'?' * bool(query)}{query}"


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)


def _filled(value: Any, inputs: Mapping[str, Any]) -> Any:
    """A text that is one `{name}` and no more becomes the input itself, and keeps its type."""
    if isinstance(value, Mapping):
        return {key: _filled(item, inputs) for key, item in value.items()}
    if isinstance(value, list):
        return [_filled(item, inputs) for item in value]
    if not isinstance(value, str):
        return value
    if (alone := _PLACE.fullmatch(value)) and alone[1] in inputs:
        return inputs[alone[1]]
    return fill(value, inputs)


def _escaped(value: Any) -> str:
    return quote(as_text(value), safe="")


def _inside_json(value: Any) -> str:
    return json.dumps(value)[1:-1] if isinstance(value, str) else as_text(value)


def _encoded(fields: Mapping[str, Any]) -> str:
    """A list repeats its key, as in `tag=a&tag=b`."""
    lists = {
        key: each if isinstance(each, list | tuple) else [each] for key, each in fields.items()
    }
    pairs = [(key, as_text(item)) for key, items in lists.items() for item in items]
    return urlencode(pairs, quote_via=quote)


def _header(name: str, text: str, inputs: Mapping[str, Any]) -> bytes:
    """`${NAME}` comes from the environment, to keep a token out of the study and the store."""
    pieces = re.split(r"\$\{(\w+)\}", text)
    if unset := [variable for variable in pieces[1::2] if variable not in os.environ]:
        raise SetupError(f"the header {name} needs the environment variable {unset[0]}: set it")
    value = "".join(os.environ[p] if at % 2 else fill(p, inputs) for at, p in enumerate(pieces))
    if re.search(r"[\0-\x08\n-\x1f\x7f]", value) or not re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name):
        raise SetupError(f"the header {name!r} cannot be sent: it holds a line break or the like")
    return value.strip().encode()
