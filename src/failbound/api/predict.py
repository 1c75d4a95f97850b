"""Which components are likely to hold defects."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from failbound.errors import InputError, listing, located, suggestion
from failbound.files.git_metrics import read_repository, with_history
from failbound.files.metrics import Columns, read_metrics, read_new_metrics
from failbound.files.reading import Reading
from failbound.files.streams import is_file, source_name
from failbound.files.table import Source
from failbound.prediction.assess import assess
from failbound.prediction.metrics import Metrics
from failbound.prediction.models import MODELS
from failbound.prediction.result import DefectPrediction
from failbound.stats.confidence import DEFAULT_CONFIDENCE, parse_confidence


def predict_defects(
    metrics: Source,
    *,
    new: Source | None = None,
    git: str | os.PathLike[str] | None = None,
    until: str | None = None,
    name: str | None = None,
    outcome: str | None = None,
    per: str | None = None,
    lines: str | None = None,
    use: Sequence[str] = (),
    ignore: Sequence[str] = (),
    model: str | None = None,
    repeats: int = 1,
    confidence: float | str = DEFAULT_CONFIDENCE,
    seed: int = 0,
    reading: Reading | None = None,
) -> DefectPrediction:
    """Predict each component's defects, by the model that does best in cross-validation.

    `metrics` is a table with one row a component: its name, its metrics and its past defects. Or
    it is the folder of a git repository, whose fix commits then stand for defects.

    `new` holds the components to predict, if they are not those of `metrics`. `git` is a
    repository that adds churn and change entropy: up to the commit `until` for `metrics`, and up
    to HEAD for `new`. `name`, `outcome` and `lines` name columns that are not found by themselves.
    `per` names a column of tests or hours, to predict a rate. `use` names the only metrics to use,
    and `ignore` those to leave out. `repeats` is the number of five-fold cross-validations.
    """
    level = parse_confidence(confidence)
    _check_options(model, repeats, seed)
    columns = Columns(
        name=name, outcome=outcome, per=per, lines=lines, use=_several(use), ignore=_several(ignore)
    )
    future: Metrics | None
    if is_file(metrics) and Path(metrics).is_dir():
        if new is not None or git is not None or columns != Columns():
            raise InputError(
                f"{metrics}: this is a folder, and --new, --git and the options for columns need a "
                "table. Leave them out, or give a table of metrics"
            )
        past, future = read_repository(os.fspath(metrics), until=until)
    else:
        past, future = _read_tables(metrics, new, columns, git, until, reading)
    with located(source_name(metrics)):
        _check_names(future or past)
        result = assess(
            past.followed_by(future) if future else past,
            first_reported=len(past.names) if future else 0,
            model=model,
            repeats=repeats,
            confidence=level,
            seed=seed,
        )
    return replace(result, source=source_name(metrics))


def _several(names: Sequence[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


def _check_options(model: str | None, repeats: int, seed: int) -> None:
    if model is not None and model not in MODELS:
        raise InputError(f"there is no model {model!r}; {suggestion(model, MODELS)}")
    if repeats < 1:
        raise InputError(f"--repeats must be 1 or more, not {repeats}")
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}")


def _read_tables(
    metrics: Source,
    new: Source | None,
    columns: Columns,
    git: str | os.PathLike[str] | None,
    until: str | None,
    reading: Reading | None,
) -> tuple[Metrics, Metrics | None]:
    if git is None and until is not None:
        raise InputError("--until names a commit, so it needs --git FOLDER")
    past = read_metrics(metrics, columns, reading=reading)
    future = None if new is None else read_new_metrics(new, columns, past, reading=reading)
    if git is None:
        return past, future
    past = with_history(past, os.fspath(git), until=until)
    if until is None:
        note = (
            "The history runs up to HEAD. If it holds the fixes of the defects in the table, the "
            "scores are too good: give the release with --until."
        )
        past = replace(past, notes=(*past.notes, note))
    return past, future and with_history(future, os.fspath(git))


def _check_names(predicted: Metrics) -> None:
    if twice := [name for name, rows in Counter(predicted.names).items() if rows > 1]:
        raise InputError(
            f"the components to predict must differ, but these have several rows: "
            f"{listing(twice, most=3)}. Choose the column of names with --name. To learn from "
            "several releases, give the one to predict with --new"
        )
