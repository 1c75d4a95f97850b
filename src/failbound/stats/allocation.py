"""How to share a number of tests among subdomains."""

from typing import Literal, TypeAlias, get_args

import numpy as np

from failbound.arrays import Column, Floats, Ints
from failbound.errors import InputError, suggestion

Rule: TypeAlias = Literal["proportional", "neyman", "cost-optimal", "cost-weighted"]
RULES: tuple[Rule, ...] = get_args(Rule)


def parse_rule(name: str) -> Rule:
    """The allocation rule of this name."""
    for rule in RULES:
        if rule == name.strip().lower().replace("_", "-"):
            return rule
    raise InputError(f"there is no allocation {name!r}: {suggestion(name, RULES)}")


def pilot_deviations(failures: Column, tests: Column) -> Floats:
    """Each subdomain's standard deviation σᵢ, from a pilot.

    Half a failure and half a pass are added (Jeffreys), so that a subdomain in which the pilot
    saw no failure, or ran no test, still gets tests.
    """
    rates = (failures + 0.5) / (tests + 1.0)
    return np.asarray(np.sqrt(rates * (1 - rates)))


def shares_by_rule(
    rule: Rule,
    probabilities: Floats,
    *,
    deviations: Floats | None = None,
    costs: Floats | None = None,
    test_costs: Floats | None = None,
) -> Floats:
    """Each subdomain's share of the tests. What is not given is the same everywhere.

    `costs` are those of one failure, cᵢ, and `test_costs` those of running one test, wᵢ.
    """
    p = probabilities
    sigma, c, w = (1.0 if given is None else given for given in (deviations, costs, test_costs))
    match rule:
        case "proportional":
            shares = p
        case "neyman":
            shares = p * sigma
        case "cost-optimal":
            shares = p * sigma / np.sqrt(w)
        case "cost-weighted":
            shares = p * c
    return np.asarray(shares / shares.sum() if shares.any() else p)


def allocate(
    total: int, shares: Floats, *, minimum: int | Ints = 0, sizes: Ints | None = None
) -> Ints:
    """Whole numbers that add up to `total`, as near to the proportions of `shares` as can be.

    Each is at least its `minimum`, and at most the size of its pool (0 in `sizes` means no limit).
    A share of 0 gets only its minimum. The sum falls short only if the other pools run out.
    """
    unlimited = np.full(len(shares), np.maximum(total, minimum))
    most = unlimited if sizes is None else np.where(sizes > 0, sizes, unlimited)
    least = np.minimum(minimum, most)
    if least.sum() > total:
        raise InputError(
            f"a budget of {total:,} is too small for {np.count_nonzero(least):,} subdomains: "
            f"allow at least {least.sum():,} tests, or merge subdomains"
        )
    most = np.where(shares > 0, most, least)
    if most.sum(dtype=float) <= total:
        return most.astype(np.int64)
    ideal = _ideal(total, shares, least, most)
    whole = np.floor(ideal).astype(np.int64)
    # Largest remainders first. One pass is enough, bar rounding error in totals near 2⁵³.
    while short := total - int(whole.sum()):
        step = 1 if short > 0 else -1
        free = np.flatnonzero(whole < most if short > 0 else whole > least)
        whole[free[np.argsort(step * (whole - ideal)[free], kind="stable")[: abs(short)]]] += step
    return whole


def _ideal(total: int, shares: Floats, least: Ints, most: Ints) -> Floats:
    """clip(t · share, least, most), with the t that makes it add up to `total` (Bitran & Hax)."""
    ideal = least.astype(float)
    free = shares > 0
    while free.any():
        wanted = (total - ideal[~free].sum()) * (shares[free] / shares[free].sum())
        ideal[free] = np.clip(wanted, least[free], most[free])
        raised = ideal[free] - wanted
        if not raised.any():
            break
        # The side that is further out keeps its limits in the solution, so it can be fixed now.
        free[free] = raised <= 0 if raised.sum() > 0 else raised >= 0
    return ideal
