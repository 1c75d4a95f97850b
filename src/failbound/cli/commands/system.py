"""`failbound system`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.output import Output
from failbound.files.reading import Reading


def command(
    system: Annotated[Path, Argument(help="A TOML file of services, nodes and links.")],
    *,
    target: options.Target = None,
    margin: options.Margin = None,
    budget: options.Budget = None,
    confidence: options.Confidence = None,
    seed: options.Seed = None,
    workers: options.Workers = None,
    time_limit: Annotated[
        float | None,
        Option(
            "--time-limit",
            metavar="SECONDS",
            help="Explore each study this long. The default is 30.",
        ),
    ] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Bound the failure probability of services on nodes and links.

    Evidence from proofs, counts and stores is put together. A service with a study is explored,
    and what stays open is tested where that tightens the bound most, until the goal is decided.
    With no goal it runs 1,000 tests. Flags override the file.
    """
    from failbound.api.run import Execution
    from failbound.api.system import watched
    from failbound.cli.progress import ProgressLine

    goal = {"target": target, "margin": margin, "budget": budget, "confidence": confidence}
    with ProgressLine() as watch:
        execution = Execution(workers=workers, watch=watch)
        result = watched(system, goal, seed, execution, time_limit, reading)
    output.finish(result)
