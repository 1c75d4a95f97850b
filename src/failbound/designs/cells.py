"""Groups of demands that are believed to be about equally risky."""

from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.designs.batch import Batch
from failbound.designs.urn import Urn
from failbound.profile.model import Profile

FLOOR = 0.03  # This share of the mean is added to each risk and score, so that 0 rules nothing out.


@dataclass(frozen=True)
class Cells:
    """Each subdomain, split by octave of its tests' scores. A generated subdomain is one cell."""

    subdomain: Ints
    belief: Floats  # risk × score, with a mean of 1 over the profile
    mass: Floats
    of_test: Ints
    of_generated: Ints  # for each subdomain; −1 if it has a pool

    @classmethod
    def of(cls, profile: Profile) -> "Cells":
        tests, generated = profile.tests, np.flatnonzero(profile.pool_sizes == 0)
        subdomain = np.r_[tests.subdomain, generated]
        mass = np.r_[tests.mass, profile.probabilities[generated]]
        score = np.r_[_relative(tests.score), np.ones(len(generated))]
        octave = np.floor(np.log2(score)).astype(np.int64)
        octave -= octave.min()
        keys, cell = np.unique(subdomain * (octave.max() + 1) + octave, return_inverse=True)
        cell_subdomain, cell_mass = (
            keys // (octave.max() + 1),
            np.bincount(cell, mass).astype(float),
        )
        belief = _relative(profile.risks)[cell_subdomain] * np.bincount(cell, score)
        belief /= np.bincount(cell)
        of_generated = np.full(len(profile.subdomains), -1)
        of_generated[generated] = cell[len(tests.ids) :]
        belief /= belief @ cell_mass
        return cls(cell_subdomain, belief, cell_mass, cell[: len(tests.ids)], of_generated)

    def of_slots(self, batch: Batch) -> Ints:
        cells = self.of_generated[batch.subdomains]
        pooled = cells < 0
        cells[pooled] = self.of_test[batch.starts[pooled]]
        return cells

    def untested_mass(self, urn: Urn) -> Floats:
        """Rₕ. It is summed afresh, since subtracting would lose the lightest tests to rounding."""
        mass = np.bincount(self.of_test, urn.profile.tests.mass * urn.untested, len(self.mass))
        return np.where(urn.pooled[self.subdomain], mass, self.mass)

    def untested_count(self, urn: Urn) -> Ints:
        """The number of untested pool tests in each cell."""
        return np.bincount(self.of_test[urn.untested], minlength=len(self.mass))


def _relative(beliefs: Floats) -> Floats:
    if not beliefs.any():
        return np.ones_like(beliefs)
    scaled = beliefs / beliefs.max()
    return np.asarray((scaled / scaled.mean() + FLOOR) / (1 + FLOOR))
