"""Churn and the entropy of changes, from the commits of a repository.

The entropy follows Hassan's history complexity metric, as D'Ambros, Lanza and Robbes use it. A
period's entropy says how widely its changes were scattered, and each changed component inherits it.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats

DAY = 86_400
PERIOD = 14 * DAY
HALF_LIFE = 180 * DAY
CHANGE_METRICS = (
    *("commits", "earlier_fixes", "authors", "lines_added", "lines_removed", "days_unchanged"),
    *("change_entropy", "weighted_change_entropy", "decayed_change_entropy"),
)
_FIX = re.compile(r"\b((bug|hot)?fix(e[sd]|ing)?|bugs?|defects?|regression|crash(es)?)\b", re.I)
_COSMETIC = re.compile(r"\b(typos?|spelling|lint(ing)?|formatting|whitespace)\b", re.I)


@dataclass(frozen=True, kw_only=True)
class Commit:
    """`time` is in seconds. `changes` gives the lines added and removed in each file."""

    time: int
    author: str
    subject: str
    changes: Mapping[str, tuple[int, int]]

    @property
    def is_fix(self) -> bool:
        return bool(_FIX.search(self.subject)) and not _COSMETIC.search(self.subject)


def change_metrics(
    commits: Sequence[Commit], names: Sequence[str], owner: Callable[[str], str | None]
) -> dict[str, Floats]:
    """`CHANGE_METRICS` of each named component. `owner` gives a file's component, if it has one."""
    times = [commit.time for commit in commits] or [0]
    start, end = min(times), max(times)
    totals: dict[str, dict[str, float]] = {name: defaultdict(float) for name in CHANGE_METRICS}
    authors: dict[str, set[str]] = defaultdict(set)
    latest: dict[str, int] = {}
    periods: dict[int, Counter[str]] = defaultdict(Counter)
    for commit in commits:
        touched = set()
        for path, (added, removed) in commit.changes.items():
            if (name := owner(path)) is not None:
                touched.add(name)
                totals["lines_added"][name] += added
                totals["lines_removed"][name] += removed
        for name in touched:
            totals["commits"][name] += 1
            totals["earlier_fixes"][name] += commit.is_fix
            authors[name].add(commit.author)
            latest[name] = max(latest.get(name, start), commit.time)
            periods[(end - commit.time) // PERIOD][name] += 1
    for age, changes in periods.items():
        shares = {name: count / changes.total() for name, count in changes.items()}
        entropy = normalised_entropy(list(shares.values()))
        for name, share in shares.items():
            totals["change_entropy"][name] += entropy
            totals["weighted_change_entropy"][name] += share * entropy
            totals["decayed_change_entropy"][name] += entropy * 0.5 ** (age * PERIOD / HALF_LIFE)
    totals["authors"] = {name: len(authors[name]) for name in names}
    totals["days_unchanged"] = {name: (end - latest.get(name, start)) / DAY for name in names}
    return {key: np.array([of[name] for name in names], float) for key, of in totals.items()}


def normalised_entropy(shares: Sequence[float]) -> float:
    """−Σ p logₙ p over the n components that changed: 0 for one, and 1 for equal shares."""
    if len(shares) < 2:
        return 0.0
    return -sum(share * math.log(share, len(shares)) for share in shares)
