"""Groups a subdomain's undecided paths into strata, each with bounds on its probability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from failbound.whitebox.paths import Path
from failbound.whitebox.probability import Mass
from failbound.whitebox.probability.mass import ROUNDING
from failbound.whitebox.strata.encoding import Part

MOST_STRATA = 24  # In one subdomain. With more, each one's rate is learned too slowly to help.
LOOSEST = 0.03  # The width of a mass, relative to it, is about the share of tests that it wastes.


@dataclass(frozen=True)
class Stratum:
    """Paths that are tested as one. `mass` is within their subdomain."""

    name: str
    paths: Sequence[Path]
    mass: Mass

    @property
    def parts(self) -> list[Part]:
        return [
            Part(path.conditions, None if path.mass.ratio is None else path.mass.estimate)
            for path in self.paths
        ]


def mass_of(chosen: Sequence[Path], whole: Sequence[Path]) -> Mass:
    """The mass of some paths: their sum, or what the others leave, whichever is known better."""
    own, identities = Mass.total(path.mass for path in chosen), set(map(id, chosen))
    if own.ratio is not None:
        return own
    others = Mass.total(path.mass for path in whole if id(path) not in identities)
    if others.ratio is not None:
        return Mass.exactly(1 - others.ratio)
    low = max(own.likely_lower, 1 - others.likely_upper - ROUNDING)
    high = min(own.likely_upper, 1 - others.likely_lower + ROUNDING)
    estimate = own.estimate if own.width <= others.width else 1 - others.estimate
    return replace(own, estimate=min(max(estimate, low), high), likely_lower=low, likely_upper=high)


def divided(whole: Sequence[Path], *, widest: float = math.inf) -> list[Stratum]:
    """The strata of one subdomain, from all its paths. The open ones come first, likeliest first.

    A path is a stratum of its own if its mass is known well, and to within `widest` shared among
    the strata. The others are joined, since their errors cancel in what the rest leave over.
    """
    undecided = [p for p in whole if p.status in ("open", "unexplored") and p.mass.upper > 0]
    known = [
        path
        for path in undecided
        if path.status == "open" and _is_tight(path.mass, widest / MOST_STRATA)
    ]
    known.sort(key=lambda path: (path.witness is None, -path.mass.estimate))
    own = sorted(known[:MOST_STRATA], key=lambda path: -path.mass.estimate)
    taken = set(map(id, own))
    rest = [path for path in undecided if id(path) not in taken]
    strata = [Stratum(f"path {n}", [path], path.mass) for n, path in enumerate(own, start=1)]
    groups = {
        "other open paths" if own else "open paths": [p for p in rest if p.status == "open"],
        "unexplored": [p for p in rest if p.status == "unexplored"],
    }
    joined = [
        Stratum(name, paths, mass_of(paths, whole)) for name, paths in groups.items() if paths
    ]
    together = mass_of(undecided, whole)
    if not undecided or _wastes_little(strata + joined, together, widest):
        return strata + joined
    rough = [Stratum("other undecided paths", rest, mass_of(rest, whole))] if rest else []
    if own and _wastes_little(strata + rough, together, widest):
        return strata + rough
    return [Stratum("undecided paths", undecided, together)]


def _is_tight(mass: Mass, widest: float) -> bool:
    return mass.width <= min(LOOSEST * mass.estimate, widest)


def _wastes_little(strata: Sequence[Stratum], together: Mass, widest: float) -> bool:
    added = math.fsum(each.mass.width for each in strata) - together.width
    return added <= min(2 * LOOSEST * together.likely_upper, widest)
