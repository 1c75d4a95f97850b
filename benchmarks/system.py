"""Time large systems, bound many counted services, and count the tests that proofs save.

Run: python benchmarks/system.py
"""

import random
import sys
import time
from itertools import combinations
from pathlib import Path

import numpy as np

from failbound import assess_system, run

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "tests" / "support"))
DEMANDS = 20_000
LAYERS = 8


def large_system(services, nodes, downtime, seed=1):
    """Layers of services on random nodes. Each has two paths, with calls into the next layer."""
    rng, width = random.Random(seed), services // LAYERS
    places = [f"n{i}" for i in range(nodes)]

    def service(place):
        first = (place // width + 1) * width
        later = [f"s{i}" for i in range(first, min(first + width, services))]
        loop = {"times": {"int": [0, 2]}}
        busy = [rng.choice(later), {"service": rng.choice(later), **loop}] if later else []
        share = rng.uniform(0.3, 0.9)
        return {
            "name": f"s{place}",
            "node": rng.choice(places),
            "failure_probability": rng.uniform(0, downtime / 10),
            "path": [
                {"probability": share, "calls": busy},
                {"probability": 1 - share, "calls": [rng.choice(later)] if later else []},
            ],
        }

    return {
        "scenario": [
            {"name": f"use {i}", "probability": 1 / width, "entry": f"s{i}"} for i in range(width)
        ],
        "node": [{"name": n, "availability": 1 - rng.uniform(0, 2 * downtime)} for n in places],
        "link": [
            {"between": list(ends), "failure_probability": downtime / 100}
            for ends in combinations(places, 2)
        ],
        "service": [service(place) for place in range(services)],
    }


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def scale():
    from systems import simulated_failures

    print("| Nodes | Mean downtime | Seconds | Exact | Bounds | Simulated | Its seconds |")
    print("|---|---|---|---|---|---|---|")
    for nodes, downtime in [(10, 1e-3), (25, 1e-3), (50, 1e-3), (50, 2e-2), (100, 1e-3)]:
        system = large_system(1000, nodes, downtime)
        result, seconds = timed(assess_system, system)
        failures, baseline = timed(simulated_failures, system, DEMANDS, 1)
        rate = failures / DEMANDS
        error = (rate * (1 - rate) / DEMANDS) ** 0.5
        print(
            f"| {nodes} | {downtime} | {seconds:.2f} | {'yes' if result.exact else 'no'} | "
            f"{result.lower:.7f} to {result.upper:.7f} | "
            f"{rate:.4f} ± {error:.4f} | {baseline:.1f} |",
            flush=True,
        )


def counted():
    """The same layers, with 20,000 to 200,000 tests of each service in place of its rate."""
    print(
        "\n| Services | True | Estimate | Upper bound | Each bounded apart |\n|---|---|---|---|---|"
    )
    for services in (24, 200, 1000):
        system, rng = large_system(services, 10, 1e-5), np.random.default_rng(1)
        truth = assess_system(system).estimate
        for each in system["service"]:
            each["tests"] = int(rng.integers(20_000, 200_000))
            each["failures"] = int(rng.binomial(each["tests"], each.pop("failure_probability")))
        result = assess_system(system)
        figures = truth, result.estimate, result.upper, result.upper_without_independence
        print(f"| {services:,} | {' | '.join(f'{each:.3g}' for each in figures)} |")


def savings():
    """The black box is given what the nodes and links leave of the target."""
    print("\n| Target | With proofs | As a black box | Ratio |\n|---|---|---|---|")
    folder = ROOT / "examples" / "sorting"
    for target in (1e-3, 1e-4):
        proved = assess_system(folder / "system.toml", target=target, seed=1)
        blind = run(folder / "sort.toml", target=target - proved.environment.upper, seed=1)
        assert proved.verdict == blind.verdict == "met"
        print(
            f"| {target} | {proved.tests:,} | {blind.tests:,} | {blind.tests / proved.tests:.1f} |"
        )


if __name__ == "__main__":
    scale()
    counted()
    savings()
