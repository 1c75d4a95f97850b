"""Each cell's failure rate, learned from the outcomes so far. It steers, and never enters a bound.

A model says: rate = level × shape(belief) × effect. The effect is gamma distributed with mean 1,
and shared by the cells of one subdomain, or of one octave of belief, or by none. That makes the
failure counts negative binomial, so the models can be averaged by their exact likelihood. One
ignores the belief and one reverses it, which is why a wrong belief costs so little.
"""

import math
from functools import cached_property

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.designs.cells import Cells

# The prior weight of each shape, belief ** exponent, and of each gamma shape of the effect.
EXPONENTS = {-0.5: 0.02, 0.0: 0.13, 0.5: 0.25, 0.75: 0.25, 1.0: 0.35}
SHAPES = {0.3: 0.1, 1.5: 0.3, 20.0: 0.6}
LEVEL_STEP = 1.6
HIGHEST_RATE = 0.9
REFIT_GROWTH = 1.1  # Passes move the rates slowly, so they are taken in a tenth at a time.
_log_gamma = np.vectorize(math.lgamma, otypes=[float])  # SciPy's takes longer to import than a run.


class Rates:
    """The posterior mean of each cell's rate.

    `usual` is the overall rate that the goal suggests. The prior on the level is flat in its
    logarithm near it, and falls off on both sides.
    """

    def __init__(self, cells: Cells, usual: float, *, fall: float) -> None:
        self._tests = np.zeros(len(cells.mass))
        self._failures = np.zeros(len(cells.mass))
        self._fitted_at = 0.0
        curves = cells.belief ** np.array([*EXPONENTS])[:, None]
        self._curves = curves / (curves @ cells.mass)[:, None]
        self._levels = LEVEL_STEP ** -np.arange(math.ceil(math.log(100 / usual, LEVEL_STEP)))
        self._shapes = np.array([*SHAPES])
        ratio = self._levels / usual
        self._log_prior = (
            np.log([*EXPONENTS.values()])[:, None, None]
            + (0.5 * np.log(ratio) - (0.5 + fall) / 4 * np.log1p(ratio**4))[None, :, None]
            + np.log([*SHAPES.values()])
        )
        octaves = np.unique(np.floor(np.log2(cells.belief)), return_inverse=True)[1]
        self._groupings = [np.arange(len(cells.mass))] + [
            groups for groups in (cells.subdomain, octaves) if groups.max() + 1 < len(cells.mass)
        ]

    def add(self, cells: Ints, tests: Ints, failures: Ints) -> None:
        np.add.at(self._tests, cells, tests)
        np.add.at(self._failures, cells, failures)
        if failures.any() or self._tests.sum() > REFIT_GROWTH * self._fitted_at:
            self._fitted_at = self._tests.sum()
            self.__dict__.pop("expected", None)

    @cached_property
    def expected(self) -> Floats:
        fits = [self._fit(groups) for groups in self._groupings]
        best = max(log_weight.max() for log_weight, _ in fits)
        rates, total = np.zeros(len(self._tests)), 0.0
        for groups, (log_weight, effects) in zip(self._groupings, fits, strict=True):
            weight = np.exp(log_weight - best)
            scale = np.einsum("els,elsg->eg", weight * self._levels[:, None], effects)
            rates += (self._curves * scale[:, groups]).sum(axis=0)
            total += weight.sum()
        return np.minimum(rates / total, HIGHEST_RATE)

    def _fit(self, groups: Ints) -> tuple[Floats, Floats]:
        """The log posterior of each exponent, level and shape, and each group's mean effect."""
        failures = np.bincount(groups, self._failures)
        exposure = np.array([np.bincount(groups, self._tests * curve) for curve in self._curves])
        shapes, levels = self._shapes[:, None], self._levels[:, None, None]
        # Axes: exponent, level, shape, group.
        spread = 1 + exposure[:, None, None, :] * (levels / shapes)
        failing = failures[failures > 0]
        rising = _log_gamma(shapes + failing) - _log_gamma(shapes)
        log_likelihood = (
            (np.log(self._curves) @ self._failures)[:, None, None]
            + (failures.sum() * np.log(self._levels))[:, None]
            + (rising - failing * np.log(shapes)).sum(axis=1)
            - np.einsum("elsg,sg->els", np.log(spread), shapes + failures)
        )
        return self._log_prior + log_likelihood, (1 + failures / shapes) / spread
