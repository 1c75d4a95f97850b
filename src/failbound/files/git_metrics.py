"""Metrics from a git repository: alone, or joined to the components of a table."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from failbound.errors import InputError, listing
from failbound.files.git_history import Repository
from failbound.prediction.changes import change_metrics
from failbound.prediction.metrics import Metrics

FEWEST_COMMITS = 9
OUTCOME = "fixes"
LINES = "lines"
_SOURCE_SUFFIXES = (
    "ada adb ads asm c cbl cc cjs clj cob cpp cs cu cxx d dart el erl ex exs f f90 fs go groovy h "
    "hh hpp hs java jl js jsx kt lua m mjs ml mm nim pas php pl pm ps1 py pyx r rb rs s scala sh "
    "sql sv svelte swift tcl ts tsx v vb vhd vhdl vue zig"
)
_SHALLOW = "The repository is a shallow clone, so older changes are missing: git fetch --unshallow."


def read_repository(folder: str, *, until: str | None = None) -> tuple[Metrics, Metrics]:
    """The source files as they were with a third of the history to come, and as they are now.

    The fixes in that last third are the outcome. Both sets of metrics span two thirds of the
    history, so that what is learned from the first carries over to the second.
    """
    repository = Repository(folder)
    end = repository.resolve(until or "HEAD")
    line = repository.main_line(end)
    shallow = repository.is_shallow()
    if len(line) < FEWEST_COMMITS:
        raise InputError(
            f"{folder}: its history is too short to learn from, with {len(line)} of the "
            f"{FEWEST_COMMITS} commits needed. {_SHALLOW if shallow else 'Give a table of metrics'}"
        )
    third = len(line) // 3
    split = line[-third - 1]
    past = _snapshot(repository, split, after=None)
    later = repository.history(end, after=split)
    fixed = (path for commit in later.commits if commit.is_fix for path in commit.changes)
    fixes = Counter(later.first_names.get(path, path) for path in fixed)
    note = (
        f"A defect is a commit whose subject speaks of a fix. The model learned from the last "
        f"{third:,} commits on the main line, and predicts the next {third:,}."
    )
    past = replace(
        past,
        counts=np.array([fixes[name] for name in past.names], dtype=float),
        notes=[note, *([_SHALLOW] if shallow else [])],
    )
    return past, _snapshot(repository, end, after=line[third - 1])


def _snapshot(repository: Repository, commit: str, *, after: str | None) -> Metrics:
    sizes, source = repository.lines(commit), set(_SOURCE_SUFFIXES.split())
    names = [path for path in sizes if PurePosixPath(path).suffix[1:].lower() in source]
    if not names:
        raise InputError(f"{repository.folder}: commit {commit[:10]} has no source files")
    commits = repository.history(commit, after=after).commits
    changes = change_metrics(commits, names, {name: name for name in names}.get)
    return Metrics(
        names=names,
        columns={LINES: np.array([sizes[name] for name in names], dtype=float), **changes},
        counts=np.full(len(names), np.nan),
        outcome=OUTCOME,
        lines=LINES,
    )


def with_history(metrics: Metrics, folder: str, *, until: str | None = None) -> Metrics:
    """`metrics` with the churn and the change entropy of its components, up to a commit."""
    repository = Repository(folder)
    end = repository.resolve(until or "HEAD")
    sizes, commits = repository.lines(end), repository.history(end).commits
    owners = owners_of({*sizes, *(path for c in commits for path in c.changes)}, metrics.names)
    lines: dict[str, int] = defaultdict(int)
    for path, name in owners.items():
        lines[name] += sizes.get(path, 0)
    if not lines:
        raise InputError(
            f"{folder}: none of its files belongs to a component ({listing(metrics.names, most=3)})"
            ". Name each component by its file, its folder, or its class or module"
        )
    added = change_metrics(commits, metrics.names, owners.get)
    added[LINES] = np.array([lines.get(name, 0) for name in metrics.names], dtype=float)
    matched = np.array([name in lines for name in metrics.names])
    added = {f"git_{key}": np.where(matched, values, np.nan) for key, values in added.items()}
    notes = [_SHALLOW] if repository.is_shallow() else []
    if strays := [name for name in metrics.names if name not in lines]:
        notes.append(f"These components match no file in {folder}: {listing(strays)}.")
    return replace(
        metrics,
        columns={**metrics.columns, **added},
        lines=metrics.lines or f"git_{LINES}",
        notes=(*metrics.notes, *notes),
    )


def owners_of(paths: Iterable[str], names: Sequence[str]) -> dict[str, str]:
    """The component of each file that has one: the deepest, then longest, name along its path.

    `billing`, `src/billing/tax.py`, `billing.tax` and `billing::tax` all match src/billing/tax.py.
    """
    by_parts = {_parts(name): name for name in names}
    owners = {}
    for path in paths:
        parts = _parts(path)
        extension = bool(PurePosixPath(path).suffix)
        runs = (
            parts[start:end]
            for end in range(len(parts), 0, -1)
            # The extension alone names nothing: a component `c` does not own every C file.
            for start in range(end - (extension and end == len(parts)))
        )
        if run := next((run for run in runs if run in by_parts), None):
            owners[path] = by_parts[run]
    return owners


def _parts(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^/\\.:]+", name))
