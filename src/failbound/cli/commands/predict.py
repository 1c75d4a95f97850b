"""`failbound predict`."""

from typing import Annotated

from typer import Argument, Option

from failbound.cli.options import Confidence, Seed
from failbound.cli.output import Output, say
from failbound.files.reading import Reading


def command(
    metrics: Annotated[
        str,
        Argument(
            metavar="METRICS",
            help="A table of components, their metrics and their past defects, or the folder of a "
            "git repository.",
        ),
    ],
    new: Annotated[
        str | None,
        Option(metavar="FILE", help="Predict these components instead, such as the next release."),
    ] = None,
    git: Annotated[
        str | None,
        Option(metavar="FOLDER", help="Add churn and change entropy from this repository."),
    ] = None,
    until: Annotated[
        str | None,
        Option(metavar="COMMIT", help="End the history at the release that METRICS describes."),
    ] = None,
    name: Annotated[
        str | None, Option("--name", metavar="COLUMN", help="The column that names the components.")
    ] = None,
    outcome: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of defects or failures.")
    ] = None,
    per: Annotated[
        str | None,
        Option(metavar="COLUMN", help="Predict a rate per this column, such as tests or hours."),
    ] = None,
    lines: Annotated[
        str | None, Option(metavar="COLUMN", help="The column of lines of code.")
    ] = None,
    use: Annotated[
        list[str] | None,
        Option(metavar="COLUMN", help="Use only this metric, and lines of code. May be repeated."),
    ] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="COLUMN", help="Leave this metric out. May be repeated.")
    ] = None,
    model: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Use this model, not the best: lines-of-code, poisson, gaussian-process, "
            "gaussian-process-entropy, neural-network or forest.",
        ),
    ] = None,
    repeats: Annotated[
        int, Option(metavar="N", help="Repeat the five-fold cross-validation N times.")
    ] = 1,
    confidence: Confidence = None,
    seed: Seed = None,
    *,
    reading: Reading,
    output: Output,
) -> None:
    """Predict each component's defects from its metrics."""
    from failbound.api.predict import predict_defects
    from failbound.stats.confidence import DEFAULT_CONFIDENCE

    result = predict_defects(
        metrics,
        new=new,
        git=git,
        until=until,
        name=name,
        outcome=outcome,
        per=per,
        lines=lines,
        use=use or (),
        ignore=ignore or (),
        model=model,
        repeats=repeats,
        confidence=confidence or DEFAULT_CONFIDENCE,
        seed=seed or 0,
        reading=reading,
    )
    if output.json:  # A page shows them itself.
        for warning in result.warnings:
            say(f"warning: {warning}")
    output.finish(result)
