"""The papers' own intervals, as printed. They cover too seldom, so none decides a verdict."""

import math

import numpy as np
from scipy import special

from failbound.arrays import Column, Floats, Ints


def sample_variances(failures: Column, tests: Column) -> Floats:
    """Li & Luo's sᵢ². It is 0 where there are too few tests to work it out."""
    rates = failures / np.maximum(tests, 1)
    return np.asarray(rates * (1 - rates) * tests / np.maximum(tests - 1, 1))


def normal_interval(
    weights: Floats,
    tests: Column,
    failures: Column,
    *,
    confidence: float,
    sizes: Ints | None = None,
) -> tuple[float, float]:
    """Li & Luo's equations 5 and 7, each end one-sided. It has no width when nothing fails."""
    n = np.maximum(tests, 1)
    unseen = 1.0 if sizes is None else np.where(sizes > 0, 1 - tests / np.maximum(sizes, 1), 1.0)
    estimate = float(weights @ (failures / n))
    variance = weights**2 @ (unseen * sample_variances(failures, tests) / n)
    margin = float(special.ndtri(confidence) * math.sqrt(variance))
    return max(0.0, estimate - margin), min(float(weights.sum()), estimate + margin)


def theorem_2(weights: Floats, tests: Column, *, confidence: float) -> float:
    """Tsoukalas's equation 19, for no failures. It lets θᵢ go below 0, and so is too wide."""
    n = tests.sum()
    log_mu = (math.log1p(-confidence) + tests @ np.log(weights / tests)) / n
    return float(weights.sum() - n * math.exp(log_mu))


def theorem_6(weights: Floats, failures: Column, *, confidence: float) -> float:
    """Tsoukalas's equation 25, for one test a subdomain: those that failed fail always."""
    passed = weights[failures == 0]
    rest = theorem_2(passed, np.ones(len(passed)), confidence=confidence) if len(passed) else 0.0
    return float(weights[failures > 0].sum()) + rest


def equation_17(weights: Floats, tests: Column, failures: Column, *, confidence: float) -> float:
    """The largest Σ weightᵢ θᵢ with Π P(at most fᵢ of nᵢ fail) ≥ α.

    A product of k tail probabilities is small even at the true rates, so this is too narrow. At
    the maximum, each tail's hazard −d ln P / dθᵢ is the same multiple t of weightᵢ.
    """
    from scipy.optimize import brentq

    free = failures < tests
    if not free.any():
        return float(weights.sum())
    w, a, b = weights[free], failures[free] + 1.0, (tests - failures)[free].astype(float)
    log_alpha = math.log1p(-confidence)
    some = a > 1

    def rates(log_t: float) -> Floats:
        hazard = math.exp(log_t) * w / w.max()
        theta = np.clip(1 - b / hazard, 0.0, 1 - 1e-16)
        theta[some] = _rates_with_hazard(hazard[some], a[some], b[some], (1 - confidence) / 2)
        return np.asarray(theta)

    def slack(log_t: float) -> float:
        tails = np.maximum(special.betaincc(a, b, rates(log_t)), 1e-300)
        return float(np.log(tails).sum() - log_alpha)

    return float(weights[~free].sum() + w @ rates(brentq(slack, -30, 70, xtol=1e-10)))


def _rates_with_hazard(hazard: Floats, a: Floats, b: Floats, least_tail: float) -> Floats:
    """Where each Beta(a, b) has this hazard, by bisection, short of a tail of `least_tail`."""
    # SciPy 1.17's inverse is far off at a shape of exactly 1,000, and right next to it.
    step = special.betainccinv(a + 1e-9, b + 1e-9, least_tail) / 2
    theta, log_beta = step.copy(), special.betaln(a, b)
    for _ in range(26):
        density = np.exp(special.xlogy(a - 1, theta) + special.xlog1py(b - 1, -theta) - log_beta)
        step /= 2
        theta += np.where(density < hazard * special.betaincc(a, b, theta), step, -step)
    return np.asarray(theta)
