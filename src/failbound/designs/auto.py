"""The default design: draw most where failures are likeliest, and learn where that is."""

import math

import numpy as np

from failbound.arrays import Floats
from failbound.designs.sequential import Sequential
from failbound.designs.stakes import Outlook

ESTIMATION_FLOOR = 0.1
SURE = 0.9  # A test with this chance of being run is as good as due,
HASTE = 4  # and is drawn this many times sooner.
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
            evidence = outlook.evidence / outlook.horizon
            return self._hastened(
                loss * (ESTIMATION_FLOOR + np.sqrt(outlook.rates / (2 * evidence))), outlook.mass
            )
        evidence = _evidence_a_test(outlook.mass * loss, outlook.rates, outlook.gap)
        return np.asarray(loss * (1 + np.sqrt(outlook.rates / (2 * evidence))))

    def _hastened(self, tilt: Floats, mass: Floats) -> Floats:
        """The tilt that gives a pool's tests chances in proportion to `tilt`, by the budget's end.

        A race runs a test with chance 1 − exp(−speed), which falls short of proportion for those
        that most deserve it. Tests that are due anyway go first, since they then add no variance.
        """
        tests, draws = self.cells.untested_count(self.urn), self.planned - self.urn.total
        if self.urn.endless or not 0 < draws < SURE * tests.sum():
            return tilt
        size = np.maximum(tilt * mass / np.maximum(tests, 1), 1e-100)
        scale = draws / (tests @ size)
        for _ in range(8):
            scale *= draws / (tests @ np.minimum(scale * size, SURE))
        chance = np.minimum(scale * size, SURE)
        return np.asarray(tilt * -np.log1p(-chance) / chance * np.where(chance < SURE, 1, HASTE))


def _evidence_a_test(weight: Floats, rates: Floats, gap: float) -> float:
    """The K at which Σ weight · (K + √(2rK)) = gap. It is a quadratic in √K."""
    a, b = float(weight.sum()), float(weight @ np.sqrt(2 * rates))
    return (2 * gap / (b + math.sqrt(b * b + 4 * a * gap))) ** 2 if a > 0 else 1.0
