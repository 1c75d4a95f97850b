"""The default design: draw most where failures are likeliest, and learn where that is."""

import math

import numpy as np

from failbound.arrays import Floats
from failbound.designs.sequential import Sequential
from failbound.designs.stakes import Outlook

ESTIMATION_FLOOR = 0.1
LEAST_LOSS = 1e-3  # As a share of the mean, so that a subdomain of cost 0 is still drawn.


class Auto(Sequential):
    """Tilts each cell by loss × (floor + √(r / 2K)), for its learned failure rate r.

    The root is Neyman's allocation, which makes the variance least. The floor covers failures where
    none have been seen, which is all that matters when they are rare. K is the evidence, in nats,
    that one test should give: a cell then cannot hide a rate above r + K + √(2rK).
    """

    def _tilt(self, outlook: Outlook) -> Floats:
        loss = np.maximum(outlook.loss, LEAST_LOSS * (outlook.loss.mean() or 1.0))
        if outlook.gap is None:
            floor, evidence = ESTIMATION_FLOOR, outlook.evidence / outlook.horizon
        else:
            floor, evidence = 1.0, _evidence_a_test(outlook.mass * loss, outlook.rates, outlook.gap)
        return np.asarray(loss * (floor + np.sqrt(outlook.rates / (2 * evidence))))


def _evidence_a_test(weight: Floats, rates: Floats, gap: float) -> float:
    """The K at which Σ weight · (K + √(2rK)) = gap. It is a quadratic in √K."""
    a, b = float(weight.sum()), float(weight @ np.sqrt(2 * rates))
    return (2 * gap / (b + math.sqrt(b * b + 4 * a * gap))) ** 2 if a > 0 else 1.0
