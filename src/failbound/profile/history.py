"""From earlier outcomes to beliefs about what fails next. They steer, and never enter a bound."""

from collections.abc import Iterable

import numpy as np

from failbound.arrays import Floats
from failbound.profile.model import Profile

MEMORY = 0.7  # Each later run of a test multiplies the weight of its earlier runs by this.


class History:
    """Runs and failures of a profile's pool tests, and of its generated subdomains."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self.runs, self.failures = np.zeros((2, len(profile.tests.ids)))
        self.subdomain_runs, self.subdomain_failures = np.zeros((2, len(profile.subdomains)))

    def add_tests(self, outcomes: Iterable[tuple[int, bool]]) -> None:
        """Each test's index and whether it failed, the oldest first."""
        for test, failed in outcomes:
            self.runs[test] = MEMORY * self.runs[test] + 1
            self.failures[test] = MEMORY * self.failures[test] + failed

    def subdomain_rates(self) -> Floats:
        """(f + 1) / (n + 1 / overall): each subdomain's rate, shrunk towards the overall one."""
        of_test, size = self._profile.tests.subdomain, len(self.subdomain_runs)
        runs = self.subdomain_runs + np.bincount(of_test, self.runs, size)
        failures = self.subdomain_failures + np.bincount(of_test, self.failures, size)
        overall = (failures.sum() + 0.5) / (runs.sum() + 1)
        return np.asarray((failures + 1) / (runs + 1 / overall))

    def test_rates(self) -> Floats:
        """(f + its subdomain's rate) / (n + 1), which is that rate for a test with no history."""
        usual = self.subdomain_rates()[self._profile.tests.subdomain]
        return np.asarray((self.failures + usual) / (self.runs + 1))
