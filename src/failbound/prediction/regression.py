"""Regression of counts with a log link, and normal priors whose variances the data choose."""

from collections.abc import Sequence

import numpy as np

from failbound.arrays import Floats
from failbound.prediction.dispersion import fit_dispersion
from failbound.prediction.features import Training

MOST_STEPS = 40
TOLERANCE = 5e-3  # on every log rate
FIRST_VARIANCE = 0.25


def regress(
    training: Training, blocks: Sequence[Floats], *, overdispersed: bool = False
) -> tuple[float, Floats]:
    """The intercept and the weights of log rate = intercept + Σ block × weights.

    The weights of a block share one prior variance. Fisher scoring for the weights alternates with
    MacKay's update of each variance, which maximises the Laplace approximation to the evidence.
    """
    design = np.column_stack([np.ones(len(training.counts)), *blocks])
    block_of = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
    first = FIRST_VARIANCE / np.array([max((b**2).sum(axis=1).mean(), 1e-9) for b in blocks])
    variances, dispersion = first, 0.0
    weights = np.zeros(design.shape[1])
    weights[0] = np.log(training.mean_rate)
    for _ in range(MOST_STEPS):
        means = training.exposure * np.exp(design @ weights)
        if overdispersed:
            dispersion = fit_dispersion(training.counts, means)
        damping = 1 / (1 + dispersion * means)
        precisions = np.append(1e-9, 1 / variances[block_of])
        weighted = design * np.sqrt(means * damping)[:, None]
        covariance = np.linalg.inv(weighted.T @ weighted + np.diag(precisions))
        score = design.T @ ((training.counts - means) * damping) - precisions * weights
        step = covariance @ score
        change = np.abs(design @ step).max()
        weights += step / max(1, change)  # A full step can overshoot, through the exponential.
        if change < TOLERANCE:
            break
        # The first variance counts as one observation, so that a variance never collapses to 0.
        determined = np.bincount(block_of, (1 - precisions * np.diag(covariance))[1:])
        variances = (np.bincount(block_of, weights[1:] ** 2) + first) / (determined + 1)
    return float(weights[0]), weights[1:]


def poisson(training: Training, features: Floats, rng: np.random.Generator) -> Floats:
    """Rates from a Poisson generalised linear model."""
    intercept, weights = regress(training, [training.features])
    return np.exp(intercept + features @ weights)
