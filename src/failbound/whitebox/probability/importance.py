"""Importance sampling for small regions in many dimensions, where boxes prune little.

The cross-entropy method (Rubinstein) moves a product of histograms, step by step, to the points
that come nearest to the conditions. New points from it then give an unbiased estimate.
"""

import math

import numpy as np

from failbound.arrays import Bools, Floats
from failbound.whitebox.probability.boxes import Paving, comparison_in
from failbound.whitebox.probability.intervals import as_float
from failbound.whitebox.probability.points import Columns, Points, satisfied

STANDARD_ERROR = 0.002  # What to aim at, relative to the estimate: 1% is five of them.
BATCH = 1 << 15
ELITE = 0.1  # The share of each batch that the next histograms are fitted to.
MOST_STEPS = 24
SETTLING_STEPS = 3
LEAST_HITS = 1000  # With fewer, the standard error is itself too uncertain to act on.
# The bins' probabilities. They shrink towards the ends, so that no hit has a huge weight.
LEVELS = np.concatenate([[0, 0.002, 0.005, 0.012], np.linspace(0.03, 0.5, 12)])
LEVELS = np.concatenate([LEVELS, 1 - LEVELS[-2::-1]])


def importance_estimate(
    paving: Paving, rng: np.random.Generator, points: int, rival: float
) -> tuple[float, float]:
    """The probability and its standard error, which is infinite if the method found too little.

    It gives up once all the points could not bring that error under the `rival` one.
    """
    batch = min(BATCH, points // MOST_STEPS + 1)
    edges, settled = np.tile(LEVELS, (len(paving.axes), 1)), 0
    for _ in range(MOST_STEPS):
        places, weights, columns = _draw(paving, edges, rng, batch)
        elite = satisfied(paving.conditions, columns, batch)
        if elite.mean() >= ELITE:
            settled += 1
        else:
            elite = _nearest(paving, columns, elite)
        edges = _fitted(places[:, elite], weights[elite])
        if settled == SETTLING_STEPS:
            break
    total, squares, hits, estimate, error = 0.0, 0.0, 0, 0.0, math.inf
    for drawn in range(batch, points, batch):
        _, weights, columns = _draw(paving, edges, rng, batch)
        found = weights[satisfied(paving.conditions, columns, batch)]
        total, squares, hits = (
            total + found.sum(),
            squares + float(found @ found),
            hits + len(found),
        )
        if hits >= LEAST_HITS:
            estimate = total / drawn
            error = math.sqrt(max(0.0, squares / drawn - estimate**2) / drawn)
        beaten = rival < error * math.sqrt(drawn / points) < math.inf
        if not hits or ((beaten or error <= STANDARD_ERROR * estimate) and drawn >= 8 * batch):
            break
    return float(estimate), error


def _draw(
    paving: Paving, edges: Floats, rng: np.random.Generator, size: int
) -> tuple[Floats, Floats, Columns]:
    """Places from 0 to 1 on each axis, their likelihood ratios, and the values there."""
    places, weights, columns = np.empty((len(edges), size)), np.ones(size), {}
    for i, (name, axis) in enumerate(paving.axes.items()):
        levels = rng.random(size)
        bins = np.searchsorted(LEVELS, levels, side="right") - 1
        slopes = (np.diff(edges[i]) / np.diff(LEVELS))[bins]
        places[i] = edges[i, bins] + slopes * (levels - LEVELS[bins])
        weights *= slopes
        cells = (places[i] * axis.size).astype(np.int64).clip(0, axis.size - 1)
        columns[name] = axis.values(cells, rng)
    return places, weights, columns


def _nearest(paving: Paving, columns: Columns, hits: Bools) -> Bools:
    """The points that miss the conditions by least, each miss measured against its usual size."""
    points, shortfall = Points(columns, len(hits)), np.zeros(len(hits))
    for condition in paving.conditions:
        missed = ~np.broadcast_to(points.value(condition).astype(bool), len(hits))
        sides = [points.value(each) for each in comparison_in(condition).args[:2]]
        left, right = ([*map(as_float, s)] if s.dtype == object else s for s in sides)
        with np.errstate(all="ignore"):
            gaps = np.nan_to_num(np.abs(np.subtract(left, right, dtype=float))) * missed
            if missed.any():
                shortfall += np.nan_to_num(gaps / np.median(gaps[missed]), nan=1.0) * missed
    shortfall[~points.valid] = np.inf
    return np.asarray(shortfall <= np.quantile(shortfall, ELITE, method="lower"))


def _fitted(places: Floats, weights: Floats) -> Floats:
    """On each axis, the edges that give the bins their probabilities."""
    weights = weights.clip(None, np.quantile(weights, 0.98))  # A few must not decide the fit.
    edges = np.empty((len(places), len(LEVELS)))
    for row, own in zip(edges, places, strict=True):
        order = own.argsort()
        sums = weights[order].cumsum()
        row[:] = np.interp(LEVELS * sums[-1], sums, own[order])
    edges[:, 0], edges[:, -1] = 0, 1
    return edges
