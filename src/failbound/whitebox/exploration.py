"""The entry point: every path of a function under a profile, with its probability and status."""

import math
from dataclasses import replace

from failbound.errors import InputError
from failbound.profile.model import Profile
from failbound.whitebox.masses import balanced
from failbound.whitebox.oracle import Oracle
from failbound.whitebox.paths import Exploration, Path
from failbound.whitebox.process import Lost, streamed
from failbound.whitebox.search import Limits, Search, unexplored
from failbound.whitebox.symbolic.trail import Mark

TIME_LIMIT = 30.0
GRACE_SECONDS = 10.0  # For importing the subject, and for the solver's last question.


def depth_threshold(target: float, confidence: float = 0.95) -> float:
    """P_depth = 1 / n, for the n tests that would show the target (Omri, section 4.8).

    It is at most half the target, so that the unexplored mass alone can never miss it.
    """
    return min(math.log1p(-target) / math.log1p(-confidence), target / 2)


def explore(
    oracle: Oracle,
    profile: Profile,
    *,
    threshold: float = 0.0,
    time_limit: float = TIME_LIMIT,
    seed: int = 0,
    precise: bool = True,
) -> Exploration:
    """Explore until the unexplored mass is under the threshold, or the time in seconds is up.

    Without `precise`, probabilities that cannot be counted keep their first, wide bounds.
    """
    if not 0 < time_limit < math.inf:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit}")
    if not 0 <= threshold < 1:
        raise InputError(f"the threshold must be a probability under 1, not {threshold}")
    limits = Limits(threshold=threshold, seconds=time_limit, seed=seed, precise=precise)
    parts: dict[int, Path | None] = {**unexplored(profile)}
    marks: frozenset[Mark] = frozenset()
    cause = ""
    try:
        updates = streamed(
            lambda: Search(oracle, profile, limits).updates(), time_limit + GRACE_SECONDS
        )
        for changed, known in updates:
            parts |= changed
            marks = known
    except Lost as lost:
        cause = str(lost)
    shares = profile.probabilities
    everything = balanced(filter(None, parts.values()))
    found = sorted(everything, key=lambda p: -shares[p.subdomain] * p.mass.estimate)
    return Exploration(
        paths=tuple(path for path in found if path.status != "unexplored"),
        unexplored=tuple(
            replace(p, reason=p.reason or cause) for p in found if p.status == "unexplored"
        ),
        marks=marks,
    )
