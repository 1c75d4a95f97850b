"""Likelihood regions: all the shapes and levels whose log-likelihood is near the best.

A quantity's profile-likelihood interval is its range over that region. One cloud of points thus
gives every interval of a model, and it follows a ridge out to a limiting form where a normal
approximation would stop short.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import lambertw

from failbound.arrays import Floats, Ints
from failbound.growth.fitting import Fit, Surface
from failbound.growth.model import Model

# Denser towards the edges, where the level has least room and changes fastest.
_FILL = (1 - np.cos(np.linspace(0, np.pi, 21))) / 2
_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Region:
    """A model at many shapes. `spare` is the log-likelihood that each may still give away."""

    model: Model
    spare: Floats

    @property
    def levels(self) -> tuple[Floats, Floats]:
        """For each shape, the two μ at which n log(n / μ) − n + μ = spare."""
        n = self.model.history.failures
        argument = -np.exp(-1 - np.maximum(self.spare / n, 1e-14))
        return -n * lambertw(argument, 0).real, -n * lambertw(argument, -1).real

    def extent(self, quantity: Callable[[Model, Floats], Floats]) -> tuple[Floats, Floats]:
        """The least and the greatest of each column of `quantity(model, level)`."""
        values = np.concatenate([quantity(self.model, level) for level in self.levels])
        return np.fmin.reduce(values), np.fmax.reduce(values)

    def count_extent(self, expected: Floats) -> tuple[Floats, Floats]:
        """Prediction intervals for Poisson counts that have these means at the best level.

        Given their sum, the n failures seen and the count r are binomial, whatever the level. So r
        is plausible if that binomial's log-likelihood ratio fits in the spare.
        """
        n = self.model.history.failures
        mean = np.clip(np.nan_to_num(expected, nan=np.inf), 1e-300, 1e100)

        def end(inside: Floats, outside: Floats) -> Floats:
            for _ in range(30):
                middle = (inside + outside) / 2
                r = np.expm1(middle)
                seen = n * np.log((n + mean) / (n + r))
                unseen = r * (np.log1p(n / mean) - np.log1p(n / r))
                fits = seen + unseen <= self.spare
                inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
            return np.expm1(inside)

        centre = np.log1p(mean)
        # Rounding to the nearest whole number is a continuity correction.
        return np.round(end(centre, 0 * centre).min(0)), np.round(end(centre, centre + 40).max(0))


def likelihood_region(fit: Fit, drop: float) -> Region:
    """The region in which the log-likelihood is at most `drop` below its maximum."""
    surface, best = fit.surface, fit.position[None]
    if not fit.model.axes:
        return Region(fit.best, np.full((1, 1), drop))
    floor = surface.heights(best).item() - drop
    positions = np.vstack([best, _cloud(surface, floor, np.zeros((1, 0)), fit.position)])
    spare = surface.heights(positions) - floor
    inside = spare > -0.05 * drop  # The edges were interpolated, and may lie just outside.
    return Region(surface.at(positions[inside]), np.maximum(spare[inside], 0)[:, None])


def _cloud(surface: Surface, floor: float, fixed: Floats, best: Floats) -> Floats:
    """Positions that fill the part above `floor` of the slices whose first axes are `fixed`."""
    axis = fixed.shape[1]
    if axis == len(surface.bounds):
        return fixed
    left, right, _ = _span(surface, floor, fixed)
    if axis == 0:
        left, right = np.minimum(left, best[0]), np.maximum(right, best[0])
    return _cloud(surface, floor, _extended(fixed, _between(left, right, _FILL)), best)


def _span(surface: Surface, floor: float, fixed: Floats) -> tuple[Floats, Floats, Floats]:
    """For each slice: where on the next axis it rises above `floor`, falls again, and how high.

    Each round lays a grid, and narrows it to what is above the floor, or else to its highest
    point. This finds a region of any width, and needs no derivatives.
    """
    axis, rows = fixed.shape[1], np.arange(len(fixed))
    innermost = axis == len(surface.bounds) - 1
    steps = np.linspace(0, 1, 9 if innermost and axis else 17)
    low, high = np.tile(surface.bounds[axis], (len(fixed), 1)).T
    for _ in range(_ROUNDS):
        grid = _between(low, high, steps)
        points = _extended(fixed, grid)
        heights = surface.heights(points) if innermost else _span(surface, floor, points)[2]
        excess = heights.reshape(grid.shape) - floor
        peak = excess.max(axis=1)
        kept = excess >= np.minimum(peak, 0)[:, None]
        first, last = kept.argmax(axis=1), len(steps) - 1 - kept[:, ::-1].argmax(axis=1)
        before, after = np.maximum(first - 1, 0), np.minimum(last + 1, len(steps) - 1)
        low, high = grid[rows, before], grid[rows, after]
        level = peak - np.minimum(excess[rows, before], excess[rows, after]) < 0.01
        if ((after - before > 0.7 * len(steps)) | (level & (peak < 0))).all():
            break

    def crossing(inner: Ints, outer: Ints) -> Floats:
        above, below = excess[rows, inner], excess[rows, outer]
        share = np.where((above > 0) & (below < 0), above / (above - below), 0)
        return np.asarray(grid[rows, inner] + share * (grid[rows, outer] - grid[rows, inner]))

    return crossing(first, before), crossing(last, after), peak + floor


def _between(low: Floats, high: Floats, steps: Floats) -> Floats:
    return low[:, None] + (high - low)[:, None] * steps


def _extended(fixed: Floats, grid: Floats) -> Floats:
    """Each row of `fixed`, followed by each value in the same row of `grid`."""
    return np.column_stack([np.repeat(fixed, grid.shape[1], axis=0), grid.ravel()])
