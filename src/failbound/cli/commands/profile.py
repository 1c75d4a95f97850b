"""`failbound profile`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli.output import Output
from failbound.errors import InputError
from failbound.files.reading import Reading


def command(
    logs: Annotated[
        list[str],
        Argument(metavar="LOG...", help="Access logs, event tables, or one usage model."),
    ],
    by: Annotated[
        list[str] | None,
        Option(
            "--by",
            metavar="FIELD",
            help="Group by this column or field. May be repeated. A log has method, route and "
            "status; a usage model has state or transition.",
        ),
    ] = None,
    count: Annotated[
        str | None,
        Option("--count", metavar="COLUMN", help="The number of events that a row stands for."),
    ] = None,
    depth: Annotated[
        int | None, Option("--depth", metavar="N", help="Keep the first N segments of each path.")
    ] = None,
    top: Annotated[
        int | None, Option("--top", metavar="N", help="Join all but the N largest subdomains.")
    ] = None,
    start: Annotated[
        str | None, Option("--start", metavar="STATE", help="The state at which a walk starts.")
    ] = None,
    end: Annotated[
        list[str] | None,
        Option("--end", metavar="STATE", help="A state at which a walk ends. May be repeated."),
    ] = None,
    save: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the profile for run, ask and plan: .csv, .tsv, .xlsx, .json or .toml.",
        ),
    ] = None,
    *,
    reading: Reading,
    output: Output,
) -> None:
    """Build a profile from a log, events or a usage model."""
    from failbound.api.profile import build_profile

    if save and save.resolve() in [Path(log).resolve() for log in logs]:
        raise InputError(f"{save}: this is an input. Give --output another name")
    result = build_profile(
        logs,
        by=by or (),
        count=count,
        depth=depth,
        top=top,
        start=start,
        end=end or (),
        reading=reading,
    )
    if save:
        result.save(save)
    output.finish(result)
