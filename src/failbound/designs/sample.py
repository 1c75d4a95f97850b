"""Outcomes with the mass that each stands for: an unbiased estimate, and the gamma bound."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.stats.gamma import gamma_lower_bound, gamma_upper_bound

GAMMA = "gamma bound, for a number of tests fixed beforehand (checked by simulation, not proved)"


class Rows(NamedTuple):
    """Some `demands` of a subdomain, each with a `weight`. A `certain` one stands for itself."""

    subdomain: Ints
    weight: Floats
    demands: Ints
    failures: Ints
    skips: Ints
    certain: Bools

    @classmethod
    def joined(cls, parts: Sequence["Rows"]) -> "Rows":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Sample:
    """For each subdomain, `largest` is the most that a failure could have weighed, and `unseen` is
    the mass that no demand stands for.
    """

    rows: Rows
    largest: Floats
    unseen: Floats

    def estimate(self) -> float | None:
        """Σ weight × failures, as a share of the mass that ran if some was skipped or unseen."""
        rows = self.rows
        whole = not (rows.skips.any() or self.unseen.any())
        ran = 1.0 if whole else float(rows.weight @ (rows.demands - rows.skips))
        return float(rows.weight @ rows.failures) / ran if ran else None

    def cost_estimate(self, costs: Floats | None) -> float | None:
        rows = self.rows
        seen = float(rows.weight @ rows.demands) if self.unseen.any() else 1.0
        if costs is None or not seen:
            return None
        return float((rows.weight * costs[rows.subdomain]) @ rows.failures) / seen


@dataclass(frozen=True, eq=False)
class GammaBounder:
    """`overstated` is the same sample with other weights, if the upper bound is to use those."""

    sample: Sample
    confidence: float
    overstated: Sample | None = None

    def lower(self, loss: Floats, skip: float) -> float:
        known, weights, counts = _terms(self.sample.rows, loss, skip)
        return known + gamma_lower_bound(weights, counts, confidence=self.confidence)

    def upper(self, loss: Floats, skip: float) -> float:
        sample = self.overstated or self.sample
        known, weights, counts = _terms(sample.rows, loss, skip)
        largest = max(float((loss * sample.largest).max()), weights[counts > 0].max(initial=0))
        sampled = gamma_upper_bound(weights, counts, largest=largest, confidence=self.confidence)
        return known + sampled + float(loss @ sample.unseen)


def _terms(rows: Rows, loss: Floats, skip: float) -> tuple[float, Floats, Ints]:
    """What is certain of the sum, and the weights and counts of the rest."""
    weight = rows.weight * loss[rows.subdomain]
    weights, counts = np.r_[weight, skip * weight], np.r_[rows.failures, rows.skips]
    certain = np.tile(rows.certain, 2)
    return float(weights[certain] @ counts[certain]), weights[~certain], counts[~certain]
