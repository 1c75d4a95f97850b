"""`failbound run`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.output import Output, say
from failbound.files.reading import Reading


def command(
    source: Annotated[
        str, Argument(help="A study, a pool with a failed column, or a folder of pytest tests.")
    ],
    *,
    target: options.Target = None,
    margin: options.Margin = None,
    budget: options.Budget = None,
    cost_target: options.CostTarget = None,
    confidence: options.Confidence = None,
    design: options.Design = None,
    option: options.DesignOptions = None,
    profile: options.Profile = None,
    risk: options.Risk = None,
    seed: options.Seed = None,
    store: Annotated[
        Path | None,
        Option("--store", metavar="FILE", help="Keep the campaign here. The same command resumes."),
    ] = None,
    timeout: options.Timeout = None,
    workers: options.Workers = None,
    scheduler: Annotated[
        str | None,
        Option("--scheduler", metavar="ADDRESS", help="Run the tests on this Dask cluster."),
    ] = None,
    batch: Annotated[
        int | None,
        Option("--batch", metavar="N", help="Draw N tests at a time. By default batches grow."),
    ] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Pick and run tests, and bound the failure probability.

    It stops as soon as the goal is decided. With no budget, it stops at the latest after 20 times
    the tests that the goal should need, or 100,000 if that is more. With no goal it runs 1,000.
    Flags override the study. Ctrl-C leaves a valid partial result.
    """
    from failbound.api.request import Request
    from failbound.api.run import Execution, run_study, with_timeout
    from failbound.cli.progress import ProgressLine
    from failbound.files.study import load_study

    request = Request(
        design=design,
        options=options.design_options(option),
        target=target,
        cost_target=cost_target,
        margin=margin,
        budget=budget,
        confidence=confidence,
        seed=seed,
        store=store,
        profile=profile,
        risk=risk or (),
        reading=reading,
    )
    study = with_timeout(load_study(source, reading=reading), timeout)
    with ProgressLine() as watch:
        execution = Execution(workers=workers, scheduler=scheduler, batch=batch, watch=watch)
        result = run_study(study, request, execution)
    if not result.stopped:
        resume = "The same command resumes" if store else "With --store, a run can be resumed"
        say(f"Interrupted. The result so far is valid. {resume}.")
    output.finish(result)
