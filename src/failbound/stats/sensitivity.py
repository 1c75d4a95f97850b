"""What becomes of a result if the profile is wrong."""

import itertools
from collections.abc import Callable

import numpy as np

from failbound.arrays import Column, Floats
from failbound.stats.partition import cheapest_cost, dearest_cost, fill_in_order
from failbound.stats.published import sample_variances

MOST_FOR_CORNERS = 8  # The corners double with each subdomain.


def reweighted_bounds(
    probabilities: Floats, lower: float, upper: float, weights: Floats
) -> tuple[float, float]:
    """The extremes of Σ weightᵢ θᵢ, given only that `lower` ≤ Σ pᵢθᵢ ≤ `upper`.

    This is Tsoukalas's Theorem 1 with the costs weightᵢ / pᵢ. It holds whenever the given bounds
    do, however the tests were chosen and stopped.
    """
    used = probabilities > 0
    p, ratios = probabilities[used], weights[used] / probabilities[used]
    unknown = float(weights[~used].sum())
    return cheapest_cost(p, ratios, lower), dearest_cost(p, ratios, upper) + unknown


def probability_limits(probabilities: Floats, share: float) -> tuple[Floats, Floats]:
    """The least and the most that each can be, if each is off by `share` and they add up to 1."""
    least = max(0.0, 1 - share) * probabilities
    return least, np.minimum((1 + share) * probabilities, least + (1 - least.sum()))


def worst_profile(probabilities: Floats, rates: Floats, share: float) -> Floats:
    """The profile within the limits that has the largest Σ pᵢ rateᵢ."""
    least, most = probability_limits(probabilities, share)
    return least + fill_in_order(most - least, np.argsort(-rates), 1 - least.sum())


def worst_upper_bound(
    upper_under: Callable[[Floats], float], probabilities: Floats, share: float
) -> float:
    """An upper bound that holds for every profile within the limits at once.

    Whatever the true rates, the worst profile for them is a corner of the limits, and the largest
    of the corners' bounds is at least that one's. With too many corners to try, every subdomain
    gets its most at once, which is wider.
    """
    least, most = probability_limits(probabilities, share)
    used = probabilities > 0
    if used.sum() > MOST_FOR_CORNERS:
        return max(upper_under(probabilities), upper_under(most))
    found = _corners(least[used], most[used])
    corners = np.zeros((len(found), len(probabilities)))
    corners[:, used] = found
    return max(map(upper_under, [probabilities, *corners]))


def _corners(least: Floats, most: Floats) -> Floats:
    """The profiles in which all subdomains are at a limit, bar one that takes up the rest."""
    k = len(least)
    ends = np.where(list(itertools.product([False, True], repeat=k)), most, least)
    found = []
    for i in range(k):
        corners = ends[ends[:, i] == least[i]]
        corners[:, i] += 1 - corners.sum(axis=1)
        found.append(corners[np.abs(corners[:, i].clip(least[i], most[i]) - corners[:, i]) < 1e-12])
    return np.asarray(np.unique(np.concatenate(found).clip(least, most), axis=0))


def tolerated_share(holds: Callable[[float], bool], *, most: float) -> float:
    """The largest share, up to `most`, at which a claim still `holds`. It is rounded down."""
    if holds(most):
        return most
    low, high = 0.0, most
    while high - low > max(2e-3 * high, 1e-5):
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low


def variance_sensitivity(
    probabilities: Floats, tests: Column, failures: Column, share: float
) -> Floats:
    """Omri's equation 6.1: Sⱼ = ((var_T − var_F) / var_F) / η, where var = Σ pᵢ²σᵢ² / nᵢ.

    The tested probability of subdomain j is too high by η = `share` of the one in the field, and
    the others are too low in proportion. NaN where there is no variance to compare.
    """
    p = probabilities
    terms = p**2 * sample_variances(failures, tests) / np.maximum(tests, 1)
    tested = terms.sum()
    if tested == 0 or share == 0:
        return np.full(len(p), np.nan)
    others = (1 - p / (1 + share)) / np.where(p < 1, 1 - p, np.nan)
    field = terms / (1 + share) ** 2 + (tested - terms) * others**2
    return np.asarray((tested - field) / field / share)
