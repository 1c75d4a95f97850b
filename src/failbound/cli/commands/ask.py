"""`failbound ask`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from failbound.cli import options
from failbound.cli.output import say
from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.report.text import printable


def command(
    source: Annotated[
        str | None,
        Argument(help="A study, a pool or JUnit reports. For a pool, only the first ask needs it."),
    ] = None,
    *,
    store: Annotated[Path, Option("--store", metavar="FILE", help="Keep the campaign here.")],
    batch: Annotated[
        int | None,
        Option(
            "--batch", "--count", "-n", metavar="N", help="Draw N tests. By default 20 at first."
        ),
    ] = None,
    ids: Annotated[bool, Option("--ids", help="Write only the ids, one a line.")] = False,
    save: Annotated[
        Path | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Write the batch here: .csv, .tsv, .xlsx, .json, or .txt for the ids.",
        ),
    ] = None,
    json: Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")] = False,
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
    reading: Reading,
) -> None:
    """Write the next tests, to run by hand, on a rig or in CI.

    Give the outcomes to `failbound tell`. Until they are all in, asking again repeats what is
    outstanding. Once the campaign has its verdict, the batch is empty.
    """
    from failbound.api.exchange import ask
    from failbound.report.formats import as_json
    from failbound.report.views.asked import claim

    if save and save.resolve() in (store.resolve(), Path(source or "").resolve()):
        raise InputError(f"{save}: this is an input. Give --output another name")
    asked = ask(
        source,
        store=store,
        batch=batch,
        design=design,
        options=options.design_options(option) or None,
        target=target,
        cost_target=cost_target,
        margin=margin,
        budget=budget,
        confidence=confidence,
        seed=seed,
        profile=profile,
        risk=risk or (),
        reading=reading,
    )
    if save and ids:
        save.write_text(asked.to_ids(), encoding="utf-8")
    elif save:
        asked.save(save)
    if json:
        print(as_json(asked))
    elif not save:
        text = asked.to_ids() if ids else asked.to_csv()
        sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
    after = "tell RESULTS --store" if asked.demands else "report"
    say("\n".join([*asked.notes, f"{claim(asked)} Next: failbound {after} {store}"]))
