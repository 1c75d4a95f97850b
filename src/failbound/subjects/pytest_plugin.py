"""The pytest plugin that replaces pytest's own loop over the tests with a worker's."""

import contextlib
import gc
import io
import sys
import tempfile
from collections.abc import Callable, Generator, Sequence
from copy import copy
from typing import Any

import pytest

from failbound.errors import SetupError, Skip, suggestion
from failbound.subjects.base import POOL_INPUT, Raised, Runner
from failbound.subjects.oracle import shown
from failbound.subjects.pytest_fixtures import KeptFixtures
from failbound.subjects.pytest_suite import junit_id
from failbound.usercode import describe_error

_NO_ASYNC_PLUGIN = "async def functions are not natively supported"


def serve_suite(arguments: Sequence[str], work: Callable[[Runner], None]) -> None:
    """Collect the suite, and let `work` run its tests."""
    driver, printed = _Driver(work), io.StringIO()
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stderr(printed):
        options = ["-q", "--tb=short", "--maxfail=0", "-o", f"cache_dir={scratch}"]
        status = pytest.main([*arguments, *options], plugins=[driver, driver.fixtures])
    sys.stderr.write(printed.getvalue())
    if driver.fault is not None:
        raise driver.fault
    if not driver.tests:
        cause = " ".join(printed.getvalue().split()[-80:]) or (
            "name a folder of tests, or a study (`failbound init` writes one)"
            if status == pytest.ExitCode.NO_TESTS_COLLECTED
            else f"it ended with status {status:d}"
        )
        raise SetupError(f"pytest {' '.join(arguments)} found no tests to run: {cause}")


class _Driver(Runner):
    def __init__(self, work: Callable[[Runner], None]) -> None:
        self.fault: BaseException | None = None
        self.fixtures = KeptFixtures()
        self._work = work
        self._items: dict[str, pytest.Item] = {}
        self._skipped: list[str] = []  # modules, each of which pytest counts as one skipped test
        # A plugin that retries a test keeps the first report from the log, or rewrites it later.
        self._made: list[pytest.TestReport] = []
        self._logged: list[pytest.TestReport] = []

    @pytest.hookimpl(wrapper=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        # The workers are failbound's, and only a test's first attempt counts.
        vars(config.option).update(numprocesses=0, dist="no", tx=[], reruns=0)
        return (yield)

    def pytest_internalerror(self, excinfo: pytest.ExceptionInfo[BaseException]) -> None:
        self.fault = self.fault or _stopped(excinfo.value)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.skipped:
            self._skipped.append(report.nodeid)
        elif report.failed and self.fault is None:
            cause = report.longreprtext.strip().splitlines()[-1].removeprefix("E").strip()
            self.fault = SetupError(
                f"pytest cannot collect {report.nodeid or 'the suite'}: {cause}. "
                "Mend it, or leave it out with --ignore among the study's pytest arguments"
            )

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if self.fault is None and session.items:
            try:
                self._index(session.items)
                self.fixtures.begin(session)
                self._work(self)
                self.fixtures.make_way(None)
            except Exception as error:  # pytest would print it and swallow it.
                self.fault = error
        gc.freeze()  # or pytest and Python would search every collected test for garbage at exit
        return True

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(self) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        self._made.append(report := (yield))
        return report

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._logged.append(copy(report))

    def _index(self, items: list[pytest.Item]) -> None:
        for item in items:
            if (twin := self._items.setdefault(item.nodeid, item)).path != item.path:
                raise SetupError(
                    f"{twin.path} and {item.path} both have a test with the id {item.nodeid!r}. "
                    "Give pytest a --rootdir that holds them both"
                )
        self.tests = sorted({*self._items, *self._skipped})  # A plugin may have shuffled them.
        self._items = {junit_id(item.nodeid): item for item in items} | self._items

    def prepare(self, inputs: dict[str, Any]) -> pytest.Item:
        test = inputs[POOL_INPUT]
        if test in self._items:
            self.fixtures.make_way(self._items[test])
            return self._items[test]
        dotted = junit_id(test).replace("::", ".") + "."
        if any(dotted.startswith(junit_id(module) + ".") for module in self._skipped):
            raise Skip
        raise SetupError(f"the suite has no test {test!r}: {suggestion(test, self.tests)}")

    def call(self, prepared: pytest.Item) -> BaseException | None:
        self._made, self._logged = [], []
        # Naming the parent as the next test keeps the fixtures of this one's module and class.
        prepared.ihook.pytest_runtest_protocol(item=prepared, nextitem=prepared.parent)
        return self.fixtures.try_teardown()

    def judge(self, inputs: dict[str, Any], result: BaseException | Raised | None) -> str | None:
        if isinstance(result, Raised):  # pytest keeps a test's own exceptions in its reports.
            raise _stopped(result.error)
        for report in (*self._logged, *self._made):
            if report.outcome not in ("passed", "skipped"):
                return _complaint(report)
        if result is not None:
            return f"in teardown: {describe_error(result)}"
        own = [each for each in self._logged if type(each) is pytest.TestReport]  # not subtests
        if not any(report.when == "call" and report.passed for report in own):
            raise Skip
        return None


def _stopped(error: BaseException) -> SetupError:
    return SetupError(f"pytest {shown(Raised(error))}. Check that it runs the suite by itself")


def _complaint(report: pytest.TestReport) -> str:
    crash = getattr(report.longrepr, "reprcrash", None)
    message = str(crash.message if crash else report.longreprtext)
    if type(report.longrepr).__name__ == "FixtureLookupErrorRepr":
        cause = getattr(report.longrepr, "errorstring", "").splitlines()[0]
        raise SetupError(f"{cause}. Install the plugin that provides it")
    if message.removeprefix("Failed: ").startswith(_NO_ASYNC_PLUGIN):
        raise SetupError("pytest cannot run an async test. Install a plugin such as pytest-asyncio")
    return message if report.when == "call" else f"in {report.when}: {message}"
