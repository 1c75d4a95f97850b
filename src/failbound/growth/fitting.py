"""Maximum likelihood: a grid over a model's shapes, then a climb from each of its best peaks."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

from failbound.arrays import Floats
from failbound.growth.history import History
from failbound.growth.model import Model

_GRID = 13
_STARTS = 3
_STEP = 1e-4  # of the central differences
_SAME = 1e-6  # Log-likelihoods that are closer than this differ by rounding.
_MOST_EXACT = 5000  # On more blocks than this, even the last climb is a coarse one.
_MOST_CELLS = 200_000  # Keeps the arrays of one evaluation in the cache.


class NoFit(Exception):
    """A model cannot be fitted to a history. The message says why."""


@dataclass(frozen=True)
class Surface:
    """A model's likelihood on one history. A *position* is a shape in the scales of its axes."""

    model: type[Model]
    history: History
    coarse: bool = True

    @cached_property
    def bounds(self) -> Floats:
        """One row of (low, high) for each axis."""
        return np.array([axis.bounds for axis in self.model.axes]).reshape(-1, 2)

    def at(self, positions: Floats) -> Model:
        """The model at each row of `positions`."""
        shape = (axis.value(positions[:, [i]]) for i, axis in enumerate(self.model.axes))
        return self.model(self.history, *shape)

    def heights(self, positions: Floats) -> Floats:
        """The log-likelihood at each row, with −∞ where it cannot be computed."""
        rows = max(_MOST_CELLS // len(self.history.times), 25)
        with np.errstate(all="ignore"):
            parts = [
                self.at(positions[first : first + rows]).log_likelihood(coarse=self.coarse)
                for first in range(0, len(positions), rows)
            ]
        values = np.concatenate(parts)
        return np.where(np.isfinite(values), values, -np.inf)


@dataclass(frozen=True, eq=False)
class Fit:
    """The highest point of a surface. `limit` names the limiting form, if it lies at one."""

    surface: Surface
    position: Floats
    loglik: float
    limit: str

    @property
    def model(self) -> type[Model]:
        return self.surface.model

    @property
    def history(self) -> History:
        return self.surface.history

    @property
    def size(self) -> int:
        """The number of parameters."""
        return len(self.position) + 1

    @property
    def aic(self) -> float:
        return 2 * self.size - 2 * self.loglik

    @cached_property
    def best(self) -> Model:
        """The model at its best shape."""
        return self.surface.at(self.position[None])


def fit(model: type[Model], history: History) -> Fit:
    """The model's maximum likelihood, or its supremum where that lies at a limiting form."""
    size = len(model.axes) + 1
    if history.failures <= size:
        raise NoFit(f"it needs at least {size + 1} failures")
    if history.grouped and len(history.blocks.counts) < size:
        raise NoFit(f"it needs failures in at least {size} intervals")
    if obstacle := model.obstacle(history):
        raise NoFit(obstacle)
    surface = Surface(model, history)
    with np.errstate(all="ignore"):
        position, limit = np.zeros(0), ""
        if model.axes:
            # A climb may stall on a flat ridge, or end beside the exact peak. A fresh one goes on.
            fine = Surface(model, history, coarse=len(history.blocks.counts) > _MOST_EXACT)
            position, limit = _at_limits(fine, _climb(fine, _summit(surface)))
        loglik = surface.at(position[None]).log_likelihood().item()
    if not np.isfinite(loglik):
        raise NoFit("its likelihood cannot be computed on these data")
    return Fit(surface, position, loglik, limit)


def rank(
    models: Sequence[type[Model]], history: History
) -> tuple[list[Fit], dict[type[Model], str]]:
    """The fits, with the lowest AIC first, and why each of the other models has none."""
    fits, reasons = [], {}
    for model in models:
        try:
            fits.append(fit(model, history))
        except NoFit as reason:
            reasons[model] = str(reason)
    return sorted(fits, key=lambda fit: round(fit.aic, 4)), reasons


def _summit(surface: Surface) -> Floats:
    lines = [np.linspace(low, high, _GRID) for low, high in surface.bounds]
    grid = np.array(list(itertools.product(*lines)))
    heights = surface.heights(grid)
    around = maximum_filter(heights.reshape([_GRID] * len(lines)), size=3, mode="nearest").ravel()
    peaks = np.flatnonzero((heights == around) & np.isfinite(heights))
    if not len(peaks):
        raise NoFit("its likelihood cannot be computed on these data")
    starts = peaks[np.argsort(-heights[peaks], kind="stable")[:_STARTS]]
    summit = _highest(surface, [_climb(surface, grid[start]) for start in starts])
    # A ridge between two limiting forms can rise towards both, and be too narrow for the grid.
    if len(lines) > 1 and surface.model.axes[0].at_high:
        edges = (np.flatnonzero(grid[:, 0] == end) for end in surface.bounds[0])
        ends = [_climb(surface, grid[e[heights[e].argmax()]], along_edge=True) for e in edges]
        summit = _highest(surface, [summit, *ends])
    return summit


def _highest(surface: Surface, positions: Sequence[Floats]) -> Floats:
    return positions[int(surface.heights(np.array(positions)).argmax())]


def _climb(surface: Surface, start: Floats, *, along_edge: bool = False) -> Floats:
    size, base = len(start), surface.heights(start[None]).item()
    stencil = _STEP * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])

    def depth(position: Floats) -> tuple[float, Floats]:
        points = np.clip(position + stencil, *surface.bounds.T)
        drops = np.minimum(base - surface.heights(points), 1e300)
        # A line search copes badly with a cliff, so a fall below the start counts by its logarithm.
        drops = np.where(drops > 0, np.log1p(drops), drops)
        widths = (points[1 : size + 1] - points[size + 1 :]).diagonal()
        return drops[0], (drops[1 : size + 1] - drops[size + 1 :]) / widths

    options = {"ftol": 1e-11, "gtol": 1e-5, "maxfun": 300}
    bounds = [(start[0], start[0]), *surface.bounds[1:]] if along_edge else surface.bounds
    found = minimize(depth, start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return np.asarray(found.x)


def _at_limits(surface: Surface, position: Floats) -> tuple[Floats, str]:
    """Move the position to each end of an axis that is as likely, and name the form there."""
    limit = ""
    for index, axis in enumerate(surface.model.axes):
        points = np.tile(position, (3, 1))
        points[:2, index] = surface.bounds[index]
        *ends, here = surface.heights(points)
        for side, form in enumerate((axis.at_low, axis.at_high)):
            if ends[side] < here - _SAME:
                continue
            if not form:
                raise NoFit("its likelihood has no maximum on these data")
            position, limit = points[side], form
            break
    return position, limit
