"""A Gaussian process for the logarithms of failure rates, given counts."""

import numpy as np

from failbound.arrays import Floats

SLOPE = 0.5  # The prior mean of the log rate rises by this much with the feature.
OWN_VARIANCE = 1.0  # of the part of a log rate that no other shares
_CENTRES = np.arange(-3.0, 6.0)
_NEWTON_STEPS = 6


def log_rates(feature: Floats, tests: Floats, failures: Floats) -> tuple[Floats, Floats]:
    """The posterior mean and variance of each log rate η, by Laplace's approximation.

    Failures are Poisson with mean tests × e^η. The kernel is constant + linear + squared
    exponential + white. All but the last are written as a few basis functions, ΦΦᵀ, so that the
    work grows with the number of rates and not with its cube.
    """
    bumps = 0.5 * np.exp(-((feature[:, None] - _CENTRES) ** 2))
    basis = np.column_stack((np.ones_like(feature), SLOPE * feature, bumps))
    shape = np.exp(SLOPE * feature)
    prior = np.log(shape * (failures.sum() + 0.5) / (tests @ shape + 1))
    eta = np.log((failures + 1) / (tests + np.exp(-prior)))
    for _ in range(_NEWTON_STEPS):
        # Near η, the counts are like an observation of precision `expected`.
        expected = tests * np.exp(eta)
        pull = expected * (eta - prior) + failures - expected
        shrink = 1 / (1 + OWN_VARIANCE * expected)
        precision = np.eye(basis.shape[1]) + basis.T @ (basis * (expected * shrink)[:, None])
        shared = basis @ np.linalg.solve(precision, basis.T @ (pull * shrink))
        step = prior + shrink * (shared + OWN_VARIANCE * pull) - eta
        eta += np.clip(step, -2.0, 2.0)
        if np.abs(step).max() < 0.01:
            break
    shared_variance = (basis * np.linalg.solve(precision, basis.T).T).sum(axis=1)
    return eta, OWN_VARIANCE * shrink + shrink**2 * shared_variance
