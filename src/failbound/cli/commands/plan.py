"""`failbound plan`."""

from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.output import Output
from failbound.files.reading import Reading


def _option(flag: str, metavar: str, text: str) -> object:
    return Option(flag, metavar=metavar, help=text, show_default=False)


def command(
    pilot: Annotated[
        str | None,
        Argument(help="A table of subdomains, with or without pilot counts; a study; or a pool."),
    ] = None,
    target: Annotated[
        float | None, _option("--target", "P", "Show that the failure probability is at most P.")
    ] = None,
    cost_target: Annotated[
        float | None, _option("--cost-target", "C", "Show that the cost per demand is at most C.")
    ] = None,
    margin: options.Margin = None,
    relative_margin: Annotated[
        float | None, _option("--relative-margin", "G", "Estimate it to within G times itself.")
    ] = None,
    budget: Annotated[int | None, _option("--budget", "N", "Share out N tests.")] = None,
    confidence: options.Confidence = None,
    allowed_failures: Annotated[
        int | None, _option("--allowed-failures", "K", "Meet the target even if K tests fail.")
    ] = None,
    assumed_rate: Annotated[
        float | None,
        _option("--assumed-rate", "P", "The failure probability that you expect to be true."),
    ] = None,
    producer_risk: Annotated[
        float | None,
        _option("--producer-risk", "R", "Reject at the assumed rate with a chance of at most R."),
    ] = None,
    allocation: Annotated[
        str | None,
        _option("--allocation", "RULE", "proportional, neyman, cost-optimal or cost-weighted."),
    ] = None,
    population: Annotated[
        int | None, _option("--population", "N", "Only N tests exist, and none is run twice.")
    ] = None,
    failure_cost: Annotated[
        float | None, _option("--failure-cost", "C", "The cost of a failure in any subdomain.")
    ] = None,
    test_cost: Annotated[
        float | None, _option("--test-cost", "W", "Find the cheapest plan if one test costs W.")
    ] = None,
    random_test_cost: Annotated[
        float | None,
        _option("--random-test-cost", "W", "The cost of a test drawn at random, if it differs."),
    ] = None,
    demands: Annotated[
        float,
        _option("--demands", "N", "For the cheapest plan, the demands in use."),
    ] = 1,
    *,
    reading: Reading,
    output: Output,
) -> None:
    """Work out how many tests a goal needs, and where.

    Example: failbound plan --target 1e-3 --confidence 99
    """
    from failbound.api.plan import plan

    output.finish(
        plan(
            pilot,
            target=target,
            cost_target=cost_target,
            margin=margin,
            relative_margin=relative_margin,
            budget=budget,
            confidence=confidence,
            allowed_failures=allowed_failures,
            assumed_rate=assumed_rate,
            producer_risk=producer_risk,
            allocation=allocation,
            population=population,
            failure_cost=failure_cost,
            test_cost=test_cost,
            random_test_cost=random_test_cost,
            demands=demands,
            reading=reading,
        )
    )
