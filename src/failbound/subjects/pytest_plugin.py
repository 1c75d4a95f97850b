"""The pytest plugin that replaces pytest's own loop over the tests with a worker's."""

import contextlib
import io
import sys
import tempfile
from collections.abc import Callable, Generator, Sequence
from typing import Any

import pytest

from failbound.errors import SetupError, Skip, suggestion
from failbound.subjects.base import POOL_INPUT, Raised, Runner
from failbound.subjects.oracle import shown
from failbound.subjects.pytest_suite import junit_id


def serve_suite(arguments: Sequence[str], work: Callable[[Runner], None]) -> None:
    """Collect the suite, and let `work` run its tests."""
    driver, printed = _Driver(work), io.StringIO()
    with tempfile.TemporaryDirectory() as scratch, contextlib.redirect_stderr(printed):
        options = ["-q", "--tb=short", "--maxfail=0", "-o", f"cache_dir={scratch}"]
        status = pytest.main([*arguments, *options], plugins=[driver])
    sys.stderr.write(printed.getvalue())
    if driver.fault is not None:
        raise driver.fault
    if not driver.tests:
        cause = " ".join(printed.getvalue().split()[-80:]) or f"it ended with {status!r}"
        raise SetupError(f"pytest {' '.join(arguments)} found no tests to run: {cause}")


class _Driver(Runner):
    def __init__(self, work: Callable[[Runner], None]) -> None:
        self.fault: BaseException | None = None
        self._work = work
        self._items: dict[str, pytest.Item] = {}
        self._reports: list[pytest.TestReport] = []

    @pytest.hookimpl(wrapper=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        # The workers are failbound's, and only a test's first attempt counts.
        vars(config.option).update(numprocesses=0, dist="no", tx=[], reruns=0)
        return (yield)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed and self.fault is None:
            cause = report.longreprtext.strip().splitlines()[-1].removeprefix("E").strip()
            self.fault = SetupError(
                f"pytest cannot collect {report.nodeid or 'the suite'}: {cause}. "
                "Mend it, or leave it out with --ignore among the study's pytest arguments"
            )

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if self.fault is None and session.items:
            self._items = {junit_id(item.nodeid): item for item in session.items}
            self._items |= {item.nodeid: item for item in session.items}
            self.tests = list(dict.fromkeys(item.nodeid for item in session.items))
            try:
                self._work(self)
            except Exception as error:  # pytest would print it and swallow it.
                self.fault = error
        return True

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._reports.append(report)

    def prepare(self, inputs: dict[str, Any]) -> pytest.Item:
        test = inputs[POOL_INPUT]
        if test not in self._items:
            raise SetupError(f"the suite has no test {test!r}: {suggestion(test, self.tests)}")
        return self._items[test]

    def call(self, prepared: pytest.Item) -> list[pytest.TestReport]:
        # The next test is not known yet. So the fixtures of this one's module and class are kept,
        # by naming its parent as next, and are torn down here when a test from elsewhere comes.
        self._reports = []
        prepared.session._setupstate.teardown_exact(prepared)
        prepared.ihook.pytest_runtest_protocol(item=prepared, nextitem=prepared.parent)
        return self._reports

    def judge(self, inputs: dict[str, Any], result: list[pytest.TestReport] | Raised) -> str | None:
        if isinstance(result, Raised):
            return shown(result)
        for report in result:
            if report.outcome not in ("passed", "skipped"):
                return _complaint(report)
        own = [report for report in result if type(report) is pytest.TestReport]  # not subtests
        if not any(report.when == "call" and report.passed for report in own):
            raise Skip
        return None


def _complaint(report: pytest.TestReport) -> str:
    if type(report.longrepr).__name__ == "FixtureLookupErrorRepr":
        cause = getattr(report.longrepr, "errorstring", "").splitlines()[0]
        raise SetupError(f"{cause}. Install the plugin that provides it")
    crash = getattr(report.longrepr, "reprcrash", None)
    message = crash.message if crash else report.longreprtext
    return str(message if report.when == "call" else f"in {report.when}: {message}")
