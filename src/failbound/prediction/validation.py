"""Cross-validation: every component is predicted by a model that has not seen its outcome."""

import numpy as np
from scipy.special import xlogy
from scipy.stats import rankdata

from failbound.arrays import Floats, Ints
from failbound.prediction.metrics import Metrics
from failbound.prediction.models import Model, stratified_order

FOLDS = 5  # Omri's split: 80% to train and 20% to test
RESAMPLES = 400


def draw_folds(counts: Floats, rng: np.random.Generator) -> Ints:
    """Each row's fold. The folds get like shares of the defects, which are few and uneven."""
    rounds = np.tile(np.arange(FOLDS), (-(-len(counts) // FOLDS), 1))
    folds = np.empty(len(counts), dtype=np.int64)
    folds[stratified_order(counts, rng)] = rng.permuted(rounds, axis=1).ravel()[: len(counts)]
    return folds


def held_out_rates(
    model: Model, metrics: Metrics, known: Ints, folds: Ints, *, seed: int
) -> Floats:
    """The rate of each row in `known`, as learned from the other folds."""
    rates = np.empty(len(known))
    for fold in range(FOLDS):
        held = folds == fold
        rates[held] = model.rates(metrics, known[~held], known[held], seed=seed + fold)
    return rates


def rank_correlation(predicted: Floats, observed: Floats) -> float:
    """Spearman's, with average ranks for ties. It is 0 if either side is constant."""
    first, second = (rankdata(each) - (len(each) + 1) / 2 for each in (predicted, observed))
    scale = np.sqrt((first @ first) * (second @ second))
    return float(first @ second / scale) if scale else 0.0


def deviance(counts: Floats, means: Floats) -> float:
    """The mean Poisson deviance. It judges the means alone, whatever the dispersion."""
    return float(2 * np.mean(xlogy(counts, counts / means) - counts + means))


def gain_interval(
    predicted: Floats, baseline: Floats, observed: Floats, *, confidence: float, seed: int
) -> tuple[float, float]:
    """A paired bootstrap interval for the gain in rank correlation over the baseline.

    `predicted` and `baseline` have a row for each repeat, and the resamples take them in turn.
    """
    rng, tail = np.random.default_rng(seed), (1 - confidence) / 2
    gains = []
    for turn in range(RESAMPLES):
        rows = rng.integers(len(observed), size=len(observed))
        ours, theirs = (
            rank_correlation(each[turn % len(each), rows], observed[rows])
            for each in (predicted, baseline)
        )
        gains.append(ours - theirs)
    lower, upper = np.quantile(gains, [tail, 1 - tail])
    return float(lower), float(upper)


def share_found(predicted: Floats, counts: Floats, shares: Floats) -> Floats:
    """The share of all defects that lies in each share of the components, riskiest first."""
    _, tie, sizes = np.unique(-predicted, return_inverse=True, return_counts=True)
    found = np.append(0, np.cumsum(np.bincount(tie, counts))) / counts.sum()
    return np.asarray(np.interp(shares, np.append(0, np.cumsum(sizes)) / len(counts), found))
