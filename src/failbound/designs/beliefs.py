"""What the risks and scores say of each pool test and of each subdomain."""

import numpy as np

from failbound.arrays import Floats
from failbound.profile.model import Profile


def beliefs(profile: Profile, floor: float) -> tuple[Floats, Floats]:
    """Risk × score for each pool test, and its mean for each subdomain.

    They are scaled to a mean of 1 in real use, of which `floor` is spread evenly, so that a risk
    or a score of 0 rules nothing out.
    """
    tests, p = profile.tests, profile.probabilities
    risks, scores = _relative(profile.risks), _relative(tests.score)
    of_test = risks[tests.subdomain] * scores
    pooled = np.bincount(tests.subdomain, tests.mass * of_test, len(p)) / np.where(p > 0, p, 1.0)
    of_subdomain = np.where(profile.pool_sizes > 0, pooled, risks)
    if (mean := float(p @ of_subdomain)) == 0:
        return np.ones_like(of_test), np.ones_like(p)
    return floor + (1 - floor) * of_test / mean, floor + (1 - floor) * of_subdomain / mean


def _relative(values: Floats) -> Floats:
    if not values.any():
        return np.ones_like(values)
    scaled = values / values.max()
    return np.asarray(scaled / scaled.mean())
