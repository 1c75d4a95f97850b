"""The outcomes of each subdomain in the order drawn, and the mass that each stands for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Bools, Floats, Ints
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.sample import Rows, Sample
from failbound.designs.strata import Strata
from failbound.designs.tally import Tally


@dataclass(frozen=True, eq=False)
class Counts:
    """For each subdomain, the demands observed, and how many failed and were skipped."""

    demands: Ints
    failures: Ints
    skips: Ints

    @classmethod
    def of(cls, tally: Tally) -> "Counts":
        return cls(tally.tests + tally.skips, tally.failures.copy(), tally.skips.copy())

    def since(self, then: "Counts") -> "Counts":
        return Counts(
            self.demands - then.demands, self.failures - then.failures, self.skips - then.skips
        )


@dataclass(frozen=True, eq=False)
class Run:
    """The tests observed of one pool, in order, and the masses of its `untested` ones."""

    subdomain: int
    mass: Floats
    failures: Ints
    skips: Ints
    untested: Floats

    @property
    def left(self) -> Floats:
        """The untested mass just before each draw."""
        return np.asarray(self.untested.sum() + onward(self.mass))


class History:
    def __init__(self, strata: Strata, tally: Tally) -> None:
        self.strata, self.tally = strata, tally
        self._slots = [np.empty((3, 0), dtype=np.int64)]

    def add(self, batch: Batch, outcomes: Outcomes) -> None:
        pooled = self.strata.sizes[batch.subdomains] > 0
        self._slots.append(np.array([batch.starts, outcomes.failures, outcomes.skips])[:, pooled])

    def runs(self, wanted: Bools) -> Iterator[Run]:
        """A run for each of the `wanted` subdomains, which must have pools."""
        if not wanted.any():
            return
        self._slots = [np.concatenate(self._slots, axis=1)]
        pool, slots = self.tally.profile.tests, self._slots[0]
        tests, failures, skips = slots[:, np.argsort(pool.subdomain[slots[0]], kind="stable")]
        edges = pool.subdomain[tests].searchsorted(np.arange(len(wanted) + 1))
        untested = pool.mass.copy()
        untested[tests] = 0.0
        for i in np.flatnonzero(wanted).tolist():
            mine, rest = slice(edges[i], edges[i + 1]), untested[self.strata.spans[i]]
            yield Run(i, pool.mass[tests[mine]], failures[mine], skips[mine], rest[rest > 0])

    def sample(self, pilot: Counts | None = None) -> Sample:
        """The weights of the stratified estimate.

        A pilot's outcomes set the later counts, so they must not stand for other demands.
        """
        p, sizes, now = self.tally.profile.probabilities, self.strata.sizes, Counts.of(self.tally)
        pilot = pilot or now.since(now)
        main, spent = now.since(pilot), (now.demands == sizes) & (sizes > 0)
        each = np.where(sizes > 0, p / np.maximum(sizes, 1), 0.0)
        rest = np.where(sizes > 0, each * (sizes - pilot.demands), p)
        weight = np.where(main.demands > 0, rest / np.maximum(main.demands, 1), 0.0)
        even = np.flatnonzero(~self.strata.weighted)
        parts = [
            Rows(even, w[even], c.demands[even], c.failures[even], c.skips[even], certain[even])
            for w, c, certain in ((each, pilot, np.ones_like(spent)), (weight, main, spent))
        ]
        largest, unseen = weight * ~spent, rest * (main.demands == 0)
        for run in self.runs(self.strata.weighted):
            rows, largest[run.subdomain] = _des_raj(run, int(pilot.demands[run.subdomain]))
            unseen[run.subdomain] = run.untested.sum() * (main.demands[run.subdomain] == 0)
            parts.append(rows)
        return Sample(Rows.joined(parts), largest, unseen)


def onward(values: Floats) -> Floats:
    """The sum from each value to the last."""
    return np.cumsum(values[::-1])[::-1]


def _des_raj(run: Run, pilot: int) -> tuple[Rows, float]:
    """Draw j estimates the failing mass by that of the draws before it, plus zⱼ × the mass left.

    These are averaged with the shares that give equally used tests equal weights. The second value
    is the most that an untested test could have weighed.
    """
    n = len(run.mass)
    certain = (np.arange(n) < pilot) | (len(run.untested) == 0)
    weight, largest = run.mass, 0.0
    if not certain.all():
        tests_left = len(run.untested) + n - np.arange(n, dtype=float)
        share = ~certain / (tests_left * (tests_left - 1))
        share /= share.sum()
        later = onward(share) - share
        weight = share * run.left + later * run.mass
        largest = float((share * run.left + later * run.untested.max()).max())
    ones = np.ones(n, dtype=np.int64)
    return Rows(run.subdomain * ones, weight, ones, run.failures, run.skips, certain), largest
