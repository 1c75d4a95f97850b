"""The result of a stored campaign, again."""

import os
from dataclasses import replace

import numpy as np

from failbound.api.sensitivity import Findings, parse_share, sensitivity
from failbound.campaign.audit import stored_result, verified_result
from failbound.campaign.result import Assessment
from failbound.campaign.store import Store
from failbound.designs.goal import Bounds, Goal
from failbound.errors import InputError
from failbound.files.reading import Reading
from failbound.files.streams import Source
from failbound.profile.counts import Counts
from failbound.profile.model import Pool, Profile

# These choose among subdomains and scores only. The others look at the inputs or the code too.
_BLIND_DESIGNS = ("auto", "operational", "stratified", "pst", "gradient", "acsts")


def read_result(
    store: str | os.PathLike[str],
    *,
    verify: bool = False,
    profile_error: float | str | None = None,
    other_profile: Source | None = None,
    reading: Reading | None = None,
) -> Assessment:
    """The result in a store. `verify` recomputes it, and raises `StoreError` if the two differ.

    `profile_error` is the share by which each probability may be wrong, and `other_profile` is a
    profile under which to weigh the same evidence. Either adds a `sensitivity` to the result.
    """
    result = verified_result(store) if verify else stored_result(store)
    if profile_error is None and other_profile is None:
        return result
    if result.whitebox is not None:
        raise InputError(
            f"{store}: a white-box campaign tests paths, not subdomains, so its evidence cannot be "
            "weighed by another profile. Run it again with that profile"
        )
    opened = Store(store, create=False)
    with opened.reading():
        profile, goal = opened.profile(), opened.settings().goal
    found = sensitivity(
        findings_of(result, profile, goal),
        profile_error=parse_share(profile_error),
        other_profile=other_profile,
        reading=reading,
    )
    return replace(result, sensitivity=found)


def findings_of(result: Assessment, profile: Profile, goal: Goal) -> Findings:
    """A campaign may have followed its outcomes, so its counts are never taken as fixed."""
    n, f, skipped = np.array([(s.tests, s.failures, s.skipped) for s in result.subdomains]).T
    counts = replace(Counts.of(profile), tests=n, failures=f, skipped=skipped)
    fair = (
        result.design in _BLIND_DESIGNS
        and all(_all_alike(each.pool) for each in profile.subdomains if each.pool)
        and not skipped[profile.pool_sizes > 0].any()  # They leave a pool's size unknown.
    )
    bounds = Bounds(result.estimate, result.lower, result.upper)
    return Findings(counts, "adaptive" if fair else "steered", bounds, result.cost, goal)


def _all_alike(pool: Pool) -> bool:
    """Whether a design has nothing by which to prefer one of these tests to another."""
    return all(each is None or np.ptp(each) == 0 for each in (pool.weights, pool.scores))
