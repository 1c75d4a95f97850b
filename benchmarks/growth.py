"""Growth models: accuracy and speed beside pysrat, and the coverage of intervals by simulation.

python benchmarks/growth.py speed DATA     # needs pysrat; DATA holds growth/reference.csv
python benchmarks/growth.py coverage [--runs N]
python benchmarks/growth.py backtests DATA
"""

import argparse
import csv
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

from failbound.files.failures import read_failures
from failbound.files.reading import Reading
from failbound.files.table import sheet_names
from failbound.growth.backtest import backtest
from failbound.growth.consensus import Consensus
from failbound.growth.fitting import fit
from failbound.growth.history import History
from failbound.growth.models import MODELS, choose_models

CONFIDENCE = 0.95
FIRST_SEED = 100  # The rule for a plausible model was chosen on lower seeds.
PEER_MODELS = {
    "exp": "ExponentialNHPP",
    "gamma": "GammaNHPP",
    "pareto": "Pareto2NHPP",
    "tnorm": "TruncatedNormalNHPP",
    "lnorm": "LogNormalNHPP",
    "tlogis": "TruncatedLogisticNHPP",
    "llogis": "LogLogisticNHPP",
    "txvmax": "TruncatedExtremeValueMaxNHPP",
    "lxvmax": "LogExtremeValueMaxNHPP",
    "txvmin": "TruncatedExtremeValueMinNHPP",
    "lxvmin": "LogExtremeValueMinNHPP",
}


def speed(data: Path) -> None:
    try:
        from pysrat.data import NHPPData
        from pysrat.nhpp import models as peers
    except ImportError:
        sys.exit("This needs the peer: pip install pysrat==0.2.7")
    warnings.simplefilter("ignore")  # pysrat warns of each fit that does not converge.

    def ours(history, name):
        return fit(*choose_models([name]), history).loglik

    def theirs(history, name):
        if history.grouped:
            given = NHPPData.from_intervals(intervals=history.gaps[:-1], counts=history.counts)
        else:
            failed = np.append(history.counts, 0)
            given = NHPPData.from_intervals(
                intervals=history.gaps, counts=0 * failed, on_boundary=failed
            )
        return getattr(peers, PEER_MODELS[name])().fit(given).llf_

    with (data / "growth/reference.csv").open() as file:
        rows = list(csv.DictReader(file))
    seconds, shortfalls = {ours: 0.0, theirs: 0.0}, {ours: [], theirs: []}
    for row in rows:
        for tool in (ours, theirs):
            history = read_failures(data / f"growth/{row['dataset']}.csv").history
            start = time.process_time()
            loglik = tool(history, row["model"])
            seconds[tool] += time.process_time() - start
            shortfalls[tool].append(abs(float(row["loglik"]) - loglik))
    print(f"{len(rows)} fits     CPU seconds  within 0.01  over 1 short      worst")
    for tool, name in ((ours, "failbound"), (theirs, "pysrat")):
        short = np.array(shortfalls[tool])
        counts = f"{(short <= 0.01).sum():12} {(short > 1).sum():13}"
        print(f"{name:12} {seconds[tool]:11.2f} {counts} {short.max():10.5f}")
    print(f"failbound is {seconds[theirs] / seconds[ours]:.1f} times as fast")


@dataclass(frozen=True)
class Truth:
    """`faults` expected, each found at a time from `found_at`, and watched until time 1."""

    label: str
    model: str
    faults: float
    found_at: object
    intervals: int = 0
    burst: float = 1.0  # the mean size of the batches in which faults are found

    def draw(self, rng: np.random.Generator) -> tuple[History, int]:
        """A history, and the faults that it left."""
        times = self.found_at.rvs(rng.poisson(self.faults / self.burst), random_state=rng)
        times = np.repeat(times, rng.geometric(1 / self.burst, len(times)))
        left = int((times > 1).sum())
        if not self.intervals:
            return History.of_times(times[times <= 1], end=1.0), left
        edges = np.linspace(0, 1, self.intervals + 1)
        return History.of_counts(edges[1:], np.histogram(times, edges)[0]), left

    def intensity(self, at: float) -> float:
        return self.faults * self.found_at.pdf(at)


TRUTHS = (
    Truth("Goel-Okumoto, 15 times", "goel-okumoto", 17, stats.expon(scale=0.45)),
    Truth("Goel-Okumoto, 130 times", "goel-okumoto", 150, stats.expon(scale=0.5)),
    Truth("Weibull, 60 times", "weibull", 75, stats.weibull_min(0.7, scale=0.5)),
    Truth("Log-normal, 80 in 25 counts", "lnorm", 100, stats.lognorm(1.1, scale=0.4), 25),
    Truth("Delayed S, 200 in 30 counts", "dss", 220, stats.gamma(2, scale=0.25), 30),
    Truth("The same, in bursts of 4", "dss", 220, stats.gamma(2, scale=0.25), 30, burst=4),
    Truth("Pareto, 105 times", "pareto", 130, stats.lomax(0.7, scale=0.1)),
    Truth("Log-logistic, 20 times", "llogis", 22, stats.fisk(3, scale=0.35)),
)


def coverage(runs: int) -> None:
    print(f"{CONFIDENCE:.0%} intervals that held, of {runs} runs. Total and reliability follow.")
    print(f"{'':29}{'right model given':^27}{'best by AIC alone':^27}{'as reported':^27}")
    print(f"{'':29}" + f"{'left':>7}{'intensity':>11}{'wait':>6}   " * 3)
    for seed, truth in enumerate(TRUTHS, start=FIRST_SEED):
        rng = np.random.default_rng(seed)
        held = np.mean([_held(truth, rng) for _ in range(runs)], axis=0)
        cells = (f"{left:7.1%}{rate:11.1%}{wait:7.1%}  " for left, rate, wait in held)
        print(f"{truth.label:29}{''.join(cells)}", flush=True)


def _held(truth: Truth, rng: np.random.Generator) -> list[list[bool]]:
    history, left = truth.draw(rng)
    wait = 0.5
    goal = truth.intensity(1 + wait)
    questions: list[tuple[Callable, float]] = [
        (lambda each: each.remaining(), left),
        (lambda each: each.intensity()[0], truth.intensity(1)),
        (lambda each: each.wait(goal), wait),
    ]
    consensus = Consensus(MODELS, history, confidence=CONFIDENCE)
    (model,) = choose_models([truth.model])
    right = next(each for each in consensus.ranked if each.fit.model is model)
    answers = (lambda ask: ask(right), lambda ask: ask(consensus.ranked[0]), consensus.across)
    return [
        [(found := answer(ask)).lower <= value <= found.upper for ask, value in questions]
        for answer in answers
    ]


def backtests(data: Path) -> None:
    book = data / "growth/peer_files/model_data.xlsx"
    sheets = [name for name in sheet_names(book) if "_" not in name]
    tests = []
    for sheet in sheets:
        history = read_failures(book, reading=Reading(sheet=sheet)).history
        tests += backtest(MODELS, history, confidence=CONFIDENCE)[0]
    above = sum(test.observed > test.forecast.upper for test in tests)
    below = sum(test.observed < test.forecast.lower for test in tests)
    print(f"{len(tests)} forecasts on {len(sheets)} real histories:", end=" ")
    print(f"{len(tests) - above - below} held, {above} were too low, {below} too high")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("study", choices=["speed", "coverage", "backtests"])
    parser.add_argument("data", nargs="?", type=Path, default=Path("../shared/data"))
    parser.add_argument("--runs", type=int, default=200)
    arguments = parser.parse_args()
    with np.errstate(all="ignore"):
        if arguments.study == "coverage":
            coverage(arguments.runs)
        else:
            {"speed": speed, "backtests": backtests}[arguments.study](arguments.data)


if __name__ == "__main__":
    main()
