"""The models that come from scikit-learn."""

import warnings

import numpy as np

from failbound.arrays import Floats
from failbound.errors import import_extra
from failbound.prediction.features import Training

EXTRA = "predict"


def neural_network(training: Training, features: Floats, rng: np.random.Generator) -> Floats:
    """Rates from a feed-forward network with one hidden layer, Poisson loss and weight decay."""
    network = import_extra("sklearn.neural_network", extra=EXTRA).MLPRegressor(
        loss="poisson",
        hidden_layer_sizes=(16,),
        activation="tanh",
        solver="lbfgs",
        # Rates are divided by their mean below, which divides the loss by it too.
        alpha=10 / min(training.mean_rate, 1),
        max_iter=100,
        random_state=int(rng.integers(2**31)),
    )
    relative = training.counts / training.exposure / training.mean_rate
    with warnings.catch_warnings():
        # Stopping early is part of the regularisation, and cross-validation judges the result.
        warnings.simplefilter("ignore")
        network.fit(training.features, relative, sample_weight=training.exposure)
    return np.asarray(network.predict(features) * training.mean_rate)


def forest(training: Training, features: Floats, rng: np.random.Generator) -> Floats:
    """Rates from extremely randomised trees."""
    width = features.shape[1]
    trees = import_extra("sklearn.ensemble", extra=EXTRA).ExtraTreesRegressor(
        n_estimators=100,
        min_samples_leaf=5,
        max_features=min(width, max(3, width // 3)),
        random_state=int(rng.integers(2**31)),
    )
    trees.fit(training.features, training.counts / training.exposure, training.exposure)
    return np.asarray(trees.predict(features))
