"""Fault seeding: the share of planted faults found tells how many real ones were missed."""

from bisect import bisect_left

import numpy as np

from failbound.errors import InputError
from failbound.growth.forecast import Estimate

_MOST = 10**12


def native_faults(seeded: int, seeded_found: int, found: int, *, confidence: float) -> Estimate:
    """Mills' estimate of the real faults, N = found · seeded / seeded_found, and its interval.

    If all faults are equally easy to find, the seeded ones among those found are hypergeometric.
    The interval holds each N that an exact two-sided test of that count accepts.
    """
    if seeded < 1:
        raise InputError(f"at least 1 fault must be seeded, not {seeded}")
    if not 0 <= seeded_found <= seeded:
        raise InputError(f"the seeded faults found must be 0 to {seeded}, not {seeded_found}")
    if found < 0:
        raise InputError(f"the real faults found must be 0 or more, not {found}")
    if seeded_found == found == 0:
        return Estimate(np.inf, 0, np.inf)
    tail, draws = (1 - confidence) / 2, seeded_found + found
    counts = np.arange(min(seeded, draws) + 1)

    def chances(native: int) -> tuple[float, float]:
        """Of as few seeded faults among those found, and of as many."""
        k = counts[counts >= draws - native]
        # Ratios of neighbouring terms keep their digits where factorials of `native` do not.
        ratios = (seeded - k) / (k + 1) * (draws - k) / (native - draws + k + 1)
        logs = np.append(0, np.log(ratios[:-1]).cumsum())
        mass = np.exp(logs - logs.max())
        return mass[k <= seeded_found].sum() / mass.sum(), mass[
            k >= seeded_found
        ].sum() / mass.sum()

    candidates = range(found, _MOST)
    lower = found + bisect_left(candidates, True, key=lambda native: chances(native)[0] > tail)
    if seeded_found == 0:
        return Estimate(np.inf, lower, np.inf)
    upper = found + bisect_left(candidates, True, key=lambda native: chances(native)[1] <= tail) - 1
    estimate = found * seeded / seeded_found
    return Estimate(estimate, min(lower, estimate), max(upper, estimate))
