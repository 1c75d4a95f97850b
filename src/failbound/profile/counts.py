"""Subdomains with the tests that were run in each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from failbound.arrays import Bools, Column, Floats, Ints
from failbound.errors import InputError, listing, suggestion
from failbound.profile.model import Profile

WHOLE = "all"  # The name of the only subdomain, where none is named.


@dataclass(frozen=True)
class FailedTest:
    """A test that failed, with what its report says of it."""

    test: str
    subdomain: str
    message: str = ""


@dataclass(frozen=True, eq=False)
class Counts:
    """What is known of each subdomain. In `sizes`, 0 stands for a population with no limit.

    `not_run` counts the rows that have no outcome yet, and `reruns` the later attempts of a test.
    """

    names: Sequence[str]
    tests: Ints
    failures: Ints
    skipped: Ints
    sizes: Ints
    probabilities: Floats | None = None
    costs: Floats | None = None
    test_costs: Floats | None = None
    failing: Sequence[FailedTest] = ()
    not_run: int = 0
    reruns: int = 0

    @classmethod
    def untested(cls, names: Sequence[str]) -> "Counts":
        """Subdomains of which nothing is known but their names."""
        none = np.zeros(len(names), dtype=np.int64)
        return cls(names, none, none, none, none)

    @classmethod
    def of(cls, profile: Profile) -> "Counts":
        """A profile before any test. A pool with unequal weights is treated as having no limit."""
        even = [
            each.pool is not None and np.ptp(each.pool.shares) == 0 for each in profile.subdomains
        ]
        return replace(
            cls.untested(profile.names),
            probabilities=profile.probabilities,
            costs=profile.costs,
            sizes=np.where(even, profile.pool_sizes, 0),
        )

    @property
    def shares_of_use(self) -> Floats:
        """The probabilities. Where there are none, the tests stand for real use."""
        if self.probabilities is not None:
            return self.probabilities
        weights = self.tests if self.tests.any() else np.ones(len(self.names))
        return np.asarray(weights / weights.sum())

    def names_where(self, chosen: Bools) -> tuple[str, ...]:
        """The names of the chosen subdomains."""
        return tuple(compress(self.names, chosen))

    def under(self, profile: "Counts") -> "Counts":
        """These counts in the subdomains of `profile`, with its probabilities and costs if any."""
        place = {name: index for index, name in enumerate(profile.names)}
        if unknown := [name for name in self.names if name not in place]:
            raise InputError(
                f"the profile has no subdomain {listing(map(repr, unknown))}: "
                f"{suggestion(unknown[0], profile.names)}"
            )
        places = [place[name] for name in self.names]

        def moved(values: Column, elsewhere: float = 0) -> Column:
            spread = np.full(len(place), elsewhere, dtype=values.dtype)
            spread[places] = values
            return spread

        probabilities, costs = profile.probabilities, profile.costs
        if probabilities is None and self.probabilities is not None:
            probabilities = moved(self.probabilities)
        if costs is None and self.costs is not None:
            costs = moved(self.costs, self.costs.max())  # An unknown cost may be the highest.
        return replace(
            self,
            names=profile.names,
            probabilities=probabilities,
            costs=costs,
            test_costs=None,
            tests=moved(self.tests),
            failures=moved(self.failures),
            skipped=moved(self.skipped),
            sizes=moved(self.sizes),
        )
