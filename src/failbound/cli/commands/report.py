"""`failbound report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli.output import Output


def command(
    store: Annotated[Path, Argument(help="The store of a campaign.")],
    *,
    verify: Annotated[
        bool,
        Option("--verify", help="Recompute the result from the stored draws and outcomes."),
    ] = False,
    output: Output,
) -> None:
    """Show a stored campaign's result and its evidence."""
    from failbound.api.report import read_result

    output.finish(read_result(store, verify=verify))
