"""`failbound paths`."""

from typing import Annotated

from typer import Argument, Option

from failbound.cli.output import Output


def command(
    study: Annotated[str, Argument(help="A study whose subject is a Python function.")],
    *,
    target: Annotated[
        float | None,
        Option("--target", metavar="P", help="Explore deep enough for this failure probability."),
    ] = None,
    threshold: Annotated[
        float | None,
        Option("--threshold", metavar="P", help="Leave up to this share of demands unexplored."),
    ] = None,
    time_limit: Annotated[
        float, Option("--time-limit", metavar="SECONDS", help="Stop exploring after this long.")
    ] = 30.0,
    line: Annotated[
        list[str] | None,
        Option(
            "--line",
            metavar="[FILE:]N",
            help="Say how likely this line is to be reached. May be repeated.",
        ),
    ] = None,
    seed: Annotated[
        int, Option("--seed", metavar="N", help="Seed the search for inputs, and Monte Carlo.")
    ] = 0,
    output: Output,
) -> None:
    """Weigh a Python function's paths, and prove what can be.

    A path is proved, fails with a witness, or is open with the reason. To test the open paths and
    get a verdict, use run with --design whitebox.
    """
    from failbound.api.paths import explore_paths

    result = explore_paths(
        study,
        target=target,
        threshold=threshold,
        time_limit=time_limit,
        lines=line or (),
        seed=seed,
    )
    output.finish(result)
