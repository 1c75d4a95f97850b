"""One `[[service]]` of a system file: its evidence, its behaviour and its contract."""

import os
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from failbound.campaign.settings import Settings, fingerprint
from failbound.errors import InputError, suggestion
from failbound.files.reading import Reading
from failbound.files.section import Section
from failbound.files.study import Study, load_study
from failbound.files.subject import read_subject
from failbound.files.system_calls import CallReader, as_count, as_probability
from failbound.result import plain
from failbound.subjects.function import FunctionSubject
from failbound.system.description import Contract, Testable
from failbound.system.evidence import Counts, Evidence, Known, Stored
from failbound.system.model import NOTHING, Part, Series, Service, Step
from failbound.system.stored import read_store
from failbound.usercode import Code

_NUMBERS = ("tests", "failures", "failure_probability")
_SUBJECT = {"function": "function", "ensures": "check", "reference": "reference"}
_CONTRACT = ("requires", "returns", "max_calls")
SERVICE_KEYS = (
    *("name", "node", "calls", "path", "max_depth", "store", "study", "prove"),
    *(*_NUMBERS, *_SUBJECT, *_CONTRACT),
)
_STATUSES = {
    **dict.fromkeys(("proved", "verified", "closed"), "proved"),
    **dict.fromkeys(("open", "unknown", "unexplored"), "open"),
    **dict.fromkeys(("fails", "failed", "failing", "refuted"), "fails"),
}


@dataclass(frozen=True)
class ServiceReader:
    nodes: Collection[str]
    calls: CallReader
    folder: Path
    reading: Reading | None

    def read(self, name: str, section: Section) -> tuple[Service, Contract | None, Testable | None]:
        given = [key for key in ("tests", "failure_probability", "store") if key in section]
        if "study" in section and given != ["store"]:
            given += ["study", *["path"] * ("path" in section)]
        if len(given) > 1:
            raise InputError(f"there is both {given[0]} and {given[1]}: give one kind of evidence")
        study = self._study(section)
        subject = self._subject(section, study)
        evidence = self._stored(section, study, subject) or _numbers(section)
        steps = [self.calls.calls(section), *([Part((name,), evidence)] if evidence else [])]
        if "path" in section:
            keys = ["name", "condition", "status", "calls", *_NUMBERS]
            paths, covered = section.tables("path"), evidence is not None
            steps.append(
                self.calls.branch("path", paths, keys, lambda p: self._path(name, p, covered))
            )
        trusted = evidence is not None or "path" in section
        if not (trusted or study or subject):
            raise InputError(
                "it has no evidence: give tests and failures, a failure_probability, a store, "
                "a study, paths, or a function with its contract"
            )
        depth = section.values.get("max_depth")
        service = Service(
            node=self._node(section),
            behaviour=Series(tuple(steps)),
            studied=NOTHING if trusted or study else None,
            max_depth=None if depth is None else as_count(depth, "max_depth", least=1),
            has_proofs=any(
                _STATUSES.get(path.get("status", "").lower()) == "proved"
                for path in section.tables("path")
            ),
        )
        testable = None
        if study and study.subject and not trusted:
            testable = Testable(str(study.name), study.collected(), study.subject)
        return service, self._contract(section, subject, trusted), testable

    def _node(self, section: Section) -> str | None:
        section.require(*["node"] * bool(self.nodes))
        if (node := section.text("node")) is not None and node not in self.nodes:
            raise InputError(f"there is no node {node!r}: {suggestion(node, self.nodes)}")
        return node

    def _path(self, name: str, section: Section, covered: bool) -> Step:
        """A path without a status is open, unless the service's own evidence has `covered` it."""
        said, evidence = section.text("status"), _numbers(section)
        if said is not None and said.lower() not in _STATUSES:
            remedy = suggestion(said, ["proved", "open", "fails"])
            raise InputError(f"there is no status {said!r}: {remedy}")
        status = said and _STATUSES[said.lower()]
        if status == "proved":
            if section.values.get("failures") or section.values.get("failure_probability"):
                raise InputError('it is proved, and yet it fails. Give it status = "open"')
            evidence = None
        elif status == "fails" and evidence is None:
            evidence = Known(1.0)
        elif status or not covered:
            evidence = evidence or Counts()
        return Series((self.calls.calls(section), Part((name,), evidence) if evidence else NOTHING))

    def _study(self, section: Section) -> Study | None:
        if (file := section.text("study")) is None:
            return None
        study = load_study(self._near(file), reading=self.reading)
        if study.subject is None and "store" not in section:
            raise InputError(f"{study.name} has nothing to run: give it a [subject]")
        return study

    def _subject(self, section: Section, study: Study | None) -> FunctionSubject | None:
        """The function and its postcondition. A study's evidence covers only the study's own."""
        named = [key for key in _SUBJECT if key in section]
        if study is not None:
            if named:
                raise InputError(f"the study already says what {named[0]} says: take the key out")
            subject = study.subject
        elif named:
            section.require("function")
            if len(named) == len(_SUBJECT):
                raise InputError("there is both ensures and a reference: give only one")
            keys = {_SUBJECT[key]: section.values[key] for key in named}
            subject = read_subject(keys, self.folder)
        else:
            return None
        return subject if isinstance(subject, FunctionSubject) and not subject.vectorized else None

    def _contract(
        self, section: Section, subject: FunctionSubject | None, trusted: bool
    ) -> Contract | None:
        if subject is None:
            for key in filter(section.__contains__, _CONTRACT):
                raise InputError(f'{key} goes with a Python function: add function = "module:name"')
            return None
        requires, most = section.values.get("requires"), section.values.get("max_calls")
        return Contract(
            subject=subject,
            requires=None if requires is None else Code.of(requires, subject.folder),
            returns=section.text("returns"),
            trusted=trusted,
            prove="prove" not in section or section.flag("prove"),
            max_calls=None if most is None else as_count(most, "max_calls"),
        )

    def _stored(
        self, section: Section, study: Study | None, subject: FunctionSubject | None
    ) -> Stored | None:
        if (file := section.text("store")) is None:
            return None
        stored, settings = read_store(self._near(file))
        if not _is_about(settings, study, subject):
            wanted = study.name if study else "this function and its contract"
            raise InputError(
                f"the store {stored.name} is from a different study than {wanted}: it was made "
                f"from {settings.origin.source or 'Python'}, and the profile or the code differs. "
                "Name the right store, or run the study again with a new one"
            )
        return stored

    def _near(self, file: str) -> Path:
        return Path(os.path.relpath(self.folder / file))


def _numbers(section: Section) -> Evidence | None:
    if "tests" in section or "failures" in section:
        section.require("tests", "failures")
        if "failure_probability" in section:
            raise InputError("there is both tests and a failure_probability: give only one")
        tests, failures = (as_count(section.values[key], key) for key in ("tests", "failures"))
        if failures > tests:
            raise InputError(f"there are {failures:,} failures in only {tests:,} tests")
        return Counts(tests, failures)
    if "failure_probability" in section:
        return Known(as_probability(section.values["failure_probability"], "failure_probability"))
    return None


def _is_about(settings: Settings, study: Study | None, subject: FunctionSubject | None) -> bool:
    """Whether a campaign tested this study, or else this function against this postcondition."""
    tested = settings.origin.subject
    if study is not None:
        described = plain(study.subject.describe()) if study.subject and tested else None
        explored = settings.options.get("findings", {}).get("study")
        return (explored or settings.fingerprint) == fingerprint(study.collected(), described)
    return subject is None or all(
        (tested or {}).get(key) == subject.describe()[key] for key in _SUBJECT.values()
    )
