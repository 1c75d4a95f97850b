"""Populations whose truth is known: a pool with outcomes, or a table of failure probabilities."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from failbound.campaign.rehearsal import Population
from failbound.errors import InputError, located
from failbound.files.counts import counts_in
from failbound.files.junit import is_junit
from failbound.files.pool import COLUMNS, pool_rows
from failbound.files.reading import Reading
from failbound.files.streams import source_name
from failbound.files.study import Study, load_study
from failbound.files.table import Source, Table, read_table
from failbound.profile.model import Pool, Profile, Subdomain
from failbound.subjects.recorded import RecordedSubject

MOST_SIMULATED = 5_000_000
_RATE = ("failure_probability", "failure_rate", "rate")


def read_population(source: Source, *, reading: Reading | None = None) -> Population:
    path = Path(source) if isinstance(source, str | os.PathLike) else Path()
    study = isinstance(source, Mapping) and ("pool" in source or "subject" in source)
    if study or path.suffix.lower() in (".toml", ".py") or is_junit(source):
        return _recorded(load_study(source, reading=reading), source_name(source))
    table = read_table(source, expect=[*COLUMNS, "probability", *_RATE], reading=reading)
    if table.has("probability") and (table.find(*_RATE) or table.has("tests")):
        return _simulated(table)
    if not table.has("failed"):
        raise _unknown_truth(table.name)
    rows = pool_rows(table)
    return _recorded(Study(table.name, rows.profile(), pools=[rows]), table.name)


def _unknown_truth(name: str) -> InputError:
    return InputError(
        f"{name}: to compare designs the truth must be known. Give a pool with a column failed, "
        "or a table with the columns subdomain, probability and failure_probability"
    )


def _recorded(study: Study, name: str) -> Population:
    recorded = replace(study, named_subject=None).subject
    if not isinstance(recorded, RecordedSubject) or study.profile is None:
        raise _unknown_truth(name)
    outcomes = [recorded.outcomes[test] for test in study.profile.tests.ids]
    rates = np.zeros(len(study.profile.subdomains))
    population = Population(study.profile, np.array(outcomes, dtype=np.int64), rates)
    if np.isnan(population.truth):
        raise InputError(f"{name}: every test was skipped, so there is nothing to compare on")
    return population


def _simulated(table: Table) -> Population:
    """A subdomain with a `size` is a pool, of which the nearest whole number of tests fail."""
    counts = counts_in(table)
    assert counts.probabilities is not None
    if column := table.find(*_RATE):
        rates = table.numbers(column)
        for row in np.flatnonzero((rates < 0) | (rates > 1))[:1]:
            raise table.error(int(row), f"the failure probability {rates[row]:g} is not 0 to 1")
    else:
        for row in np.flatnonzero(counts.tests == 0)[:1]:
            raise table.error(int(row), "with no tests there is no failure rate to simulate")
        rates = counts.failures / counts.tests
    column = table.find("size", "population", "pool_size")
    sizes = table.counts(column, blank=0) if column else np.zeros(len(table), dtype=np.int64)
    if sizes.sum(dtype=float) > MOST_SIMULATED:
        raise InputError(
            f"{table.name}: the sizes add up to over {MOST_SIMULATED:,}. Leave the largest empty, "
            "to draw from them without end"
        )
    risks = table.numbers("risk", blank=1.0) if table.has("risk") else np.ones(len(table))
    with located(table.name):
        subdomains = tuple(
            Subdomain(
                name,
                float(counts.probabilities[i]),
                pool=Pool([f"{i}:{k}" for k in range(sizes[i])]) if sizes[i] else None,
                risk=float(risks[i]),
                cost=None if counts.costs is None else float(counts.costs[i]),
            )
            for i, name in enumerate(counts.names)
        )
    failing = [
        np.arange(size) < round(size * rate) for size, rate in zip(sizes, rates, strict=True)
    ]
    return Population(Profile(subdomains), np.concatenate(failing).astype(np.int64), rates)
