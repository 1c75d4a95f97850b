"""Time `remaining` on the paper's data, and measure its coverage in the paper's four settings.

Run: python benchmarks/remaining.py DATA_FOLDER [RUNS]
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.special import logsumexp
from scipy.stats import nbinom

from failbound.api.remaining import remaining_bugs
from failbound.files.detections import read_detections
from failbound.remaining.outlook import Outlook
from failbound.remaining.posterior import fit
from failbound.remaining.result import Credible
from failbound.remaining.sizes import SizePrior

sys.path.append(str(Path(__file__).parent.parent / "tests/support"))
from bug_histories import PAPER_SETTINGS, simulate

DATA_SETS = {
    "commercial": {"max_bugs": 500, "future_tests": 1000},
    "isro": {"max_bugs": 200, "inspection_bugs": 33},
}


def timed(function, *arguments, **options):
    """The result, and the least CPU time of three calls."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        result = function(*arguments, **options)
        seconds.append(time.process_time() - start)
    return result, min(seconds)


def plain_likelihood(hazard, hits, exposure):
    """The baseline: every size up to 5,000, for each distinct history."""
    sizes = np.arange(1, 5001)
    missed = -np.outer(hazard, sizes)
    prior, hit = nbinom.logpmf(sizes, 0.5, 0.01 / 1.01), np.log(-np.expm1(missed))
    pairs, bugs = np.unique([hits, exposure], axis=1, return_counts=True)
    return bugs @ [logsumexp(prior + y * hit + (e - y) * missed, axis=1) for y, e in pairs.T]


def speed(folder):
    print(
        "| Data | Bugs | r | Stopping phase | Whole answer, s | Likelihood, times the plain sum |"
    )
    print("|---|---|---|---|---|---|")
    for name, options in DATA_SETS.items():
        table, phases = (folder / f"{name}_{part}.csv" for part in ("detections", "phases"))
        result, seconds = timed(remaining_bugs, table, phases=phases, **options)
        data = read_detections(table, phases)
        terms = (fit(data, SizePrior(), max_bugs=500).hazard, data.hits, data.exposure)
        ours, our_time = timed(SizePrior().log_likelihood, *terms)
        plain, plain_time = timed(plain_likelihood, *terms)
        np.testing.assert_allclose(ours, plain, atol=1e-5)
        total = result.groups or result.bugs
        print(
            f"| {name} | {total.mean:.1f} ({total.lower} to {total.upper}) "
            f"| {result.detection_probability:.3e} | {result.stopping_phase} | {seconds:.2f} "
            f"| {plain_time / our_time:.0f} |"
        )


def covered(rng, r, tests, shape):
    detections, left = simulate(rng, r, tests, shape=shape, rate=shape / 50)
    posterior = fit(detections, SizePrior(), max_bugs=400)
    bugs = Credible.of(posterior.unfound, 0.95, start=detections.found)
    now, truth = Outlook(posterior), 1 - (1 - r) ** left.sum()
    return (
        bugs.lower <= 200 <= bugs.upper,
        now.size_at_most(left.sum()) >= 0.025 and now.size_at_most(left.sum() - 1) < 0.975,
        0.025 <= now.failure_probability_at_most(truth) <= 0.975,
    )


def coverage(runs):
    print(f"\nCoverage of 95% intervals in {runs} runs, with 200 bugs and 5 phases\n")
    print("| r | Tests a phase | True shape | Bugs | Remaining size | Failure probability |")
    print("|---|---|---|---|---|---|")
    rng = np.random.default_rng(0)
    wrong_priors = [(*PAPER_SETTINGS[2], shape) for shape in (0.25, 1)]
    for r, tests, shape in [(*setting, 0.5) for setting in PAPER_SETTINGS] + wrong_priors:
        shares = np.mean([covered(rng, r, tests, shape) for _ in range(runs)], axis=0)
        cells = " | ".join(f"{share:.1%}" for share in shares)
        print(f"| {r:g} | {tests:,} | {shape} | {cells} |", flush=True)


if __name__ == "__main__":
    speed(Path(sys.argv[1]) / "bug_sizes")
    coverage(int(sys.argv[2]) if len(sys.argv) > 2 else 500)
