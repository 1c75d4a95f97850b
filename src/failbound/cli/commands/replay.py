"""`failbound replay`."""

import json
from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.output import Output
from failbound.errors import InputError
from failbound.files.reading import Reading


def command(
    source: Annotated[str, Argument(help="The study, or the folder of pytest tests.")],
    demand: Annotated[str | None, Argument(help="The demand's id, as a report shows it.")] = None,
    *,
    seed: Annotated[
        int | None, Option("--seed", metavar="N", help="The seed of the demand's campaign.")
    ] = None,
    inputs: Annotated[
        str | None,
        Option("--inputs", metavar="JSON", help='Inputs in place of an id, such as {"n": 3}.'),
    ] = None,
    timeout: options.Timeout = None,
    output: Output,
    reading: Reading,
) -> None:
    """Run one demand again, and show what the subject prints.

    The exit status is 0 if it passes, 1 if it fails and 3 if it is skipped.
    """
    from failbound.api.replay import replay

    if (demand is None) == (inputs is None):
        raise InputError("give either a demand's id or --inputs")
    try:
        given = None if inputs is None else {**json.loads(inputs)}
    except (ValueError, TypeError):
        raise InputError(f'--inputs {inputs}: write a JSON object, such as {{"n": 3}}') from None
    output.finish(
        replay(source, demand or given or {}, seed=seed, timeout=timeout, reading=reading)
    )
