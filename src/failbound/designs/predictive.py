"""Predictive adaptive constrained statistical test selection (Omri, section 3.11)."""

import numpy as np

from failbound.arrays import Floats
from failbound.designs.acsts import Acsts
from failbound.stats.gaussian_process import log_rates

HIGHEST_RATE = 0.9


class Predictive(Acsts):
    """`Acsts`, with each rate predicted by a Gaussian process over the subdomains' risks.

    So a subdomain with few tests borrows from those that are like it. A prediction steers the
    allocation, and is never counted as a test. A prior counts as `trust` earlier tests.
    """

    def _posterior(self) -> tuple[Floats, Floats]:
        tests, failures = self.tally.tests.astype(float), self.tally.failures.astype(float)
        if isinstance(self.prior[0], np.ndarray):
            tests, failures = tests + self.prior[0] + self.prior[1], failures + self.prior[0]
        centre, spread = log_rates(np.log(self.belief), tests, failures)
        with np.errstate(over="ignore"):  # Far from every tested risk, the spread is enormous.
            mean = np.minimum(np.exp(centre + spread / 2), HIGHEST_RATE)
            return mean, np.minimum(mean**2 * np.expm1(spread), mean * (1 - mean))
