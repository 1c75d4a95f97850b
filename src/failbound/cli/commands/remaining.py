"""`failbound remaining`."""

from typing import Annotated

from typer import Argument, Option

from failbound.cli.options import Confidence
from failbound.cli.output import Output, say
from failbound.files.reading import Reading


def command(
    detections: Annotated[
        str,
        Argument(
            metavar="DETECTIONS",
            help="A table of bug (or group), phase and detections, or a log of test runs with "
            "phase, outcome and bug.",
        ),
    ],
    phases: Annotated[
        str | None,
        Option(metavar="FILE", help="A table of phase and tests. A full log needs none."),
    ] = None,
    threshold: Annotated[
        float | None,
        Option(metavar="SIZE", help="Stop at this total size of unfound bugs. The default is 100."),
    ] = None,
    target: Annotated[
        float | None, Option(metavar="P", help="Stop at this failure probability per test instead.")
    ] = None,
    reliability: Annotated[
        str, Option(metavar="R", help="How sure it must be that the rule for stopping is met.")
    ] = "0.95",
    future_tests: Annotated[
        int | None,
        Option(metavar="N", help="Tests in each future phase. The default is the mean so far."),
    ] = None,
    max_bugs: Annotated[
        int | None,
        Option(
            metavar="M",
            help="The most bugs there can be. The default is 10 times those found, at least 1,000.",
        ),
    ] = None,
    inspection_bugs: Annotated[
        int, Option(metavar="N", help="Bugs found without tests, to add to the totals.")
    ] = 0,
    size_shape: Annotated[
        float, Option(metavar="A", help="The shape of the prior on a bug's size.")
    ] = 0.5,
    size_rate: Annotated[
        float, Option(metavar="B", help="The rate of that prior. The mean size is A / B.")
    ] = 0.01,
    confidence: Confidence = None,
    *,
    reading: Reading,
    output: Output,
) -> None:
    """Estimate the bugs left, and when testing can stop."""
    from failbound.api.remaining import remaining_bugs
    from failbound.stats.confidence import DEFAULT_CONFIDENCE

    result = remaining_bugs(
        detections,
        phases=phases,
        max_bugs=max_bugs,
        threshold=threshold,
        target=target,
        reliability=reliability,
        future_tests=future_tests,
        inspection_bugs=inspection_bugs,
        size_shape=size_shape,
        size_rate=size_rate,
        confidence=confidence or DEFAULT_CONFIDENCE,
        reading=reading,
    )
    if output.json:  # A page shows them itself.
        for warning in result.warnings:
            say(f"warning: {warning}")
    output.finish(result)
