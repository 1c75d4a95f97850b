"""The table of models, and the one way in which any of them is fitted."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.prediction.features import Training, standardised
from failbound.prediction.gaussian_process import gaussian_process
from failbound.prediction.learners import forest, neural_network
from failbound.prediction.metrics import Metrics
from failbound.prediction.regression import poisson

BASELINE = "lines-of-code"
MOST_TRAINING_ROWS = 10_000
LEAST_RELATIVE_RATE = 0.01  # No component is certain to be free of defects.


def _all(metrics: Metrics) -> list[str]:
    return list(metrics.columns)


def _lines(metrics: Metrics) -> list[str]:
    if not metrics.lines or np.isnan(metrics.columns[metrics.lines] + metrics.counts).all():
        return []
    return [metrics.lines]


def _entropy(metrics: Metrics) -> list[str]:
    """Omri's inputs: the entropy metrics, and the number of tests if it is known."""
    entropy = [name for name in metrics.columns if "entropy" in name.casefold()]
    tests = [name for name in metrics.columns if name == metrics.per or name.casefold() == "tests"]
    return entropy and entropy + tests


@dataclass(frozen=True)
class Model:
    """A way to learn rates, and the columns that it uses. With none of them, it does not apply."""

    learn: Callable[[Training, Floats, np.random.Generator], Floats]
    columns: Callable[[Metrics], list[str]] = _all

    def rates(self, metrics: Metrics, known: Ints, wanted: Ints, *, seed: int) -> Floats:
        """The rates of the rows `wanted`, as learned from the rows `known`."""
        rng = np.random.default_rng(seed)
        if len(known) > MOST_TRAINING_ROWS:
            known = known[stratified_order(metrics.counts[known], rng)]
            known = known[np.linspace(0, len(known) - 1, MOST_TRAINING_ROWS).astype(int)]
        values = np.column_stack([metrics.columns[name] for name in self.columns(metrics)])
        features, others = standardised(values[known], values[wanted])
        exposure = np.ones(len(known)) if metrics.exposure is None else metrics.exposure[known]
        training = Training(features, metrics.counts[known], exposure / exposure.mean())
        rates = self.learn(training, others, rng)
        if not np.isfinite(rates).all():
            raise ArithmeticError("its predictions are not finite")
        floor = LEAST_RELATIVE_RATE * training.mean_rate
        return np.asarray(np.maximum(rates, floor) / exposure.mean())


def stratified_order(counts: Floats, rng: np.random.Generator) -> Ints:
    """The rows from most defects to fewest, with ties in random order."""
    return np.asarray(np.lexsort((rng.random(len(counts)), -counts)), dtype=np.int64)


MODELS = {
    BASELINE: Model(poisson, _lines),
    "poisson": Model(poisson),
    "gaussian-process": Model(gaussian_process),
    "gaussian-process-entropy": Model(gaussian_process, _entropy),
    "neural-network": Model(neural_network),
    "forest": Model(forest),
}
