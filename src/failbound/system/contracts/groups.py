"""Cells that do the same, as the branches of a service's behaviour (Omri, sections 5.5 and 5.6)."""

import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import or_

from failbound.system.contracts.cells import Calls, Cell
from failbound.system.evidence import Counts
from failbound.system.model import NOTHING, Branch, Call, Either, Loop, Part, Series, Step
from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Mass
from failbound.whitebox.strata.division import mass_of

_Frozen = tuple[tuple[tuple[str, str], int], ...]


@dataclass(frozen=True)
class Group:
    """Paths of one subdomain. `suspects` may fail on them, and are none if all is proved."""

    status: str
    suspects: tuple[str, ...]
    least: Calls
    most: Calls
    paths: Sequence[Path]
    whole: Sequence[Path]

    @cached_property
    def mass(self) -> Mass:
        return mass_of(self.paths, self.whole)


def grouped(
    cells: Sequence[Cell], service: str, untested: Collection[str], envelope: Calls
) -> list[Group]:
    """`untested` services have no evidence yet. An incomplete path may call the `envelope`."""
    groups: dict[tuple[str, tuple[str, ...], _Frozen, _Frozen], list[Cell]] = {}
    for cell in cells:
        status = "open" if cell.path.status == "unexplored" else cell.path.status
        most = cell.most if cell.complete else cell.most | envelope
        suspects = [cell.path.within or service] * (status != "proved")
        if status != "fails":
            suspects += sorted({callee for _, callee in most if callee in untested})
        key = status, tuple(dict.fromkeys(suspects)), _frozen(cell.least), _frozen(most)
        groups.setdefault(key, []).append(cell)
    whole = [cell.path for cell in cells]
    return [
        Group(
            status,
            suspects,
            Counter(dict(least)),
            Counter(dict(most)),
            [c.path for c in own],
            whole,
        )
        for (status, suspects, least, most), own in groups.items()
    ]


def _frozen(calls: Calls) -> _Frozen:
    return tuple(sorted(calls.items()))


def behaviour(groups: Sequence[Group], faults: Sequence[Step], service: str) -> Step:
    """One subdomain. Each group gets the least probability that it can have.

    What that leaves does nothing in the lower bound. In the upper one it makes the most calls,
    and has each fault as far as the fault's group could reach into it.
    """
    least = tuple(Series((_calls(g.least), f)) for g, f in zip(groups, faults, strict=True))
    most = tuple(Series((_calls(g.most), f)) for g, f in zip(groups, faults, strict=True))
    sure = tuple(group.mass.likely_lower for group in groups)
    total = Mass.total(group.mass for group in groups)
    rest = 0.0 if total.ratio == 1 else max(1 - math.fsum(sure), 0.0)
    excess = [
        (f, g.mass.likely_upper - g.mass.likely_lower) for g, f in zip(groups, faults, strict=True)
    ]
    excess.append((Part((service,), Counts()), 0.0 if total.ratio == 1 else 1 - total.likely_upper))
    reach = [(fault, width) for fault, width in excess if fault != NOTHING and width > 0]
    steps, widths = tuple(fault for fault, _ in reach), [width for _, width in reach]
    unsure: Step = Series(steps)
    if 0 < (used := math.fsum(widths)) <= rest:
        unsure = Branch((*steps, NOTHING), (*(w / rest for w in widths), 1 - used / rest))
    worst = Series((_calls(reduce(or_, (group.most for group in groups))), unsure))
    likely = tuple(group.mass.estimate / (total.estimate or 1) for group in groups)
    return Either(
        lower=Branch((*least, NOTHING), (*sure, rest)),
        estimate=Branch(most, likely) if any(likely) else worst,
        upper=Branch((*most, worst), (*sure, rest)),
    )


def _calls(calls: Calls) -> Step:
    return Series(tuple(Loop(Call(callee, by), (n,)) for (by, callee), n in calls.items()))
