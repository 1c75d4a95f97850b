"""Whatever `run` can take, as a study: a study file, a pool, or a folder of pytest tests."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numpy as np

from failbound.designs.goal import Goal
from failbound.errors import InputError, located, suggestion
from failbound.files import shares
from failbound.files.inputs import read_input
from failbound.files.junit import is_junit
from failbound.files.pool import COLUMNS, WHOLE, PoolRows, pool_rows, read_pool
from failbound.files.reading import Reading
from failbound.files.section import Section, read_toml
from failbound.files.subject import read_subject
from failbound.files.table import Source, read_table
from failbound.profile.distributions import Distribution
from failbound.profile.inputs import Independent
from failbound.profile.model import Pool, Profile, Subdomain
from failbound.subjects.base import Subject
from failbound.subjects.pytest_suite import PytestSubject
from failbound.subjects.recorded import RecordedSubject

_COLUMNS = (*COLUMNS, "probability")
_PROJECT_FILES = ("pytest.ini", "pyproject.toml", "tox.ini", "setup.cfg", "setup.py")


@dataclass(frozen=True)
class Study:
    """A subject, how it is used, and the goal. A suite has no profile until it is collected."""

    name: str | None
    profile: Profile | None
    named_subject: Subject | None = None
    goal: Goal = field(default_factory=Goal)
    design: str = "auto"
    options: Mapping[str, Any] = field(default_factory=dict)
    pools: Sequence[PoolRows] = ()

    @cached_property
    def subject(self) -> Subject | None:
        """The subject that the study names; or else its pools' outcomes, if all have them."""
        if self.named_subject or not self.pools or any(p.table is None for p in self.pools):
            return self.named_subject
        return RecordedSubject(outcomes={k: v for p in self.pools for k, v in p.outcomes().items()})

    def collected(self, collect: Callable[[Subject], Sequence[str]] | None = None) -> Profile:
        """The profile. A suite's has each of its tests once, and a subdomain for each file."""
        if self.profile is not None:
            return self.profile
        assert self.named_subject is not None
        tests = (collect or _collect)(self.named_subject)
        return PoolRows(
            str(self.name), tests, [test.partition("::")[0] for test in tests]
        ).profile()


def load_profile(source: Source, *, reading: Reading | None = None) -> Profile:
    """The profile of a study, a pool or a folder of pytest tests. A pool's outcomes are not read.

    A pool may also be a data frame, and a study a dictionary with the keys of its file.
    """
    return (
        source if isinstance(source, Profile) else load_study(source, reading=reading).collected()
    )


def load_study(source: Source, *, reading: Reading | None = None) -> Study:
    if isinstance(source, Study):
        return source
    if isinstance(source, Mapping) and "id" not in source:
        return _study(source, None, Path.cwd(), reading)
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else None
    path = Path(name or "-")
    if path.suffix.lower() == ".toml":
        values = read_toml(path)
        with located(str(path)):
            return _study(values, name, path.resolve().parent, reading)
    if _is_suite(path):
        return Study(name, None, _suite(path.resolve()))
    if is_junit(source):
        rows = read_pool(source)
    elif shares.holds_shares(table := read_table(source, expect=_COLUMNS, reading=reading)):
        return Study(name, shares.operations(table, {}))
    else:
        rows = pool_rows(table)
    return Study(name, rows.profile(), pools=[rows])


def _is_suite(path: Path) -> bool:
    """A folder is one unless it holds JUnit reports and no Python tests."""
    if not path.is_dir():
        return path.suffix == ".py" and path.exists()
    return any(path.rglob("test_*.py")) or any(path.rglob("*_test.py")) or not is_junit(path)


def _suite(path: Path) -> PytestSubject:
    """Run from the project's root, or else from here, as `python -m pytest` would be."""
    roots = (p for p in (path, *path.parents) if any((p / f).is_file() for f in _PROJECT_FILES))
    folder = next(roots, Path.cwd() if path.is_relative_to(Path.cwd()) else path.parent)
    return PytestSubject(arguments=(str(path.relative_to(folder)),), folder=folder)


def _collect(subject: Subject) -> Sequence[str]:
    from failbound.campaign.workers.executor import LocalExecutor
    from failbound.campaign.workers.job import Job

    with LocalExecutor(1) as executor:
        return executor.load(Job.of(subject, None, 0, 1)).result()


def _study(values: object, name: str | None, folder: Path, reading: Reading | None) -> Study:
    study = Section(values, ["subject", "subdomain", "pool", "profile", "inputs", "goal", "design"])
    with located("[subject]"):
        subject = read_subject(study.values["subject"], folder) if "subject" in study else None
    with located("[goal]"):
        goal = _goal(study.values.get("goal", {}))
    pools: list[PoolRows] = []

    @cache
    def pool_named(file: str) -> PoolRows:
        pools.append(read_pool(Path(os.path.relpath(folder / file)), reading))
        return pools[-1]

    profile = None
    if "inputs" in study and ("pool" in study or "subdomain" in study):
        raise InputError("[inputs] goes with a profile, or alone: put the inputs in each subdomain")
    if file := study.text("pool"):
        if "subdomain" in study:
            raise InputError("there is both a pool and subdomains: name the pool in each subdomain")
        profile = pool_named(file).profile()
    elif tables := study.tables("subdomain"):
        alone = len(tables) == 1
        profile = Profile(
            tuple(_subdomain(t, n, alone, folder, pool_named) for n, t in enumerate(tables, 1))
        )
    elif "inputs" in study or "profile" in study or "http" in study.values.get("subject", ()):
        profile = Profile((Subdomain(WHOLE, 1.0, Independent(_inputs(study, folder))),))
    elif not isinstance(subject, PytestSubject):
        raise InputError("there are no subdomains: add a [[subdomain]] with its inputs, or a pool")
    if profile and (file := study.text("profile")):
        profile, _ = shares.apply_profile(profile, os.path.relpath(folder / file), reading)
    recordable = profile is not None and profile.pool_sizes.all()
    return Study(name, profile, subject, goal, *_design(study), pools if recordable else ())


def _goal(values: object) -> Goal:
    goal = Section(values, ["target", "cost_target", "margin", "budget", "confidence"])
    return Goal().overridden(
        target=goal.number("target"),
        cost_target=goal.number("cost_target"),
        margin=goal.number("margin"),
        budget=goal.whole("budget"),
        confidence=goal.values.get("confidence"),
    )


def _design(study: Section) -> tuple[str, dict[str, Any]]:
    design = study.values.get("design", "auto")
    options = dict(design) if isinstance(design, Mapping) else {"name": design}
    return str(options.pop("name", "auto")), options


def _subdomain(
    values: object, number: int, alone: bool, folder: Path, pool_named: Callable[[str], PoolRows]
) -> Subdomain:
    label = values.get("name") if isinstance(values, Mapping) else None
    with located(f"subdomain {label!r}" if label else f"subdomain {number}"):
        section = Section(values, ["name", "probability", "risk", "cost", "inputs", "pool"])
        section.require(*[] if alone else ["name", "probability"])
        if label == "":
            raise InputError("the name is empty: give it one")
        name, distributions = section.text("name") or WHOLE, _inputs(section, folder)
        if "pool" in section and distributions:
            raise InputError("there is both a pool and inputs: give only one")
        file = section.text("pool")
        pool = None if file is None else _own_tests(pool_named(file), name)
        probability, risk, cost = (section.number(key) for key in ("probability", "risk", "cost"))
    probability, risk = (1.0 if value is None else value for value in (probability, risk))
    return Subdomain(name, probability, Independent(distributions), pool, risk, cost)


def _inputs(section: Section, folder: Path) -> dict[str, Distribution]:
    specs, distributions = section.values.get("inputs", {}), {}
    for key in Section(specs, specs if isinstance(specs, Mapping) else ()).values:
        with located(f"inputs.{key}"):
            distributions[key] = read_input(specs[key], folder)
    return distributions


def _own_tests(rows: PoolRows, subdomain: str) -> Pool:
    """The rows that name this subdomain; or all of them, if the file names none."""
    if rows.subdomains is None:
        return rows.pool(np.arange(len(rows.ids)))
    groups = rows.groups()
    if subdomain not in groups:
        raise InputError(f"{rows.name} has no tests of it: {suggestion(subdomain, groups)}")
    return rows.pool(groups[subdomain])
