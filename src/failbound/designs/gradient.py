"""Adaptive testing by gradient descent, the method that Pietrantuono & Russo compare against."""

import numpy as np

from failbound.arrays import Floats
from failbound.designs.adaptive import Adaptive
from failbound.stats.allocation import pilot_deviations


class Gradient(Adaptive):
    """Each test goes where the variance V = Σ pᵢ²σᵢ² / nᵢ falls fastest.

    That is where −∂V/∂nᵢ = (pᵢσᵢ / nᵢ)² is largest, so a batch of such steps levels nᵢ / pᵢσᵢ.
    """

    def _shares(self) -> Floats:
        sigma = pilot_deviations(self.tally.failures, self.tally.tests)
        return np.asarray(self.loss * self.profile.probabilities * sigma)
