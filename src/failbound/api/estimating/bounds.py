"""The bounds of random testing and of partition testing, from the same counts."""

import numpy as np

from failbound.arrays import Floats
from failbound.designs.base import Evidence
from failbound.designs.goal import Bounds
from failbound.profile.counts import Counts
from failbound.stats import binomial, published
from failbound.stats.partition import cheapest_cost, dearest_cost
from failbound.stats.stratified import Method, StratifiedBounds, stratified_bounds

_METHODS: dict[Method, str] = {
    "certain": "certain bounds, since nothing was left to chance",
    "clopper-pearson": "exact binomial (Clopper-Pearson) bound, for a number of tests fixed "
    "beforehand",
    "hypergeometric": "exact hypergeometric bound, for a number of tests fixed beforehand",
    "no-failure": "exact no-failure bound, for counts per subdomain fixed beforehand",
    "gamma": "gamma bound (checked by simulation), for counts per subdomain fixed beforehand",
}
_MOST_FOR_EQUATION_17 = 200  # subdomains with failures: it is slow, and decides nothing


def of_random_tests(counts: Counts, tests: int, failures: int, size: int, level: float) -> Evidence:
    """Tests drawn from real use, so that only the totals matter. Costs follow Theorem 1."""
    n, f, sizes = np.array([[tests], [failures], [size]])
    found = stratified_bounds(np.ones(1), n, f, confidence=level, sizes=sizes)
    bounds = _bounds(found, tested=tests > 0)
    if (costs := counts.costs) is None:
        return Evidence(bounds, _METHODS[found.method])
    if (p := counts.probabilities) is None:
        lower, upper = float(costs.min()) * found.lower, float(costs.max()) * found.upper
    else:
        lower, upper = cheapest_cost(p, costs, found.lower), dearest_cost(p, costs, found.upper)
    placed = tests > 0 and counts.failures.sum() == failures
    estimate = float(np.clip(costs @ counts.failures / tests, lower, upper)) if placed else None
    return Evidence(bounds, _METHODS[found.method], Bounds(estimate, lower, upper))


def of_partition_tests(counts: Counts, level: float) -> Evidence:
    """Tests drawn from each subdomain, in numbers that were set beforehand."""
    p, n, f = counts.shares_of_use, counts.tests, counts.failures

    def bounds(weights: Floats, most: float) -> tuple[Bounds, Method]:
        found = stratified_bounds(weights, n, f, confidence=level, sizes=counts.sizes)
        return _bounds(found, tested=bool(n.any()), most=most), found.method

    overall, method = bounds(p, 1.0)
    cost = None if counts.costs is None else bounds(counts.costs * p, np.inf)[0]
    return Evidence(overall, _METHODS[method], cost, _as_published(counts, level))


def _bounds(found: StratifiedBounds, *, tested: bool, most: float = 1.0) -> Bounds:
    """In a pool that has nearly run out, the share that failed can be outside the exact bounds."""
    lower, upper = min(most, found.lower), min(most, found.upper)
    return Bounds(min(max(found.estimate, lower), upper) if tested else None, lower, upper)


def _as_published(counts: Counts, level: float) -> dict[str, float | str | None] | None:
    """Li & Luo's interval, and Tsoukalas's bounds for partition and for random testing."""
    p, n, f, costs = counts.shares_of_use, counts.tests, counts.failures, counts.costs
    if not n[p > 0].all():
        return None
    lower, upper = published.normal_interval(p, n, f, confidence=level, sizes=counts.sizes)
    formula = "Theorem 6" if n.max() == 1 else "equation 17" if f.any() else "Theorem 2"

    def printed(weights: Floats) -> float | None:
        used = weights > 0
        if not used.any() or (formula == "equation 17" and np.sum(f > 0) > _MOST_FOR_EQUATION_17):
            return None
        if formula == "Theorem 6":
            return published.theorem_6(weights[used], f[used], confidence=level)
        if formula == "Theorem 2":
            return published.theorem_2(weights[used], n[used], confidence=level)
        return published.equation_17(weights[used], n[used], f[used], confidence=level)

    at_random = binomial.upper_bound(int(f.sum()), int(n.sum()), confidence=level)
    return {
        "lower": lower,
        "upper": upper,
        "partition_formula": formula,
        "partition_upper": printed(p),
        "partition_cost_upper": None if costs is None else printed(costs * p),
        "random_upper": at_random,
        "random_cost_upper": None if costs is None else dearest_cost(p, costs, at_random),
    }
