"""Repeat the cost ratios of Tsoukalas, Duran & Ntafos, and measure their bounds' coverage.

Run: python benchmarks/costs.py
"""

import numpy as np

from failbound.stats import binomial, published
from failbound.stats.allocation import allocate
from failbound.stats.partition import dearest_cost, no_failure_bound
from failbound.stats.sample_size import cheapest_random_size, cheapest_size
from failbound.stats.stratified import stratified_bounds

CONFIDENCE = 0.95
SYSTEMS = 200


def system(rng, k):
    """The paper's set-up: probabilities uniform and then normalised, costs uniform to 1,000."""
    p = rng.random(k)
    return p / p.sum(), rng.uniform(0, 1000, k)


def show(title, columns, rows):
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def mean(values):
    return f"{np.mean(values):.2f} ± {np.std(values, ddof=1) / len(values) ** 0.5:.2f}"


def random_bound(p, c, failures, tests):
    return dearest_cost(p, c, binomial.upper_bound(failures, tests, confidence=CONFIDENCE))


def bound_ratios(rng, k):
    """The random bound over the partition bound. Above 1, partition testing is the better."""
    ratios = []
    for index in range(SYSTEMS):
        p, c = system(rng, k)
        n, ones = allocate(100 * k, c * p, minimum=1), np.ones(k, dtype=int)
        f = np.minimum(n, rng.integers(0, 3, k))
        with_failures = random_bound(p, c, int(f.sum()), 100 * k)
        slow = index < SYSTEMS // 5
        ratios.append(
            [
                random_bound(p, c, 0, 100 * k) / no_failure_bound(c * p, n, confidence=CONFIDENCE),
                with_failures / published.equation_17(c * p, n, f, confidence=CONFIDENCE)
                if slow
                else np.nan,
                with_failures / stratified_bounds(c * p, n, f, confidence=CONFIDENCE).upper,
                random_bound(p, c, 0, k) / published.theorem_2(c * p, ones, confidence=CONFIDENCE),
                random_bound(p, c, 0, k) / no_failure_bound(c * p, ones, confidence=CONFIDENCE),
            ]
        )
    return [str(k), *(mean(column[~np.isnan(column)]) for column in np.transpose(ratios))]


def total_cost_ratios(rng, random_test_cost, confidence):
    """The cheapest total of random testing over that of partition testing, as ω grows."""
    ratios = []
    for _ in range(SYSTEMS):
        p, c = system(rng, 100)
        _, random = cheapest_random_size(p, c, random_test_cost, confidence=confidence)
        ratios.append(
            [
                random / cheapest_size(c @ p, omega * random_test_cost, confidence=confidence)[1]
                for omega in (1, 2, 5, 10, 50)
            ]
        )
    return [f"{random_test_cost:g}", f"{1 - confidence:.2g}", *map(mean, np.transpose(ratios))]


def coverage(rng, k, tests, rate, runs=300):
    """How often each upper bound is at least the truth, with equal subdomains and costs."""
    p, n = np.full(k, 1 / k), np.full(k, tests)
    outcomes = np.sort(rng.binomial(n, rate, size=(runs, k)), axis=1)
    distinct, repeats = np.unique(outcomes, axis=0, return_counts=True)
    bounds = (
        lambda f: published.equation_17(p, n, f, confidence=CONFIDENCE),
        lambda f: published.normal_interval(p, n, f, confidence=CONFIDENCE)[1],
        lambda f: random_bound(p, np.ones(k), int(f.sum()), k * tests),
        lambda f: stratified_bounds(p, n, f, confidence=CONFIDENCE).upper,
    )
    shares = [repeats @ [bound(f) >= rate for f in distinct] / runs for bound in bounds]
    return [str(k), str(tests), f"{rate:g}", *(f"{share:.0%}" for share in shares)]


def main():
    rng = np.random.default_rng(1)
    show(
        "Random bound over partition bound on the cost per demand (mean ± standard error)",
        [
            "Subdomains",
            "No failures, nᵢ ∝ cᵢpᵢ",
            "0 to 2 failures each, equation 17",
            "The same, gamma bound",
            "One test each, Theorem 6 as printed",
            "The same, corrected",
        ],
        (bound_ratios(rng, k) for k in (2, 5, 10, 20, 50, 100)),
    )
    show(
        "Cheapest total cost, random over partition, if a partition test costs ω times as much",
        ["Cost of a random test", "α", *(f"ω = {omega}" for omega in (1, 2, 5, 10, 50))],
        (total_cost_ratios(rng, w, level) for w in (10, 0.1) for level in (0.99, 0.9)),
    )
    cases = [(1, 200, 0.05), (4, 10, 0.15), (10, 20, 0.05), (10, 200, 0.05), (10, 100, 0.002)]
    show(
        "Coverage of 95% upper bounds (300 runs: a standard error of at most 3 points)",
        ["Subdomains", "Tests each", "θ", "Equation 17", "Normal", "Theorem 1", "failbound"],
        (coverage(rng, *case) for case in [*cases, (100, 1, 0.1)]),
    )


if __name__ == "__main__":
    main()
