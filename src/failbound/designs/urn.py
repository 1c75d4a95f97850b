"""What is left to draw."""

import numpy as np

from failbound.arrays import Bools, Ints
from failbound.designs.batch import Batch
from failbound.profile.model import Profile


class Urn:
    """The pool tests not yet drawn, and how far each stream of generated demands has been used."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.pooled: Bools = profile.pool_sizes > 0
        self.untested: Bools = profile.tests.mass > 0  # A test that is never used is never drawn.
        self.drawn: Ints = np.zeros(len(profile.subdomains), dtype=np.int64)
        self.endless = bool(profile.probabilities[~self.pooled].any())
        self.total = 0

    @property
    def left(self) -> float:
        """How many demands can still be drawn: infinite if any are generated."""
        return np.inf if self.endless else int(np.count_nonzero(self.untested))

    def of_tests(self, tests: Ints) -> Batch:
        """A batch of these pool tests."""
        return Batch(self.profile.tests.subdomain[tests], tests, np.ones_like(tests))

    def of_counts(self, counts: Ints) -> Batch:
        """A batch of the next `counts[i]` generated demands of each subdomain i."""
        subdomains = np.flatnonzero(counts)
        return Batch(subdomains, self.drawn[subdomains], counts[subdomains])

    def take(self, batch: Batch) -> None:
        self.untested[batch.starts[self.pooled[batch.subdomains]]] = False
        np.add.at(self.drawn, batch.subdomains, batch.counts)
        self.total += batch.size
