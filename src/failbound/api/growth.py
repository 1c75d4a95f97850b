"""Reliability growth from a failure history, and the fault-seeding estimate."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from failbound.errors import InputError
from failbound.files.failure_record import Selection
from failbound.files.failures import read_failures
from failbound.files.reading import Reading
from failbound.files.table import Source
from failbound.growth.analysis import Analysis
from failbound.growth.models import choose_models
from failbound.growth.results import Growth, Seeding
from failbound.growth.seeding import native_faults
from failbound.stats.confidence import DEFAULT_CONFIDENCE, parse_confidence


def fit_growth(
    failures: Source,
    *,
    models: str | Sequence[str] = (),
    mission: float = 1.0,
    goal: float | None = None,
    confidence: float | str = DEFAULT_CONFIDENCE,
    where: str | Sequence[str] = (),
    by: str | None = None,
    date_column: str | None = None,
    since: str | date | None = None,
    until: str | date | float | None = None,
    period: float | None = None,
    fix_probability: float | None = None,
    reading: Reading | None = None,
) -> Growth:
    """Test a failure history for growth, fit and rank the models, and forecast with intervals.

    Args:
        failures: A table of gaps, failure times, counts per interval, or dated reports.
        models: The names or aliases of the models to fit. By default all are.
        mission: The time τ over which reliability and risk are given. Like every time here, it is
            in the table's unit, or in days for dates.
        goal: An intensity, in failures per unit of time. The result says how long it takes.
        confidence: Of each two-sided interval.
        where: Conditions that a row must meet, each `COLUMN=A,B` or `COLUMN!=A,B`.
        by: A column whose values are components, each to be fitted and given a risk.
        date_column: The dates of the reports. By default, the column of their creation.
        since: The first day of reports that counts.
        until: The time or day at which observation ended, if not that of the last row.
        period: The days in each interval in which reports are counted.
        fix_probability: The chance that a fix works, for the `imperfect-debugging` model.
        reading: How to read a table that is ambiguous.
    """
    for name, value in (("mission", mission), ("goal", goal), ("period", period)):
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"the {name} must be a number above 0, not {value}")
    if fix_probability is not None and not 0 < fix_probability <= 1:
        raise InputError(
            f"the fix probability must be above 0 and at most 1, not {fix_probability}"
        )
    names = [name.strip() for each in _several(models) for name in each.split(",")]
    analysis = Analysis(
        models=choose_models(names, fix_probability=fix_probability),
        confidence=parse_confidence(confidence),
        mission=mission,
        goal=goal,
    )
    selection = Selection(
        where=_several(where),
        by=by,
        date_column=date_column,
        since=None if since is None else str(since),
        until=None if until is None else str(until),
        period=period,
    )
    record = read_failures(failures, selection, reading=reading)
    components = [analysis.component(*each) for each in record.components.items()]
    return replace(
        analysis.whole(record.history, source=record.name, unit=record.unit),
        components=tuple(sorted(components, key=lambda each: -each.intensity.estimate)),
        notes=tuple(record.notes),
    )


def estimate_from_seeding(
    *, seeded: int, seeded_found: int, found: int, confidence: float | str = DEFAULT_CONFIDENCE
) -> Seeding:
    """Estimate the real faults, when testing found `found` of them and some of those `seeded`."""
    level = parse_confidence(confidence)
    total = native_faults(seeded, seeded_found, found, confidence=level)
    return Seeding(
        seeded=seeded,
        seeded_found=seeded_found,
        found=found,
        confidence=level,
        total_faults=total,
        remaining_faults=total.plus(-found),
    )


def _several(values: str | Sequence[str]) -> Sequence[str]:
    return [values] if isinstance(values, str) else values
