"""The joint posterior of the number of bugs N and the detection parameter r, by summation.

With n bugs found in T tests, p(N, r) ∝ π(r) N! / (N − n)! q(T)^(N − n) Π Lᵢ(r) for n ≤ N ≤ M.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln

from failbound.arrays import Floats
from failbound.remaining.detections import Detections
from failbound.remaining.sizes import SizePrior, log_row_sums

LOGIT_RANGE = (-20.0, 20.0)  # logit r is uniform here, as in the authors' analysis.
GRID_POINTS = 64
NEGLIGIBLE = 1e-10
MOST_UNFOUND = 20_000  # Only data that do not bound N at all get this far.


@dataclass(frozen=True, kw_only=True)
class Posterior:
    """`mass[i, u]` is the probability that −log(1 − r) is `hazard[i]` and u bugs are unfound."""

    prior: SizePrior
    found: int
    tests: int
    hazard: Floats
    mass: Floats

    @property
    def unfound(self) -> Floats:
        """The distribution of N − n."""
        return np.asarray(self.mass.sum(axis=0))

    @property
    def hazard_mass(self) -> Floats:
        return np.asarray(self.mass.sum(axis=1))

    def survivors(self, more_tests: int) -> Floats:
        """As `mass`, for the bugs that are still unfound after more tests."""
        if more_tests == 0:
            return self.mass
        survives, is_found = self._log_fates(more_tests)
        return self._thinned(survives, is_found)

    def discoveries(self, more_tests: int) -> Floats:
        """The distribution of the number of new bugs that more tests find."""
        survives, is_found = self._log_fates(more_tests)
        return np.asarray(self._thinned(is_found, survives).sum(axis=0))

    def _log_fates(self, more_tests: int) -> tuple[Floats, Floats]:
        """The logs of q(T + u), and of q(T) − q(T + u): that only the next u tests find a bug."""
        now = self.prior.log_survival(self.hazard, self.tests)
        later = self.prior.log_survival(self.hazard, self.tests + more_tests)
        return later, now + np.log(np.maximum(-np.expm1(later - now), 1e-300))

    def _thinned(self, log_kept: Floats, log_rest: Floats) -> Floats:
        """As `mass`, for those unfound bugs that meet a fate of probability c and not one of d.

        P(k | r) ∝ c^k Σⱼ (n + k + j)! / (n! k! j!) d^j over n + k + j ≤ M. That sum is a tail:
        P(k | r) ∝ C(n + k, k) (c / (1 − d))^k P(Binomial(M + 1, 1 − d) > n + k).
        """
        k = np.arange(self.mass.shape[1])
        log_odds = np.log(-np.expm1(log_rest))[:, None]  # log(1 − d)
        binomial = (
            k * (log_odds - log_rest[:, None]) - gammaln(self.found + k + 2) - gammaln(k[::-1] + 1)
        )
        tail = np.logaddexp.accumulate(binomial[:, ::-1], axis=1)[:, ::-1]
        logs = _log_ways(self.found, len(k) - 1) + k * (log_kept[:, None] - log_odds) + tail
        return np.asarray(np.exp(logs - log_row_sums(logs)[:, None]) * self.hazard_mass[:, None])


def fit(detections: Detections, prior: SizePrior, *, max_bugs: int) -> Posterior:
    """The posterior. The sum over N ends at `max_bugs`, or sooner once its terms are negligible."""
    most = min(max_bugs - detections.found, max(MOST_UNFOUND, 10 * detections.found))
    limit = min(most, 3 * detections.found + 200)
    while True:
        posterior = _fit_up_to(detections, prior, limit)
        if limit == most or posterior.unfound[-1] * limit < NEGLIGIBLE:
            return posterior
        limit = min(most, 5 * limit)


def share_cut_off(detections: Detections, posterior: Posterior) -> float:
    """The share of the posterior that would lie beyond its last N, given four times the room."""
    limit = len(posterior.unfound) - 1
    if posterior.unfound[-1] * (limit + 1) < 1e-4:
        return 0.0
    wider = _fit_up_to(detections, posterior.prior, 4 * limit + 3 * detections.found + 200)
    return float(wider.unfound[limit + 1 :].sum())


def _fit_up_to(detections: Detections, prior: SizePrior, limit: int) -> Posterior:
    """The posterior with at most `limit` unfound bugs, on a grid of r that closes in on it."""
    ways = _log_ways(detections.found, limit)
    # With very many tests, that range ends above the values of r that the data call for.
    reach = np.log(detections.total_tests * prior.shape / prior.rate) + 7
    low, high = min(LOGIT_RANGE[0], -reach), LOGIT_RANGE[1]
    while True:
        step = (high - low) / GRID_POINTS
        logits = low + step * (np.arange(GRID_POINTS) + 0.5)
        hazard = np.logaddexp(0, logits)
        logs = (
            ways
            + np.outer(prior.log_survival(hazard, detections.total_tests), np.arange(limit + 1))
            + prior.log_likelihood(hazard, detections.hits, detections.exposure)[:, None]
        )
        rows = log_row_sums(logs)
        held = rows > rows.max() + np.log(NEGLIGIBLE)
        if np.ptp(logits[held]) >= 0.6 * (high - low):
            break
        low, high = max(low, logits[held][0] - step), min(high, logits[held][-1] + step)
    mass = np.exp(logs[held] - rows.max())
    mass /= mass.sum()
    beyond = np.cumsum(mass.sum(axis=0)[::-1])[::-1]
    return Posterior(
        prior=prior,
        found=detections.found,
        tests=detections.total_tests,
        hazard=hazard[held],
        mass=mass[:, beyond > NEGLIGIBLE**1.5],
    )


def _log_ways(found: int, limit: int) -> Floats:
    """log(N! / (N − n)!) for N from n to n + `limit`."""
    unfound = np.arange(limit + 1)
    return np.asarray(gammaln(found + unfound + 1) - gammaln(unfound + 1))
