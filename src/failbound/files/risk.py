"""Risks and scores from other files: JUnit reports, stores, tables, `growth` and `predict`."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from failbound.arrays import Floats
from failbound.campaign.store import Store, is_store
from failbound.errors import InputError, listing
from failbound.files.junit import is_junit, read_reports
from failbound.files.matching import match_components, match_tests
from failbound.files.reading import Reading
from failbound.files.streams import is_file
from failbound.files.table import Source, Table, read_table
from failbound.outcome import Outcome
from failbound.profile.history import History
from failbound.profile.model import Profile

_COLUMNS = ("id", "score", "failed", "subdomain", "risk", "tests", "failures")


@dataclass(frozen=True)
class _Beliefs:
    """What one source says of the subdomains, of the pool tests, or of both."""

    note: str
    risks: Floats | None = None
    scores: Floats | None = None


def apply_risks(
    profile: Profile, sources: Sequence[Source], reading: Reading | None = None
) -> tuple[Profile, tuple[str, ...]]:
    """The profile with the sources' risks and scores in place of its own, and notes on the match.

    All the JUnit reports form one history. Beyond that, the sources are averaged.
    """
    reports = [source for source in sources if is_junit(source)]
    beliefs = [_of_reports(profile, reports)] if reports else []
    for source in sources:
        if is_file(source) and is_store(source):
            beliefs.append(_of_store(profile, source))
        elif not is_junit(source):
            beliefs.append(_of_table(profile, read_table(source, expect=_COLUMNS, reading=reading)))
    risks = _averaged(each.risks for each in beliefs)
    scores = _averaged(each.scores for each in beliefs)
    ends = np.cumsum(profile.pool_sizes).tolist()
    subdomains = []
    for at, each in enumerate(profile.subdomains):
        pool = each.pool
        if pool is not None and scores is not None:
            pool = replace(pool, scores=scores[ends[at] - len(pool) : ends[at]])
        risk = each.risk if risks is None else float(risks[at])
        subdomains.append(replace(each, pool=pool, risk=risk))
    return Profile(tuple(subdomains)), tuple(each.note for each in beliefs)


def _averaged(beliefs: Iterable[Floats | None]) -> Floats | None:
    scaled = [each / each.max() for each in beliefs if each is not None and each.any()]
    return np.mean([each / each.mean() for each in scaled], axis=0) if scaled else None


def _of_reports(profile: Profile, sources: Sequence[Source]) -> _Beliefs:
    reports = read_reports(sources)
    runs = [(case.id, case.outcome) for _, cases in reports for case in cases]
    name = reports[0][0] if len(reports) == 1 else f"{len(reports):,} JUnit reports"
    return _of_history(profile, name, runs, History(profile))


def _of_store(profile: Profile, path: Source) -> _Beliefs:
    store = Store(path, create=False)
    try:
        with store.reading():
            earlier, rounds = store.profile(), store.rounds()
    finally:
        store.close()
    history, runs = History(profile), []
    places = {name: at for at, name in enumerate(profile.names)}
    for each in filter(lambda each: each.complete, rounds):
        batch, outcomes = each.batch, each.outcomes
        slots = (batch.subdomains, batch.starts, batch.counts - outcomes.skips, outcomes.failures)
        for subdomain, start, tests, failures in zip(*(a.tolist() for a in slots), strict=True):
            if earlier.pool_sizes[subdomain] and tests:
                runs.append((earlier.tests.ids[start], Outcome(failures)))
            # Tests that the pool no longer has still speak for their subdomain.
            if (at := places.get(earlier.names[subdomain])) is not None:
                history.subdomain_runs[at] += tests
                history.subdomain_failures[at] += failures
    return _of_history(profile, str(path), runs, history)


def _of_history(
    profile: Profile, name: str, runs: Sequence[tuple[str, Outcome | None]], history: History
) -> _Beliefs:
    places = _test_places(profile, (test for test, _ in runs))
    history.add_tests(
        (places[test], outcome is Outcome.FAILED)
        for test, outcome in runs
        if test in places and outcome in (Outcome.PASSED, Outcome.FAILED)
    )
    if not (history.runs.any() or history.subdomain_runs.any()):
        return _Beliefs(f"No risks were taken from {name}: none of its tests is in this profile.")
    rates, pooled = history.subdomain_rates(), profile.pool_sizes > 0
    if not pooled.any():
        note = f"Risks come from the outcomes in {name}."
        return _Beliefs(note + _lacking(profile.names, history.subdomain_runs == 0), rates)
    scores = history.test_rates()
    note = (
        f"Scores come from {name}: {np.count_nonzero(history.runs):,} of the pool's "
        f"{len(scores):,} tests have a history, and "
        f"{np.count_nonzero(history.failures):,} of those failed in it."
    )
    risks = None if pooled.all() else np.where(pooled, scores.mean(), rates)
    return _Beliefs(note, risks, scores)


def _test_places(profile: Profile, reported: Iterable[str]) -> dict[str, int]:
    places = {test: at for at, test in enumerate(profile.tests.ids)}
    return {name: places[test] for name, test in match_tests(reported, profile.tests.ids).items()}


def _of_table(profile: Profile, table: Table) -> _Beliefs:
    if table.has("id") and table.has("score"):
        return _of_scores(profile, table)
    if table.has("id") and table.has("failed"):
        runs = list(zip(table.texts("id"), table.outcomes(), strict=True))
        return _of_history(profile, table.name, runs, History(profile))
    if table.has("subdomain") and (column := table.find("risk", "score")):
        return _of_components(profile, table, _sizes(table, column))
    if table.has("subdomain") and table.has("tests") and table.has("failures"):
        rates = (table.counts("failures") + 0.5) / (table.counts("tests") + 1)
        return _of_components(profile, table, rates)
    raise InputError(
        f"{table.name}: it holds no risks. Give the columns subdomain and risk, or id and score; "
        "or the JSON of `growth --by component` or `predict`; or JUnit reports or a store"
    )


def _sizes(table: Table, column: str) -> Floats:
    values = table.numbers(column, blank=math.nan)
    if (values < 0).any():
        raise table.error(int(np.argmax(values < 0)), f"the {column} is negative. Give 0 or more")
    return values


def _of_scores(profile: Profile, table: Table) -> _Beliefs:
    ids, values = table.texts("id"), _sizes(table, "score")
    places = _test_places(profile, ids)
    if not places:  # The rows may be files or classes, under a header such as `name`.
        return _of_components(profile, table, values, ids)
    scores = np.full(len(profile.tests.ids), math.nan)
    for test, value in zip(ids, values.tolist(), strict=True):
        if test in places:
            scores[places[test]] = value
    note = f"Scores come from {table.name}." + _strangers(
        [t for t in ids if t not in places], "test"
    )
    return _Beliefs(note + _lacking(profile.tests.ids, np.isnan(scores)), None, _filled(scores))


def _of_components(
    profile: Profile, table: Table, values: Floats, names: Sequence[str] | None = None
) -> _Beliefs:
    names = names or table.texts("subdomain")
    known = {n: v for n, v in zip(names, values.tolist(), strict=True) if not math.isnan(v)}
    fitting = match_components(names, profile.names)
    found = ([known[each] for each in fits if each in known] for fits in fitting.values())
    risks = np.array([np.mean(each) if each else math.nan for each in found])
    used = {component for fits in fitting.values() for component in fits}
    strangers = _strangers([name for name in names if name not in used], "subdomain")
    if np.isnan(risks).all():
        return _Beliefs(f"No risks were taken from {table.name}.{strangers}")
    note = f"Risks come from {table.name}.{strangers}"
    return _Beliefs(note + _lacking(profile.names, np.isnan(risks)), _filled(risks))


def _filled(values: Floats) -> Floats | None:
    missing = np.isnan(values)
    return None if missing.all() else np.where(missing, values[~missing].mean(), values)


def _strangers(names: Sequence[str], what: str) -> str:
    return f" These match no {what}: {listing(names, most=5)}." if names else ""


def _lacking(names: Sequence[str], missing: Iterable[bool]) -> str:
    lacking = [name for name, absent in zip(names, missing, strict=True) if absent]
    return f" These have none, and get the mean: {listing(lacking, most=5)}." if lacking else ""
