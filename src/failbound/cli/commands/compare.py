"""`failbound compare`."""

import sys
from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.output import Output
from failbound.files.reading import Reading


def command(
    pool: Annotated[
        str,
        Argument(
            help="A pool with a failed column; or a table of subdomain, probability and "
            "failure_probability, to simulate."
        ),
    ],
    *,
    design: Annotated[
        list[str] | None,
        Option(
            "--design",
            metavar="NAME",
            help="A design, perhaps with options: stratified:allocation=neyman. May be repeated. "
            "The default is every black-box design.",
        ),
    ] = None,
    budget: Annotated[
        int | None,
        Option("--budget", metavar="N", help="Measure the error at N tests. The default is 200."),
    ] = None,
    target: Annotated[
        float | None,
        Option("--target", metavar="P", help="What to certify. The default is twice the truth."),
    ] = None,
    certify: Annotated[
        bool, Option("--certify/--no-certify", help="Count the tests to certify the target.")
    ] = True,
    confidence: options.Confidence = None,
    repeats: Annotated[int, Option("--repeats", metavar="N", help="Runs of each design.")] = 200,
    seed: options.Seed = None,
    workers: Annotated[
        int | None,
        Option("--workers", metavar="N", help="Use N processes. The default is one a core."),
    ] = None,
    output: Output,
    reading: Reading,
) -> None:
    """Compare the designs: error, coverage and tests needed.

    Each design runs many times on a population whose truth is known, such as the last full run of
    your suite. No test is executed.
    """
    from failbound.api.compare import compare

    result = compare(
        pool,
        designs=design or (),
        budget=budget,
        target=target,
        certify=certify,
        confidence=confidence,
        repeats=repeats,
        seed=seed,
        workers=workers,
        watch=_show_progress if sys.stderr.isatty() else None,
        reading=reading,
    )
    output.finish(result)


def _show_progress(done: int, total: int) -> None:
    line = f"{done:,} of {total:,} campaigns" if done < total else ""
    print(f"\r{line}\x1b[K", end="", file=sys.stderr, flush=True)
