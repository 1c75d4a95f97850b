"""Running a design on a population whose truth is known, with no subject and no store."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from failbound.arrays import Floats, Ints
from failbound.designs.base import Design
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.goal import Verdict
from failbound.outcome import Outcome
from failbound.profile.model import Profile


@dataclass(frozen=True, eq=False)
class Population:
    """A profile, the `outcomes` of its pool tests, and the failure `rates` of generated inputs."""

    profile: Profile
    outcomes: Ints
    rates: Floats

    @cached_property
    def truth(self) -> float:
        """The failure probability among the demands that can run; NaN if none can."""
        tests, generated = self.profile.tests, self.profile.pool_sizes == 0
        passed, failed, _ = (math.fsum(tests.mass[self.outcomes == each]) for each in Outcome)
        p = self.profile.probabilities[generated]
        runnable = passed + failed + p.sum()
        return float((failed + p @ self.rates[generated]) / runnable) if runnable else np.nan

    def run(self, batch: Batch, rng: np.random.Generator) -> Outcomes:
        pooled = self.profile.pool_sizes[batch.subdomains] > 0
        recorded = self.outcomes[batch.starts[pooled]]
        failures, skips = np.zeros_like(batch.counts), np.zeros_like(batch.counts)
        failures[pooled], skips[pooled] = recorded == Outcome.FAILED, recorded == Outcome.SKIPPED
        if not pooled.all():
            rates = self.rates[batch.subdomains[~pooled]]
            failures[~pooled] = rng.binomial(batch.counts[~pooled], rates)
        return Outcomes(failures, skips)


def rehearse(design: Design, population: Population, rng: np.random.Generator) -> Verdict:
    """Run the design to its verdict. One that does not look at its outcomes draws them at once."""
    while (verdict := design.verdict()) is None:
        size = min(design.batch_size(), design.room) if design.anytime else design.room
        batch = design.pick(size, rng)
        design.accept(batch)
        design.observe(batch, population.run(batch, rng))
    return verdict
