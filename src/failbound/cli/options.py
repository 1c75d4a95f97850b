"""The options that several commands share, so that each is spelled and explained once.

A command's parameter of type `Reading` or `Output` stands for all the options of that group.
"""

import copy
import functools
import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any, Literal, get_args

from typer import BadParameter, Option

from failbound.cli.output import Output
from failbound.errors import InputError
from failbound.files.reading import Reading

Target = Annotated[
    float | None,
    Option("--target", metavar="P", help="Decide whether the failure probability is at most P."),
]
CostTarget = Annotated[
    float | None,
    Option("--cost-target", metavar="C", help="Decide whether the cost per demand is at most C."),
]
Margin = Annotated[
    float | None,
    Option("--margin", metavar="D", help="Estimate the failure probability to within ±D."),
]
Budget = Annotated[int | None, Option("--budget", metavar="N", help="Use at most N tests.")]
Confidence = Annotated[
    str | None,
    Option("--confidence", metavar="C", help="As 0.99, 99 or 99%. The default is 0.95."),
]
Design = Annotated[
    str | None,
    Option(
        "--design",
        metavar="NAME",
        help="How tests are picked: auto (the default), operational, stratified, pst, gradient, "
        "acsts, predictive or whitebox.",
    ),
]
DesignOptions = Annotated[
    list[str] | None,
    Option("--option", metavar="KEY=VALUE", help="An option of the design. May be repeated."),
]
Risk = Annotated[
    list[Path] | None,
    Option(
        "--risk",
        metavar="FILE",
        help="Take risks from the JSON of growth or predict, a table, a store or JUnit reports. "
        "May be repeated.",
    ),
]
Profile = Annotated[
    Path | None,
    Option(
        "--profile",
        metavar="FILE",
        help="Take the subdomains' probabilities from a table, or from the output of profile.",
    ),
]
Timeout = Annotated[
    float | None,
    Option("--timeout", metavar="SECONDS", help="A demand that takes longer than this fails."),
]
Seed = Annotated[
    int | None, Option("--seed", metavar="N", help="Seed the random draws, to repeat a run.")
]
Workers = Annotated[
    int | None,
    Option("--workers", metavar="N", help="Run tests in N processes at once. The default is 1."),
]

_GROUPS: dict[type, dict[str, Any]] = {
    Output: {
        "json": Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")],
        "html": Annotated[
            Path | None, Option("--html", metavar="FILE", help="Also write the report as a page.")
        ],
        "markdown": Annotated[
            Path | None,
            Option("--markdown", metavar="FILE", help="Also write a summary for a pull request."),
        ],
    },
    Reading: {
        "decimal": Annotated[
            Literal["point", "comma"] | None,
            Option("--decimal", help="A table's decimal mark, where 1,200 could be read two ways."),
        ],
        "dates": Annotated[
            Literal["day-first", "month-first"] | None,
            Option("--dates", help="A table's date order, where 01/02 could be read two ways."),
        ],
        "encoding": Annotated[
            str | None,
            Option("--encoding", metavar="NAME", help="A table's encoding, such as cp1252."),
        ],
        "sheet": Annotated[
            str | None, Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")
        ],
    },
}


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """`command` as Typer must see it: with each group spread out into its options."""
    parameters = inspect.signature(command).parameters.values()
    groups = {p.name: p.annotation for p in parameters if p.annotation in tuple(_GROUPS)}
    spread = [_as_option(p) for p in parameters if p.name not in groups] + [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, annotation=option, default=getattr(group, name)
        )
        for group in groups.values()
        for name, option in _GROUPS[group].items()
    ]

    @functools.wraps(command)
    def gathered(**options: Any) -> Any:
        _refuse_overwriting(options)
        for name, group in groups.items():
            options[name] = group(**{key: options.pop(key) for key in _GROUPS[group]})
        return command(**options)

    gathered.__signature__ = inspect.Signature(spread)  # type: ignore[attr-defined]
    gathered.__annotations__ = {p.name: p.annotation for p in spread}
    return gathered


def _as_option(parameter: inspect.Parameter) -> inspect.Parameter:
    """Numbers are read as a study reads them: 1e6 is a whole number."""
    kind, info = get_args(parameter.annotation)
    if kind in (int, float, int | None, float | None):
        info = copy.copy(info)
        info.parser = _whole if kind in (int, int | None) else _number
    return parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=Annotated[kind, info])


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise BadParameter(f"{text!r} is not a number, such as 0.01 or 1e-4") from None


def _whole(text: str) -> int:
    with suppress(ValueError):
        if float(text).is_integer():
            return int(text) if str(text).isdigit() else int(float(text))
    raise BadParameter(f"{text!r} is not a whole number, such as 5000 or 1e6")


def _refuse_overwriting(options: dict[str, Any]) -> None:
    """A report must not be written over the study, the store or another file that is named."""
    named = [
        os.path.realpath(each)
        for value in options.values()
        for each in (value if isinstance(value, list | tuple) else [value])
        if isinstance(each, str | Path)
    ]
    for key in ("html", "markdown"):
        if (path := options.get(key)) and named.count(os.path.realpath(path)) > 1:
            raise InputError(f"--{key} {path}: the command also names this file. Name another")


def design_options(pairs: list[str] | None) -> dict[str, str]:
    """The values of `--option`, by key."""
    for pair in pairs or ():
        if "=" not in pair:
            raise InputError(f"--option {pair}: write it as KEY=VALUE, such as allocation=neyman")
    split = (pair.partition("=") for pair in pairs or ())
    return {key.strip().replace("-", "_"): value.strip() for key, _, value in split}
