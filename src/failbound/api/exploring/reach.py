"""How likely each line and branch is to be reached (Omri, section 6.2.2)."""

import linecache
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from failbound.errors import InputError, listing
from failbound.whitebox.paths import Exploration
from failbound.whitebox.symbolic.trail import Mark

_Figures = tuple[float, float, float, float]  # A path's estimate, bounds, and unfinished mass.


@dataclass(frozen=True, kw_only=True)
class Reach:
    """A line; or with `branch`, one outcome of the `if` on that line.

    `probability` counts the demands that are known to reach it at least once. `upper` adds those
    that were not followed to their end, and the error in the probabilities.
    """

    file: str
    line: int
    source: str
    branch: bool | None
    probability: float
    lower: float
    upper: float
    paths: int


def reaches(
    found: Exploration, shares: Sequence[float], shown: Callable[[str], str]
) -> list[Reach]:
    """`shares` are the subdomains' probabilities, and `shown` shortens a file's name."""
    reaching: defaultdict[Mark, list[_Figures]] = defaultdict(list, {m: [] for m in found.marks})
    unfinished = []
    for path in (*found.paths, *found.unexplored):
        share, mass = shares[path.subdomain], path.mass
        most = share * mass.likely_upper
        unfinished.append(most if path.status in ("open", "unexplored") else 0.0)
        figures = (share * mass.estimate, share * mass.likely_lower, most, unfinished[-1])
        for mark in path.marks:
            reaching[mark].append(figures)
    elsewhere = math.fsum(unfinished)

    def reach(mark: Mark) -> Reach:
        (file, line, branch), paths = mark, reaching[mark]
        estimate, lower, upper, counted = map(math.fsum, zip((0, 0, 0, 0), *paths, strict=True))
        return Reach(
            file=shown(file),
            line=line,
            source=linecache.getline(file, line).strip(),
            branch=branch,
            probability=min(1.0, estimate),
            lower=min(1.0, lower),
            upper=min(1.0, upper + max(0.0, elsewhere - counted)),
            paths=len(paths),
        )

    return [reach(mark) for mark in sorted(reaching, key=_order)]


def _order(mark: Mark) -> tuple[str, int, int]:
    return mark[0], mark[1], (None, True, False).index(mark[2])


def selected(reaches: list[Reach], places: Sequence[str | int]) -> list[Reach]:
    """Those at the places, each a line's number or FILE:LINE. With no places, all."""
    kept: list[Reach] = []
    for place in places:
        file, _, line = str(place).rpartition(":")
        here = [
            r for r in reaches if str(r.line) == line and f"/{r.file}".endswith(file and f"/{file}")
        ]
        if not here:
            known = listing(dict.fromkeys(f"{each.file}:{each.line}" for each in reaches))
            raise InputError(
                f"no statement of the explored functions starts at line {place}: "
                + (f"choose from {known}" if known else "none could be followed")
            )
        kept += here
    return kept if places else reaches
