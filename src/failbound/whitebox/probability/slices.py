"""An estimate for thin regions, such as |x + y − z| < 1e-9, which random points all but never hit.

Lines along one axis do cross them. Bisection measures each line's share of the region, and
scrambled Sobol points place the lines. Independent scramblings give the standard error.
"""

import math

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.whitebox.probability.boxes import Paving

SCRAMBLINGS = 8
PILOT_LINES = 1 << 7
MOST_AXES = 8
MOST_PIECES = 16  # On a line, on average. More means that intervals cannot decide the condition.
TOLERANCE = 1e-3


def sliced_estimate(paving: Paving, rng: np.random.Generator, lines: int) -> tuple[float, float]:
    """The probability and its standard error, which is infinite if the method does not suit."""
    if not 1 < len(paving.axes) <= MOST_AXES:
        return 0.0, math.inf
    boxes = np.concatenate([paving.inside, paving.undecided], axis=2)
    hull = np.stack([boxes[0].min(axis=1), boxes[1].max(axis=1)])[:, :, None]
    pilots = [_shares(paving, hull, axis, rng, PILOT_LINES) for axis in range(len(paving.axes))]
    spreads = [each.std() / each.mean() if each.any() else math.inf for each in pilots]
    if min(spreads) == math.inf:
        return 0.0, math.inf
    axis, size = int(np.argmin(spreads)), 1 << (lines // SCRAMBLINGS).bit_length()
    means = np.array([_shares(paving, hull, axis, rng, size).mean() for _ in range(SCRAMBLINGS)])
    if not means.all():
        return 0.0, math.inf
    means *= paving.volumes(hull)[0]
    return float(means.mean()), float(means.std(ddof=1) / math.sqrt(SCRAMBLINGS))


def _shares(paving: Paving, hull: Ints, axis: int, rng: np.random.Generator, size: int) -> Floats:
    """The region's share of each of `size` lines through the hull; all 0 if they stay undecided."""
    from scipy.stats import qmc

    widths = hull[1] - hull[0]
    places = qmc.Sobol(len(widths), seed=rng).random(size).T
    starts = hull[0] + np.minimum((places * widths).astype(np.int64), widths - 1)
    pieces, owners = np.stack([starts, starts + 1]), np.arange(size)
    pieces[:, axis] = hull[:, axis]
    shares = np.zeros(size)
    while len(owners) <= MOST_PIECES * size:
        inside, outside = paving.classified(pieces)
        lengths = pieces[1, axis] - pieces[0, axis]
        undecided = ~inside & ~outside
        last = lengths @ undecided.astype(float) <= TOLERANCE * shares.sum()
        undecided &= (lengths > 1) & ~last
        known = np.where(undecided | outside, 0.0, np.where(inside, 1.0, 0.5))
        shares += np.bincount(owners, lengths * known, size)
        if not undecided.any():
            return np.asarray(shares / widths[axis])
        pieces, owners = np.tile(pieces[:, :, undecided], 2), np.tile(owners[undecided], 2)
        half = len(owners) // 2
        middles = pieces[0, axis, :half] + lengths[undecided] // 2
        pieces[1, axis, :half] = pieces[0, axis, half:] = middles
    return np.zeros(size)
