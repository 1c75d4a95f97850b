"""Populations whose failure probability is known, and campaigns played out on them in bulk."""

from dataclasses import dataclass

import numpy as np

from failbound.designs.batch import Outcomes
from failbound.profile.model import Pool, Profile, Subdomain


@dataclass
class Population:
    """`failing` and `skipping` are probabilities, for each pool test and generated subdomain."""

    profile: Profile
    failing: np.ndarray
    skipping: np.ndarray
    mass: np.ndarray

    @property
    def truth(self):
        runs = self.mass * (1 - self.skipping)
        return float(runs @ self.failing / runs.sum())

    def outcomes(self, batch, rng):
        pooled = self.profile.pool_sizes[batch.subdomains] > 0
        rank = np.cumsum(self.profile.pool_sizes == 0) - 1 + len(self.profile.tests.ids)
        which = np.where(pooled, batch.starts, rank[batch.subdomains])
        skips = rng.binomial(batch.counts, self.skipping[which])
        return Outcomes(rng.binomial(batch.counts - skips, self.failing[which]), skips)


def generated(probabilities, rates, *, risks=None, costs=None, skips=None):
    count = len(rates)
    rows = zip(probabilities, risks or [1] * count, costs or [None] * count, strict=True)
    subdomains = (Subdomain(f"s{i}", p, risk=r, cost=c) for i, (p, r, c) in enumerate(rows))
    skipping = np.array(skips or [0.0] * count)
    return Population(
        Profile(tuple(subdomains)), np.array(rates), skipping, np.array(probabilities)
    )


def pool(failed, *, weights=None, scores=None, skipped=None, beside=None):
    """One pool; with `beside`, half of the use goes to generated demands that fail at that rate."""
    tests = Pool([f"t{i}" for i in range(len(failed))], weights, scores)
    failing = np.array(failed, dtype=float)
    skipping = np.zeros(len(failed)) if skipped is None else np.array(skipped, dtype=float)
    if beside is None:
        return Population(
            Profile((Subdomain("all", 1, pool=tests),)), failing, skipping, tests.shares
        )
    profile = Profile((Subdomain("pool", 0.5, pool=tests), Subdomain("generated", 0.5)))
    mass = np.r_[tests.shares / 2, 0.5]
    return Population(profile, np.r_[failing, beside], np.r_[skipping, 0], mass)


def play(design, population, seed, size=None):
    """Run the design to its verdict, and return it."""
    rng = np.random.default_rng(seed)
    while design.verdict() is None:
        batch = design.pick(min(size or design.batch_size(), design.room), rng)
        design.accept(batch)
        design.observe(batch, population.outcomes(batch, rng))
    return design
