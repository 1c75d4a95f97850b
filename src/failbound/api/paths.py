"""`explore_paths`: each path of a Python function, its probability, and whether it is proved."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import PurePath
from typing import Any, ClassVar, Literal

from failbound.api.exploring.oracle import oracle_of
from failbound.api.exploring.reach import Reach, reaches, selected
from failbound.errors import InputError, located
from failbound.files.reading import Reading
from failbound.files.study import load_study
from failbound.files.table import Source
from failbound.profile.model import Profile
from failbound.result import Result
from failbound.version import __version__
from failbound.whitebox.exploration import TIME_LIMIT, depth_threshold, explore
from failbound.whitebox.paths import Path
from failbound.whitebox.readable import conjunction

__all__ = ["ExploredPath", "Paths", "Reach", "explore_paths", "oracle_of"]


@dataclass(frozen=True, kw_only=True)
class ExploredPath:
    """The demands of a subdomain that satisfy a `condition`, which is a Python expression.

    `probability` is their share of all demands. It lies from `lower` to `upper`, and `method` says
    how it was obtained. `reason` says how a path fails, or why it is open. `lines` are by file.
    """

    subdomain: str
    condition: str
    probability: float
    lower: float
    upper: float
    method: str
    status: Literal["proved", "fails", "skipped", "open"]
    reason: str | None
    witness: dict[str, Any] | None
    lines: dict[str, list[int]]


@dataclass(frozen=True, kw_only=True)
class Paths(Result):
    """`proved`, `fails`, `skipped`, `open` and `unexplored` are shares of demands, and add to 1.

    A demand that is not skipped fails with a probability from `lower` to `upper`, which counts each
    open and unexplored demand as a failure. `stopped_by` says why a part is unexplored.
    """

    view: ClassVar[str] = "paths"

    source: str | None
    function: str
    paths: tuple[ExploredPath, ...]
    proved: float
    fails: float
    skipped: float
    open: float
    unexplored: float
    lower: float
    upper: float
    threshold: float
    stopped_by: str | None
    lines: tuple[Reach, ...]
    branches: tuple[Reach, ...]
    oracle: str
    seed: int
    version: str


def explore_paths(
    source: Source,
    *,
    target: float | None = None,
    threshold: float | None = None,
    time_limit: float = TIME_LIMIT,
    lines: Sequence[str | int] = (),
    seed: int = 0,
    reading: Reading | None = None,
) -> Paths:
    """Explore the paths of a study's function, likeliest first, for at most `time_limit` seconds.

    It stops soon after the unexplored share of demands is under `threshold`. By default that comes
    from the target or margin, and with neither it is 0. `lines` keeps the reach probabilities of
    only these lines, each given by its number or as "FILE:LINE".
    """
    if seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed}")
    study = load_study(source, reading=reading)
    with located(study.name or "the study"):
        oracle = oracle_of(study.subject)
    assert study.subject is not None
    goal, profile = study.goal.overridden(target=target), study.collected()
    if threshold is None:
        aim = goal.target or goal.margin
        threshold = depth_threshold(aim, goal.confidence) if aim else 0.0
    found = explore(oracle, profile, threshold=threshold, time_limit=time_limit, seed=seed)
    folder, shares = study.subject.folder, profile.probabilities.tolist()

    @cache
    def shown(file: str) -> str:
        path = PurePath(file)
        return (
            str(path.relative_to(folder)) if folder and path.is_relative_to(folder) else path.name
        )

    def total(figure: str, *statuses: str) -> float:
        parts = [path for path in (*found.paths, *found.unexplored) if path.status in statuses]
        return min(1.0, math.fsum(shares[p.subdomain] * getattr(p.mass, figure) for p in parts))

    def among_run(figure: str, *statuses: str) -> float:
        """A skip is not a pass, so skipped demands leave the population."""
        share, run = total(figure, *statuses), 1 - total(figure, "skipped")
        return share / run if share < run else float(share > 0)

    others = {each: total("estimate", each) for each in ("fails", "skipped", "open", "unexplored")}
    any_proved = any(path.status == "proved" for path in found.paths)
    reach = selected(reaches(found, shares, shown), lines)
    return Paths(
        source=study.name,
        function=oracle.function.name,
        paths=tuple(_described(path, profile, shown) for path in found.paths),
        proved=max(0.0, 1 - math.fsum(others.values())) if any_proved else 0.0,
        **others,
        lower=among_run("likely_lower", "fails"),
        upper=among_run("likely_upper", "fails", "open", "unexplored") if any_proved else 1.0,
        threshold=threshold,
        stopped_by=found.unexplored[0].reason if found.unexplored else None,
        lines=tuple(each for each in reach if each.branch is None),
        branches=tuple(each for each in reach if each.branch is not None),
        oracle=study.subject.oracle,
        seed=seed,
        version=__version__,
    )


def _described(path: Path, profile: Profile, shown: Callable[[str], str]) -> ExploredPath:
    assert path.status != "unexplored"
    share = float(profile.probabilities[path.subdomain])
    lines: dict[str, list[int]] = {}
    for file, line in path.lines:
        lines.setdefault(shown(file), []).append(line)
    return ExploredPath(
        subdomain=profile.names[path.subdomain],
        condition=conjunction(path.conditions),
        probability=share * path.mass.estimate,
        lower=share * path.mass.likely_lower,
        upper=share * path.mass.likely_upper,
        method=path.mass.method,
        status=path.status,
        reason=path.reason or None,
        witness=path.witness,
        lines=lines,
    )
