"""A Gaussian process for the log of the defect rate.

The kernel is a linear one plus two squared exponentials, each with its own fitted variance. The
latter pass through inducing points (Nyström), so the time grows only linearly with the components.
"""

import numpy as np
from scipy.spatial.distance import cdist

from failbound.arrays import Floats
from failbound.prediction.features import Training
from failbound.prediction.regression import regress

INDUCING_POINTS = 80
LENGTH_SCALES = (0.5, 1.5)  # times √(number of features), the usual distance from their centre


def gaussian_process(training: Training, features: Floats, rng: np.random.Generator) -> Floats:
    """Rates at the posterior mode, under a negative binomial likelihood."""
    size, width = training.features.shape
    inducing = training.features[rng.permutation(size)[:INDUCING_POINTS]]
    both = np.vstack([training.features, features])
    blocks = [both, *(_basis(both, inducing, scale * width**0.5) for scale in LENGTH_SCALES)]
    intercept, weights = regress(training, [block[:size] for block in blocks], overdispersed=True)
    return np.asarray(np.exp(intercept + np.hstack(blocks)[size:] @ weights))


def _basis(points: Floats, inducing: Floats, length: float) -> Floats:
    """Φ = K(x, z) K(z, z)^(−1/2), so that ΦΦᵀ is the kernel as the inducing points z carry it."""

    def kernel(rows: Floats) -> Floats:
        return np.asarray(np.exp(-cdist(rows, inducing, "sqeuclidean") / (2 * length**2)))

    values, vectors = np.linalg.eigh(kernel(inducing))
    kept = values > 1e-6 * values[-1]
    return np.asarray(kernel(points) @ (vectors[:, kept] / np.sqrt(values[kept])))
