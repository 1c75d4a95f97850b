"""Fixed counts per subdomain, and how many tests in all their valid bound needs."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.stats.allocation import allocate
from failbound.stats.partition import fill_in_order
from failbound.stats.sample_size import MOST_TESTS, fewest
from failbound.stats.stratified import StratifiedBounds, stratified_bounds

MOST_SPLITS = 33


@dataclass(frozen=True, eq=False)
class Layout:
    """Subdomains, their `shares` of the tests, and their pools' `sizes` (0 for no limit)."""

    probabilities: Floats
    shares: Floats
    sizes: Ints

    @property
    def least(self) -> int:
        """The fewest tests that leave no subdomain in use untested."""
        return int(np.count_nonzero(self.probabilities))

    @property
    def most(self) -> int:
        """All the tests that there are."""
        sizes = self.sizes[self.probabilities > 0]
        return int(sizes.sum()) if sizes.all() else MOST_TESTS

    def allocation(self, tests: int) -> Ints:
        """Whole numbers for the subdomains. Each one in use gets a test, if there are enough."""
        minimum = ((self.probabilities > 0) & (tests >= self.least)).astype(np.int64)
        return allocate(tests, self.shares, minimum=minimum, sizes=self.sizes)

    def worst_upper(
        self, tests: int, weights: Floats, failures: int, *, confidence: float
    ) -> float:
        """The upper bound if `failures` tests fail, in the subdomains where they raise it most.

        That is where each weighs most. But in a pool that runs in full a failure adds only its
        weight, and elsewhere it adds doubt too, so each split between the two kinds is tried.
        """
        n = self.allocation(tests)
        heaviest, full = np.argsort(-weights / np.maximum(n, 1)), n == self.sizes

        def upper(certain: int) -> float:
            f = fill_in_order(1.0 * n * full, heaviest, certain)
            f += fill_in_order(1.0 * n * ~full, heaviest, failures - certain)
            return stratified_bounds(weights, n, f, confidence=confidence, sizes=self.sizes).upper

        least, most = max(failures - int(n[~full].sum()), 0), min(failures, int(n[full].sum()))
        splits = np.linspace(min(least, most), most, MOST_SPLITS).round().astype(int)
        return max(map(upper, set(splits.tolist())))

    def expected_bounds(
        self, tests: int, weights: Floats, rates: Floats, *, confidence: float
    ) -> StratifiedBounds:
        """The bounds if the subdomains fail at these rates."""
        n = self.allocation(tests)
        expected = n * rates
        # Rounding each on its own would lose the failures of many small subdomains.
        f = np.minimum(n, allocate(round(expected.sum()), expected))
        return stratified_bounds(weights, n, f, confidence=confidence, sizes=self.sizes)

    def fewest(self, enough: Callable[[int], bool]) -> int | None:
        """The fewest tests in all that are `enough`, or None if no number is."""
        return fewest(enough, least=self.least, most=self.most)
