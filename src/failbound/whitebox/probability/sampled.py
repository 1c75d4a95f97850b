"""Regions that cannot be counted: certain bounds from boxes, then Monte Carlo between them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from failbound.arrays import Ints
from failbound.stats.binomial import lower_bound, upper_bound
from failbound.whitebox.probability.axes import Axis, Even, Weighted
from failbound.whitebox.probability.boxes import Paving
from failbound.whitebox.probability.importance import STANDARD_ERROR, importance_estimate
from failbound.whitebox.probability.points import Columns
from failbound.whitebox.probability.regions import CHUNK, NoneFound, Region, shuffled
from failbound.whitebox.probability.slices import sliced_estimate
from failbound.whitebox.terms import Conditions

# The boxes and points of each stage. A quick answer stops after the first.
STAGES = ((1 << 9, 1 << 11), (1 << 12, 1 << 15), (1 << 15, 1 << 18), (1 << 18, 1 << 20))
MOST_BOXES = 6 << 20  # For a needle among integers, which only the boxes can find.
NEEDLE = 0.01  # A needle fills less than this share of its boxes, and they of the whole.
USUAL_COST = 40  # Operations. Longer conditions get fewer boxes and points.
IMPORTANCE_POINTS, LINES = 1 << 22, 1 << 14
FAIR_ERROR = 1.5 * STANDARD_ERROR  # Near enough to the aim to try no further method.
LAST_POINTS, LAST_WORK = 1 << 24, 1 << 30  # If nothing else suits: a second or two of plain points.
DOUBT = 1e-10  # For each end of each interval, of which a region has no more than five.
MOST_MISSES = 1 << 21


class Sampled(Region):
    """The solutions of any conditions."""

    def __init__(
        self, conditions: Conditions, axes: Mapping[str, Axis], *, seed: int, precise: bool
    ) -> None:
        paving = self._paving = Paving(conditions, axes)
        self._thrift = max(1.0, paving.cost / USUAL_COST)
        rng = np.random.default_rng([seed, precise])
        tolerance = 1e-12 if precise and len(axes) == 1 else 1e-4
        least_boxes = STAGES[1][0] if len(axes) == 1 else 0  # Enough to reach a single cell.
        for boxes, points in STAGES[1:] if precise else STAGES[:1]:
            paving.refine(int(max(boxes, least_boxes) / self._thrift), tolerance=tolerance)
            error = self._measure(rng, max(256, int(points / self._thrift)), tolerance)
            if error <= STANDARD_ERROR * self.mass.estimate or not precise:
                return
        countable = all(isinstance(axis, Even | Weighted) for axis in axes.values())
        needle = self.mass.estimate / NEEDLE < self.mass.upper < NEEDLE
        if countable and needle and any(each.op in ("==", "in") for each in conditions):
            for condition in conditions:
                paving.sift(condition)
            paving.refine(int(MOST_BOXES / self._thrift / max(1, len(axes) / 2)), tolerance=0.0)
            error = self._measure(rng, int(STAGES[-1][1] / self._thrift), 0.0)
        if (least := self._sharpen(rng, error)) > FAIR_ERROR * self.mass.estimate:
            more = min(LAST_POINTS, LAST_WORK // paving.cost_of_point(rng))
            if error * math.sqrt(points / self._thrift / more) < min(
                least, self.mass.estimate / 20
            ):
                self._measure(rng, more, 0.0)

    def _measure(self, rng: np.random.Generator, points: int, tolerance: float) -> float:
        """Set the mass from the present boxes and new points. Returns its standard error."""
        paving = self._paving
        self.mass = certain = paving.mass()
        boxes = paving.undecided
        if certain.width <= 2 * tolerance * certain.lower or not boxes.size:
            return 0.0
        hits = sum(map(_rows, paving.hits(boxes, rng, points)))
        # The points are independent, so the hits are binomial and Clopper-Pearson is exact.
        rate = (hits + 0.5) / (points + 1)
        inside, undecided = (float(paving.volumes(each).sum()) for each in (paving.inside, boxes))
        fewest = lower_bound(hits, points, confidence=1 - DOUBT)
        most = upper_bound(hits, points, confidence=1 - DOUBT)
        self.mass = replace(
            certain,
            estimate=inside + undecided * hits / points,
            method="monte carlo",
            likely_lower=certain.lower + undecided * fewest,
            likely_upper=certain.upper - undecided * (1 - most),
            doubt=2 * 5 * DOUBT,
        )
        is_settled = undecided <= 4 * paving.error  # The axes can resolve no more.
        return 0.0 if is_settled else undecided * math.sqrt(rate * (1 - rate) / points)

    def _sharpen(self, rng: np.random.Generator, error: float) -> float:
        """Take a better estimate from a method that suits. Returns the standard error it has then.

        The bounds owe nothing to it.
        """
        methods = (
            partial(
                importance_estimate, points=int(IMPORTANCE_POINTS / self._thrift), rival=error / 2
            ),
            partial(sliced_estimate, lines=int(LINES / self._thrift)),
        )
        for method in methods:
            if error > FAIR_ERROR * self.mass.estimate:
                estimate, own_error = method(self._paving, rng)
                if own_error < error and self.mass.likely_lower < estimate < self.mass.likely_upper:
                    self.mass, error = replace(self.mass, estimate=estimate), own_error
        return error

    @cached_property
    def _boxes(self) -> Ints:
        return np.concatenate([self._paving.inside, self._paving.undecided], axis=2)

    @cached_property
    def cover(self) -> float:
        return float(self._paving.volumes(self._boxes).sum())

    def attempt(self, rng: np.random.Generator, tries: int) -> tuple[int, Columns]:
        hits = shuffled(list(self._paving.hits(self._boxes, rng, tries)), rng, tries)
        return _rows(hits), hits

    def draw(self, rng: np.random.Generator, size: int) -> Columns:
        """Rejection from the boxes, which is exact because they cover every solution."""
        if 0 < self.mass.estimate * MOST_MISSES < 20 * self.cover * self._thrift:
            raise NoneFound
        batches, missing, misses = [], size, 0
        while missing > 0:
            if not self._boxes.size or misses > MOST_MISSES / self._thrift:
                raise NoneFound
            expected = missing * self.cover / (self.mass.estimate or 1.0)
            tries = int(min(CHUNK, 1.2 * expected + 16 + misses))
            hits, columns = self.attempt(rng, tries)
            batches.append(columns)
            missing, misses = missing - hits, 0 if hits else misses + tries
        return shuffled(batches, rng, size)


def _rows(columns: Columns) -> int:
    return len(next(iter(columns.values())))
