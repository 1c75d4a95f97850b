"""`failbound tell`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli.output import Output, say
from failbound.files.reading import Reading


def command(
    results: Annotated[
        list[str],
        Argument(metavar="RESULTS...", help="Tables of id and failed, or JUnit files or folders."),
    ],
    *,
    store: Annotated[Path, Option("--store", metavar="FILE", help="The store that ask made.")],
    ignore_extra: Annotated[
        bool, Option("--ignore-extra", help="Pass over the tests that are not outstanding.")
    ] = False,
    output: Output,
    reading: Reading,
) -> None:
    """Take in the outcomes of the tests that ask wrote.

    Telling twice changes nothing, and a partial batch waits for the rest. A contradiction, or an
    id that was never asked for, is refused with the store untouched. The exit status is that of
    `failbound run`, so it is 3 while the campaign goes on.
    """
    from failbound.api.exchange import tell

    result = tell(results, store=store, ignore_extra=ignore_extra, reading=reading)
    if not result.stopped:
        say("The campaign goes on: `failbound ask` gives the tests to run next.")
    output.finish(result)
