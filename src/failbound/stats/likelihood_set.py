"""The likelihood-set bound: valid for any allocation, and at any time of stopping.

Let M be the probability that a predictor, using only earlier outcomes, gave to the outcomes seen.
By Ville's inequality the rates whose likelihood is at least αM hold the true ones at all times,
with probability 1 − α. The bounds are the extremes of Σ weightᵢ θᵢ over that set, so they hold
together, and for every choice of weights at once.

Within a subdomain, demands must be drawn from its profile, or evenly from its unweighted pool.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from failbound.arrays import Column, Floats, Ints
from failbound.stats.duality import largest_by_duality

# The predictor is a mixture over a common rate and how closely the subdomains keep to it.
_RATES = np.concatenate([special.expit(np.arange(-28.0, -10, 2)), special.expit(np.arange(-10, 5))])
_RATE_PRIOR = 1 / (4 + np.abs(special.logit(_RATES) + 3)) ** 2
_RATE_PRIOR /= _RATE_PRIOR.sum()
_SHAPES = np.array([0.15, 0.6, 4.0])
_NEVER_FAILS = 0.5  # The prior weight of a subject that never fails.


def log_prediction(tests: Column, failures: Column) -> float:
    """ln M for a Bayesian predictor, which depends on the counts and not on their order.

    Each θᵢ is beta distributed about a common rate. Sharing that rate means that a thousand
    subdomains do not each pay to learn that failures are rare.
    """
    pairs, repeats = np.unique(failures + 1j * (tests - failures), return_counts=True)
    failed, passed = pairs.real, pairs.imag
    rate = _RATES[:, None, None]
    size = _SHAPES[:, None] / np.minimum(rate, 1 - rate)
    a, b = rate * size, (1 - rate) * size
    logs = (special.betaln(a + failed, b + passed) - special.betaln(a, b)) @ repeats
    top = logs.max()
    mixed = top + math.log((1 - _NEVER_FAILS) * _RATE_PRIOR @ np.exp(logs - top).mean(axis=1))
    return float(mixed if failed.any() else np.logaddexp(mixed, math.log(_NEVER_FAILS)))


@dataclass(frozen=True, eq=False)
class LikelihoodSet:
    """The failure rates, one a subdomain, whose log-likelihood is at least `threshold`."""

    tests: Floats
    failures: Floats
    sizes: Floats
    threshold: float

    def upper(self, weights: Floats) -> float:
        """The largest Σ weightᵢ θᵢ in the set. An untested subdomain counts as wholly failing."""
        return self._largest(weights)

    def lower(self, weights: Floats) -> float:
        """The smallest Σ weightᵢ θᵢ in the set."""
        return max(0.0, -self._largest(-weights))

    def _largest(self, a: Floats) -> float:
        if not a.any():
            return 0.0
        n, f, sizes = self.tests, self.failures, self.sizes
        pooled = np.maximum(sizes, 1)
        passing = np.where(sizes > 0, (n - f) / pooled, 0.0)
        failing = np.where(sizes > 0, f / pooled, 0.0)
        return largest_by_duality(
            a,
            lambda tilt: _tilted(tilt, n, f, sizes),
            self.threshold,
            certain=float(a @ np.where(a > 0, 1 - passing, failing)),
            log_range=(-8.0, math.log1p(n.sum()) + 25),
            tolerance=1e-5,
        )


def likelihood_set(
    tests: Column,
    failures: Column,
    *,
    confidence: float,
    sizes: Ints | None = None,
    log_predicted: float | None = None,
) -> LikelihoodSet:
    """The rates that the counts leave open.

    `sizes` is the size of each unweighted pool that is drawn without replacement, and 0 for
    generated inputs. `log_predicted` is ln M, if a design keeps a predictor of its own.
    """
    n, f = tests.astype(float), failures.astype(float)
    pools = np.zeros(len(n)) if sizes is None else sizes.astype(float)
    log_m = log_prediction(n, f) if log_predicted is None else log_predicted
    _, best = _tilted(np.zeros(len(n)), n, f, pools)
    # A predictor can beat the best fixed rates by luck. The set must not shrink to nothing then.
    return LikelihoodSet(n, f, pools, min(log_m, best) + math.log1p(-confidence))


def _tilted(t: Floats, n: Floats, f: Floats, sizes: Floats) -> tuple[Floats, float]:
    """The rates that maximise Σ tᵢθᵢ + ln L(θ), and their ln L."""
    pool = sizes > 0
    if not pool.any():
        return _binomial(t, n, f)
    if pool.all():
        return _hypergeometric(t, n, f, sizes)
    theta = np.empty(len(n))
    theta[pool], pooled = _hypergeometric(t[pool], n[pool], f[pool], sizes[pool])
    theta[~pool], generated = _binomial(t[~pool], n[~pool], f[~pool])
    return theta, pooled + generated


def _binomial(t: Floats, n: Floats, f: Floats) -> tuple[Floats, float]:
    """L = θ^f (1 − θ)^(n − f), so tθ² + (n − t)θ − f = 0. Its mirror gives 1 − θ to all digits."""
    theta = np.minimum(_root(t, n - t, f), 1.0)
    rest = _root(-t, n + t, n - f)
    log_passes = np.where(theta < 0.5, special.xlog1py(n - f, -theta), special.xlogy(n - f, rest))
    return theta, float((special.xlogy(f, theta) + log_passes).sum())


def _hypergeometric(t: Floats, n: Floats, f: Floats, size: Floats) -> tuple[Floats, float]:
    """With k of the pool failing, L = (k)_f (size − k)_(n − f) / (size)_n in falling factorials.

    The best k is the last with L(k) / L(k − 1) ≥ ρ = exp(−t / size), which is a quadratic in k.
    """
    log_rho = np.minimum(-t / size, 50.0)  # No step of L is as steep as e⁵⁰.
    gap = -np.expm1(log_rho)
    root = _root(gap, n - gap * (size + 1 + f), np.exp(log_rho) * f * (size + 1))
    k = np.clip(np.floor(root), f, size - (n - f))
    log_l = _log_falling(k, f) + _log_falling(size - k, n - f) - _log_falling(size, n)
    return k / size, float(log_l.sum())


def _log_falling(x: Floats, count: Floats) -> Floats:
    return np.asarray(special.gammaln(x + 1) - special.gammaln(x - count + 1))


def _root(a: Floats, b: Floats, c: Floats) -> Floats:
    """The root of ax² + bx − c = 0 at which it turns positive, in the form that does not cancel."""
    radical = np.sqrt(np.maximum(b * b + 4 * a * c, 0.0))
    above, below = np.where(b > 0, 2 * c, radical - b), np.where(b > 0, b + radical, 2 * a)
    return np.asarray(above / np.where(below == 0, 1.0, below))
