"""`failbound growth`."""

from dataclasses import replace
from typing import Annotated

from typer import Argument, Option

from failbound.cli.options import Confidence
from failbound.cli.output import Output
from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.stats.confidence import DEFAULT_CONFIDENCE


def command(
    failures: Annotated[
        str | None,
        Argument(
            metavar="FAILURES",
            help="A table with time_between; failure_time; length and failures; or a tracker's "
            "dates. Use - for standard input.",
        ),
    ] = None,
    *,
    mission: Annotated[
        float,
        Option(
            metavar="TIME",
            help="Give reliability and risk over this time, in the table's unit or in days.",
        ),
    ] = 1.0,
    goal: Annotated[
        float | None,
        Option(metavar="RATE", help="Say when failures per unit of time will be down to RATE."),
    ] = None,
    confidence: Confidence = None,
    model: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help="Fit only this model, such as goel-okumoto, weibull or jelinski-moranda. "
            "May be repeated.",
        ),
    ] = None,
    where: Annotated[
        list[str] | None,
        Option(
            metavar="COLUMN=VALUE",
            help="Keep only these rows. Also COLUMN=A,B and COLUMN!=A,B. May be repeated.",
        ),
    ] = None,
    by: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Also fit each component in COLUMN, and give it a risk."),
    ] = None,
    date_column: Annotated[
        str | None, Option(metavar="COLUMN", help="The reports' dates. The default is Created.")
    ] = None,
    since: Annotated[
        str | None, Option(metavar="DATE", help="Count reports from this day on.")
    ] = None,
    until: Annotated[
        str | None,
        Option(metavar="TIME|DATE", help="When observation ended, if not at the last row."),
    ] = None,
    period: Annotated[
        float | None, Option(metavar="DAYS", help="Count reports in intervals of this length.")
    ] = None,
    fix_probability: Annotated[
        float | None,
        Option(metavar="P", help="The chance that a fix works, for imperfect-debugging."),
    ] = None,
    seeded: Annotated[
        int | None, Option(metavar="N", help="Fault seeding: the faults that were planted.")
    ] = None,
    seeded_found: Annotated[
        int | None, Option(metavar="N", help="Fault seeding: how many of them testing found.")
    ] = None,
    found: Annotated[
        int | None,
        Option(metavar="N", help="Fault seeding: the real faults found, if not those in FAILURES."),
    ] = None,
    reading: Reading,
    output: Output,
) -> None:
    """Fit reliability growth models, and forecast from them."""
    from failbound.api.growth import estimate_from_seeding, fit_growth

    level = confidence or DEFAULT_CONFIDENCE
    if (seeded is None) != (seeded_found is None) or (seeded is None and found is not None):
        raise InputError("fault seeding needs both --seeded and --seeded-found")
    if failures is None:
        if seeded is None or seeded_found is None or found is None:
            raise InputError("give a table of FAILURES, or --seeded, --seeded-found and --found")
        output.finish(
            estimate_from_seeding(
                seeded=seeded, seeded_found=seeded_found, found=found, confidence=level
            )
        )
    growth = fit_growth(
        failures,
        models=model or (),
        mission=mission,
        goal=goal,
        confidence=level,
        where=where or (),
        by=by,
        date_column=date_column,
        since=since,
        until=until,
        period=period,
        fix_probability=fix_probability,
        reading=reading,
    )
    if seeded is not None and seeded_found is not None:
        real = growth.failures if found is None else found
        seeding = estimate_from_seeding(
            seeded=seeded, seeded_found=seeded_found, found=real, confidence=level
        )
        growth = replace(growth, seeding=seeding)
    output.finish(growth)
