"""The HTTP subject, against real servers on loopback."""

import json
import shutil
import socket
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st

from failbound import run
from failbound.errors import InputError, SetupError
from failbound.subjects.base import Raised, Setting
from failbound.subjects.http import HttpSubject
from failbound.subjects.request import RequestTemplate
from failbound.usercode import Code


class Handler(BaseHTTPRequestHandler):
    """Answers as the query says: `status`, `sleep`, `drop`, `to`."""

    def do_GET(self):
        self.body = self.rfile.read(int(self.headers.get("content-length", 0)))
        self.arrived = time.monotonic()
        self.server.seen.append(self)
        self.query = parse_qs(urlsplit(self.path).query, keep_blank_values=True)
        time.sleep(float(self.query.get("sleep", [0])[0]))
        self.answered = time.monotonic()
        if "drop" not in self.query:
            self.send_response(int(self.query.get("status", [200])[0]))
            self.send_header("Location", self.query.get("to", ["/"])[0])
            self.send_header("Set-Cookie", "visit=1")
            self.end_headers()
            self.wfile.write(self.body)

    do_POST = do_PUT = do_DELETE = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving(tls=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.seen, server.url = [], f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture(scope="module")
def service():
    with serving() as server:
        yield server


def complaints(url, *demands, request=None, **options):
    found = []

    def work(runner):
        for inputs in demands:
            prepared = runner.prepare(inputs)
            try:
                result = runner.call(prepared)
            except Exception as error:
                result = Raised(error)
            found.append(runner.judge(inputs, result))

    subject = HttpSubject(request=RequestTemplate(url=url, **request or {}), **options)
    subject.serve(Setting(frozenset(map(tuple, demands))), work)
    return found


@given(st.sampled_from([".", "..", "a/../b", "{x}"]) | st.text('a /?#&=%+é"\\\n@:', min_size=1))
def test_any_text_arrives_unchanged_in_the_path_the_query_and_the_body(service, text):
    request = {"query": {"q": "{x}"}, "json": {"item": ["{x}", "{n}"]}}
    assert complaints(service.url + "/a/{x}/b?r={x}", {"x": text, "n": 2}, request=request) == [
        None
    ]
    seen = service.seen[-1]
    assert list(map(unquote, urlsplit(seen.path).path.split("/"))) == ["", "a", text, "b"]
    assert seen.query == {"r": [text], "q": [text]}
    assert (seen.command, json.loads(seen.body)) == ("POST", {"item": [text, 2]})


def test_inputs_with_no_place_become_the_query_or_the_body(service):
    inputs = {"id": 7, "tag": ["a", "b"], "on": True}
    complaints(service.url + "/{id}", inputs)
    assert service.seen[-1].path == "/7?tag=a&tag=b&on=true"
    complaints(service.url + "/{id}", inputs, request={"method": "put"})
    assert json.loads(service.seen[-1].body) == {"tag": ["a", "b"], "on": True}


def test_a_form_and_a_json_text_are_encoded(service):
    complaints(service.url, {"x": 'a&"'}, request={"form": {"x": "{x}"}})
    assert service.seen[-1].body == b"x=a%26%22"
    request = {"body": '{"x": "{x}"}', "headers": {"Content-Type": "application/json"}}
    complaints(service.url, {"x": 'a&"'}, request=request)
    assert json.loads(service.seen[-1].body) == {"x": 'a&"'}


def test_an_operation_of_a_profile_is_the_request(service):
    complaints(service.url + "/v1/", {"operation": "DELETE /users/{id}", "id": 7})
    assert (service.seen[-1].command, service.seen[-1].path) == ("DELETE", "/v1/users/7")
    with pytest.raises(SetupError, match=r"add inputs\.id"):
        complaints(service.url, {"operation": "GET /users/{id}"})


def test_only_the_listed_statuses_pass(service):
    demands = [{"status": code} for code in (201, 404, 500)]
    assert complaints(service.url, *demands) == [None, "answered 404", "answered 500"]
    assert complaints(service.url, *demands, status=(404,))[:2] == ["answered 201", None]


def test_a_slow_or_dropped_response_is_a_failure(service):
    assert "over the limit" in complaints(service.url, {"sleep": 0.05}, latency=0.01)[0]
    assert "gave no response" in complaints(service.url, {"drop": 1})[0]


def test_a_check_judges_the_response(service):
    check = Code.of(lambda response, n: response.json()["n"] == 1)
    found = complaints(service.url, {"n": 1}, {"n": 2}, request={"method": "POST"}, check=check)
    assert found[0] is None and "check rejected" in found[1]
    assert "not JSON" in complaints(service.url, {"n": 1}, check=check)[0]


def test_no_redirect_proxy_or_input_leads_to_another_address(service, monkeypatch):
    with serving() as other:
        monkeypatch.setenv("http_proxy", other.url)
        monkeypatch.setenv("no_proxy", "")
        assert complaints(service.url, {"status": 302, "to": other.url}) == ["answered 302"]
        assert complaints(service.url, {"test": other.url.removeprefix("http:")}) == [None]
        assert other.seen == []
    assert "Cookie" not in service.seen[-1].headers


@pytest.mark.parametrize("url", ["http://{host}/a", "http://127.0.0.1:{port}", "localhost:80"])
def test_the_address_must_be_written_out(url):
    with pytest.raises(InputError, match="not an address"):
        RequestTemplate(url=url)


def test_a_header_takes_the_environment_but_no_line_break(service, monkeypatch):
    monkeypatch.setenv("SHOP_TOKEN", "abc")
    request = {"headers": {"X-Token": "${SHOP_TOKEN} {x}"}}
    complaints(service.url, {"x": "${SHOP_TOKEN}"}, request=request)
    assert service.seen[-1].headers["X-Token"] == "abc ${SHOP_TOKEN}"
    with pytest.raises(SetupError, match="line break"):
        complaints(service.url, {"x": "a\r\nb: c"}, request=request)


def test_a_service_that_is_down_at_the_start_is_a_set_up_error():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(SetupError, match="cannot reach"):
            complaints(f"http://127.0.0.1:{reserved.getsockname()[1]}", {})


def certificate(folder, address):
    """A server's TLS context, and the file by which a client may trust it."""
    key, signed = folder / "key.pem", folder / f"{address}.pem"
    options = "req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=shop -addext"
    subprocess.run(
        [
            "openssl",
            *options.split(),
            f"subjectAltName=IP:{address}",
            "-keyout",
            key,
            "-out",
            signed,
        ],
        check=True,
        capture_output=True,
    )
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(signed, key)
    return tls, str(signed)


@pytest.mark.skipif(not shutil.which("openssl"), reason="a certificate is made with openssl")
def test_https_needs_a_trusted_certificate_for_the_address(tmp_path):
    tls, ca = certificate(tmp_path, "127.0.0.1")
    with serving(tls) as server:
        assert complaints(server.url, {"status": 200}, {"status": 500}, ca=ca) == [
            None,
            "answered 500",
        ]
        with pytest.raises(SetupError, match="certificate verify failed"):
            complaints(server.url, {})
        with pytest.raises(SetupError, match=r"absent\.pem"):
            complaints(server.url, {}, ca=str(tmp_path / "absent.pem"))
        assert len(server.seen) == 2
    tls, ca = certificate(tmp_path, "127.0.0.2")
    with serving(tls) as server, pytest.raises(SetupError, match="mismatch"):
        complaints(server.url, {}, ca=ca)


def test_requests_go_no_faster_than_the_rate(service):
    started = time.monotonic()
    complaints(service.url, *[{}] * 5, rate=25)
    assert service.seen[-1].arrived - started >= 5 / 25


def test_a_campaign_keeps_to_the_limits_and_counts_the_server_errors():
    with serving() as server:
        subject = {"http": server.url, "concurrency": 2, "rate": 100}
        inputs = {"status": {"choice": [200, 500]}, "sleep": 0.01}
        started = time.monotonic()
        result = run({"subject": subject, "inputs": inputs}, budget=30, workers=4, seed=1)
    seen = server.seen
    assert len(seen) == result.tests == 30
    assert result.failures == sum(each.query["status"] == ["500"] for each in seen) > 0
    assert max(sum(b.arrived <= a.arrived < b.answered for b in seen) for a in seen) <= 2
    assert seen[-1].arrived - started >= 30 / 100
