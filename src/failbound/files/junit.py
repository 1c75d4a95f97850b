"""JUnit XML reports, counted from their test cases and never from their headers."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, pairwise
from os import PathLike
from pathlib import Path
from xml.parsers import expat

from failbound.errors import InputError
from failbound.files import limits
from failbound.files.dates import parse_date
from failbound.files.headers import key
from failbound.files.streams import Source, chunks, first_bytes, is_file, read_bytes, source_name
from failbound.files.text import decode, marked_encoding
from failbound.outcome import Outcome

_ROOTS = ("testsuites", "testsuite")
_FAILURES = ("failure", "error", "flakyFailure", "flakyError", "rerunFailure", "rerunError")
_SKIPS = ("skipped", "skip", "ignored", "disabled", "pending")
_FAILED_STATUS = {"fail", "failed", "failure", "error", "errored", "broken", "crashed", "flaky"}
_FAILED_STATUS |= {"timeout", "timedout"}
_SKIPPED_STATUS = {*_SKIPS, "notrun", "notexecuted", "untested", "suppressed", "blocked", "todo"}
_SKIPPED_STATUS |= {"inconclusive", "undefined", "aborted", "cancelled", "canceled", "incomplete"}
_MESSAGE_LENGTH = 500


@dataclass(frozen=True, slots=True)
class Case:
    """One test of a report, with the outcome of its first attempt."""

    id: str
    subdomain: str
    outcome: Outcome
    message: str = ""


def is_junit(source: Source) -> bool:
    """Whether the source is XML, or a folder that holds JUnit reports."""
    if not is_file(source):
        return False
    if Path(source).is_dir():
        return any(_reports_in(Path(source)))
    return re.match(r"\s*<(\?xml|!--|!DOCTYPE|(\w+:)?testsuite)", _opening(source)) is not None


def read_junit(sources: Source | Iterable[Source]) -> list[Case]:
    """The tests of files and folders. A test that is in several reports is there for each."""
    return [case for _, cases in read_reports(sources) for case in cases]


def read_reports(sources: Source | Iterable[Source]) -> list[tuple[str, list[Case]]]:
    """Each report's name and tests, the oldest first. Within one report, every id is unique."""
    given: list[Source] = [sources] if isinstance(sources, str | PathLike) else list(sources)
    files: dict[object, Source] = {}
    for source in given:
        found = list(_reports_in(Path(source))) if Path(source).is_dir() else [source]
        if not found:
            raise InputError(f"{source}: this folder holds no JUnit XML report")
        files |= {Path(file).resolve(): file for file in found}
    parsed = [(source_name(file), _parse(file)) for file in files.values()]
    if all(_started(suites) for _, suites in parsed):
        parsed.sort(key=lambda report: _started(report[1]))
    reports = [(name, _tests(name, suites)) for name, suites in parsed]
    if not any(cases for _, cases in reports):
        raise InputError(f"{', '.join(map(source_name, given))}: there is no test case in it")
    return reports


def _started(suites: "list[_Suite]") -> str:
    moments = (parse_date(suite.timestamp, "day-first") for suite in suites if suite.timestamp)
    return str(next(filter(None, moments), ""))


def _opening(source: Source) -> str:
    start = first_bytes(source)[:8192]
    return start.decode(marked_encoding(start) or "latin-1", errors="ignore")


def _reports_in(folder: Path) -> Iterator[Path]:
    """Build folders also hold other XML. An empty file is a report that was cut short."""
    for path in sorted(folder.rglob("*")):
        if path.name.lower().endswith((".xml", ".xml.gz")) and path.is_file():
            opening = re.sub(r"(?s)<!--.*?-->", "", _opening(path))
            root = re.search(r"<(?:\w+:)?([A-Za-z][\w.-]*)", opening)
            if not path.name.startswith("._") and (root is None or root[1] in _ROOTS):
                yield path


@dataclass
class _Suite:
    name: str
    declared: str
    timestamp: str
    declares_failure: bool
    cases: list[tuple[Case, str]] = field(default_factory=list)  # each with its source file


class _Report:
    """Collects suites from the parser's events, so that captured output is never kept."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.suites: list[_Suite] = []
        self._open_suites: list[_Suite] = []
        self._tags: list[str] = []
        self._case: dict[str, str] = {}
        self._outcome = Outcome.PASSED
        self._message = ""
        self._wants_text = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self._tags and tag not in _ROOTS:
            raise InputError(f"{self.name}: not JUnit XML: it opens with <{tag}>, not <testsuite>")
        if len(self._tags) >= limits.DEPTH:
            raise InputError(f"{self.name}: it nests deeper than the limit of {limits.DEPTH}")
        if tag in _ROOTS:
            name, tests, started = (attributes.get(k, "") for k in ("name", "tests", "timestamp"))
            failing = any(re.search("[1-9]", attributes.get(k, "")) for k in ("failures", "errors"))
            self.suites.append(_Suite(name, tests, started, failing))
            self._open_suites.append(self.suites[-1])
        elif tag == "testcase":
            self._case, self._outcome, self._message = attributes, _status(attributes), ""
        elif self._tags[-1] == "testcase":
            self._result(tag, attributes)
        elif self._tags[-1] in _ROOTS and tag in ("failure", "error"):
            # A suite that could not start has no test case to carry its failure.
            suite = self._open_suites[-1]
            case = Case(
                suite.name or tag,
                suite.name or "all",
                Outcome.FAILED,
                attributes.get("message", ""),
            )
            suite.cases.append((case, ""))
        self._tags.append(tag)

    def _result(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _FAILURES and not (self._outcome is Outcome.FAILED and self._message):
            self._outcome = Outcome.FAILED
        elif tag in _SKIPS and self._outcome is not Outcome.FAILED:
            self._outcome = Outcome.SKIPPED
        else:
            return
        self._message = attributes.get("message", "")
        self._wants_text = not self._message

    def text(self, text: str) -> None:
        if self._wants_text and len(self._message) < _MESSAGE_LENGTH:
            self._message = (self._message + text).lstrip()

    def end(self, _: str) -> None:
        tag, self._wants_text = self._tags.pop(), False
        if tag in _ROOTS:
            self._open_suites.pop()
        elif tag == "testcase":
            suite = self._open_suites[-1]
            owner, name = (self._case.get(k, "").strip() for k in ("classname", "name"))
            test = "::".join(filter(None, (owner, name))) or suite.name or "unnamed"
            message = self._message.strip()[:_MESSAGE_LENGTH]
            case = Case(test, owner or suite.name or "all", self._outcome, message)
            suite.cases.append((case, self._case.get("file", "")))

    def refuse_entity(self, entity: str, *_: object) -> None:
        raise InputError(
            f"{self.name}: it declares the XML entity {entity!r}. No test runner does, "
            "and entities are never expanded. Remove the DOCTYPE"
        )


def _status(attributes: dict[str, str]) -> Outcome:
    words = {key(attributes[each]) for each in ("status", "result") if each in attributes}
    if words & _FAILED_STATUS:
        return Outcome.FAILED
    return Outcome.SKIPPED if words & _SKIPPED_STATUS else Outcome.PASSED


def _parse(source: Source) -> list[_Suite]:
    name = source_name(source)
    try:
        return _feed(name, chunks(source))
    except InputError:
        raise
    except (expat.ExpatError, ValueError, LookupError):
        pass
    # Runners leave colour codes in their XML, and editors save it in another encoding.
    data = read_bytes(source)
    try:
        declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)""", data, re.IGNORECASE)
        text = decode(data, name, declared[1].decode() if declared else None)
        text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
        text = re.sub(r"[\0-\x08\x0b\x0c\x0e-\x1f]|&#(?:x0*1?[0-9a-fA-F]|0*[12]?\d);", " ", text)
        return _feed(name, [text.encode()])
    except expat.ExpatError as error:
        raise InputError(
            f"{name}, line {error.lineno}: the XML is damaged or cut short "
            f"({expat.ErrorString(error.code)}). Let the test runner write it again"
        ) from None


def _feed(name: str, pieces: Iterable[bytes]) -> list[_Suite]:
    report, parser = _Report(name), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = report.start, report.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = report.text, report.refuse_entity
    for piece in pieces:
        parser.Parse(piece, False)
    parser.Parse(b"", True)
    return report.suites


def _tests(name: str, suites: list[_Suite]) -> list[Case]:
    """One case a test. Distinct tests that share an id are numbered from the second on."""
    cases = list(chain.from_iterable(map(_without_retries, suites)))
    if any(suite.declares_failure for suite in suites) and all(
        case.outcome is not Outcome.FAILED for case in cases
    ):
        logging.getLogger("failbound").warning(
            "%s: its header counts failures or errors, but no test case has one, so none is "
            "counted. See whether a suite failed to start",
            name,
        )
    taken, seen = {case.id for case in cases}, Counter[str]()
    for place, case in enumerate(cases):
        seen[case.id] += 1
        if seen[case.id] > 1:
            while (numbered := f"{case.id} ({seen[case.id]})") in taken:
                seen[case.id] += 1
            cases[place] = replace(case, id=numbered)
    return cases


def _without_retries(suite: _Suite) -> Iterator[Case]:
    """Within a suite, an id that comes again after a failure is a retry; otherwise a namesake."""
    groups: dict[tuple[str, str], list[Case]] = defaultdict(list)
    for case, file in suite.cases:
        groups[case.id, file].append(case)
    # pytest-rerunfailures writes a failed attempt as an empty case, and omits it from the count.
    hides_failures = suite.name == "pytest" or suite.declared == str(len(groups))
    counts_each = suite.declared == str(len(suite.cases))
    for attempts in groups.values():
        failed = next((case for case in attempts if case.outcome is Outcome.FAILED), None)
        repeated = len(attempts) > 1 and not counts_each
        if repeated and hides_failures and attempts[0].outcome is Outcome.PASSED:
            yield failed or replace(
                attempts[0], outcome=Outcome.FAILED, message="passed on a rerun"
            )
            continue
        # Cases before a failure may be its earlier attempts, unless the header counts them.
        first = attempts.index(failed) if repeated and failed else 0
        yield attempts[first]
        for before, case in pairwise(attempts[first:]):
            if before.outcome is not Outcome.FAILED:
                yield case
