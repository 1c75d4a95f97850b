"""`failbound estimate`."""

from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.commands.report import OtherProfile, ProfileError
from failbound.cli.output import Output
from failbound.files.reading import Reading


def command(
    results: Annotated[
        list[str] | None,
        Argument(help="A table of counts or outcomes, or JUnit reports and folders of them."),
    ] = None,
    tests: Annotated[
        int | None, Option("--tests", metavar="N", help="In place of a file: N tests ran.")
    ] = None,
    failures: Annotated[
        int | None, Option("--failures", metavar="K", help="In place of a file: K of them failed.")
    ] = None,
    profile: Annotated[
        str | None,
        Option("--profile", metavar="FILE", help="A table or study with probabilities and costs."),
    ] = None,
    design: Annotated[
        str | None,
        Option(
            "--design",
            metavar="NAME",
            help="How the tests were picked: operational (at random from real use), or stratified "
            "(set counts per subdomain), which is the default if there are probabilities.",
        ),
    ] = None,
    population: Annotated[
        int | None,
        Option("--population", metavar="N", help="They were drawn from N tests, none twice."),
    ] = None,
    target: options.Target = None,
    cost_target: options.CostTarget = None,
    margin: options.Margin = None,
    confidence: options.Confidence = None,
    profile_error: ProfileError = None,
    other_profile: OtherProfile = None,
    *,
    reading: Reading,
    output: Output,
) -> None:
    """Get bounds from tests that were already run.

    Example: failbound estimate --tests 5000 --failures 1 --target 1e-3
    """
    from failbound.api.estimate import estimate

    output.finish(
        estimate(
            results or None,
            tests=tests,
            failures=failures,
            profile=profile,
            design=design,
            population=population,
            target=target,
            cost_target=cost_target,
            margin=margin,
            confidence=confidence,
            profile_error=profile_error,
            other_profile=other_profile,
            reading=reading,
        )
    )
