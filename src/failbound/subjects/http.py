"""A service, judged by the status, the latency or a check of each response."""

import json
import math
import socket
import ssl
import time
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import asdict, dataclass
from typing import Any

import httpx

from failbound.errors import InputError, SetupError
from failbound.subjects.base import Raised, Runner, Setting, Subject
from failbound.subjects.function import load
from failbound.subjects.oracle import Check, shown
from failbound.subjects.request import RequestTemplate
from failbound.subjects.template import require_inputs
from failbound.usercode import Code, describe_error
from failbound.version import __version__

MOST_BYTES = 1 << 26
_CONNECT_SECONDS = 10.0

# A new connection for each demand, with no cookies, keeps the demands independent.
_HEADERS = {
    "connection": b"close",
    "accept": b"*/*",
    "user-agent": f"failbound/{__version__}".encode(),
}


@dataclass(frozen=True, kw_only=True)
class HttpSubject(Subject):
    """Only the request's own address is contacted: no proxy is used and no redirect followed.

    `status` lists the right codes, by default any of 2xx. `latency` is in seconds, and `rate` in
    requests a second over all workers. `ca` is a file of certificates to trust.
    """

    request: RequestTemplate
    status: tuple[int, ...] = ()
    latency: float | None = None
    check: Code | None = None
    rate: float | None = None
    ca: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for key in ("latency", "rate", "concurrency"):
            if (value := getattr(self, key)) is not None and not 0 < value < math.inf:
                raise InputError(f"{key} must be a number above 0, not {value}")
        if wrong := [code for code in self.status if not 100 <= code <= 599]:
            raise InputError(f"{wrong[0]} is not an HTTP status: list codes such as [200, 404]")

    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        require_inputs([text for text in self.request.texts if "${" not in text], setting.names)
        check = Check(load(self.check, setting, leading=1)) if self.check else None
        trust = self._reach()
        with httpx.Client(verify=trust or False, trust_env=False, timeout=self.timeout) as client:
            pause = setting.workers / self.rate if self.rate else 0.0
            work(_HttpRunner(self, client, check, pause))

    def _reach(self) -> ssl.SSLContext | None:
        """Connect once without a request, since a wrong address would fail every demand."""
        address = httpx.URL(self.request.url)
        secure = address.scheme == "https"
        port = address.port or (443 if secure else 80)
        try:
            trust = ssl.create_default_context(cafile=self.ca) if secure else None
        except OSError as error:
            raise SetupError(
                f"ca = {self.ca!r} is no file of PEM certificates ({describe_error(error)})"
            ) from None
        try:
            with socket.create_connection((address.host, port), _CONNECT_SECONDS) as connection:
                if trust:
                    trust.wrap_socket(connection, server_hostname=address.host).close()
        except OSError as error:
            raise SetupError(
                f"cannot reach {address.scheme}://{address.host}:{port} ({describe_error(error)}). "
                "Start the service, or correct the study's http" + " or ca" * secure
            ) from None
        return trust

    def describe(self) -> Mapping[str, object]:
        return {
            "http": asdict(self.request),
            "status": self.status,
            "latency": self.latency,
            "check": self.check and self.check.describe(),
            "timeout": self.timeout,
        }

    @property
    def oracle(self) -> str:
        right = " or ".join(map(str, self.status)) or "2xx"
        checked = f", is rejected by {self.check.name}" if self.check else ""
        return (
            f"A demand fails if the response from {httpx.URL(self.request.url).netloc.decode()} "
            f"has a status other than {right}{checked}, or does not come within "
            f"{min(self.latency or math.inf, self.timeout):g} s."
        )


class _HttpRunner(Runner):
    def __init__(
        self, subject: HttpSubject, client: httpx.Client, check: Check | None, pause: float
    ) -> None:
        self._subject, self._client, self._check, self._pause = subject, client, check, pause
        self._last_sent = time.monotonic()

    def prepare(self, inputs: dict[str, Any]) -> httpx.Request:
        """The wait for the rate limit is here, where it does not count as latency."""
        request = self._subject.request.build(inputs)
        prepared = httpx.Request(
            request.method,
            request.url,
            headers=[(k.encode(), v) for k, v in {**_HEADERS, **request.headers}.items()],
            content=request.body,
        )
        time.sleep(max(0.0, self._last_sent + self._pause - time.monotonic()))
        self._last_sent = time.monotonic()
        return prepared

    def call(self, prepared: httpx.Request) -> tuple[httpx.Response | None, float]:
        """The response, or None if it is too large, and the seconds until its last byte."""
        started, body = time.perf_counter(), bytearray()
        with closing(self._client.send(prepared, stream=True, follow_redirects=False)) as response:
            for chunk in response.iter_raw():
                body += chunk
                if len(body) > MOST_BYTES:
                    return None, math.nan
        seconds = time.perf_counter() - started
        status, headers = response.status_code, response.headers
        return httpx.Response(
            status, headers=headers, content=bytes(body), request=prepared
        ), seconds

    def judge(self, inputs: dict[str, Any], result: Any) -> str | None:
        if isinstance(result, Raised):
            if isinstance(result.error, httpx.LocalProtocolError) or not isinstance(
                result.error, httpx.RequestError
            ):
                raise SetupError(f"sending the request {shown(result)}")
            return f"gave no response ({describe_error(result.error)})"
        response, seconds = result
        if response is None:
            return f"sent more than {MOST_BYTES >> 20} MiB, which is too much to judge"
        if response.status_code not in (self._subject.status or range(200, 300)):
            return f"answered {response.status_code} {response.text[:200].strip()}".rstrip()
        if seconds > (self._subject.latency or math.inf):
            return f"took {seconds:.3f} s, over the limit of {self._subject.latency:g} s"
        try:
            complaint = self._check and self._check.complaint(response, inputs)
        except json.JSONDecodeError:
            complaint = "returned what is not JSON"
        return f"{complaint}: {response.text[:200]!r}" if complaint else None
