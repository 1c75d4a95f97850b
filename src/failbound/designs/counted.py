"""Designs that choose how many demands each subdomain gets, and draw those as in real use."""

from typing import Any

import numpy as np

from failbound.arrays import Floats
from failbound.designs.base import Design, Evidence
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.claims import clipped, cost_bounds, failure_bounds
from failbound.designs.goal import Goal
from failbound.designs.history import History
from failbound.designs.likelihood import LIKELIHOOD, likelihood_bounder
from failbound.designs.strata import Strata
from failbound.errors import listing
from failbound.profile.model import Profile
from failbound.stats.published import normal_interval


class Counted(Design):
    """`loss` is what a failure in each subdomain adds to the quantity that the goal is about."""

    def __init__(self, profile: Profile, goal: Goal) -> None:
        super().__init__(profile, goal)
        self.strata = Strata(self.urn)
        self.history = History(self.strata, self.tally)
        costs = profile.costs if goal.cost_target else None
        self.loss: Floats = np.ones(len(profile.subdomains)) if costs is None else costs

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        super().observe(batch, outcomes)
        self.history.add(batch, outcomes)

    def _by_likelihood(self, confidence: float, *notes: str) -> Evidence:
        bounder, sample = likelihood_bounder(self.history, confidence), self.history.sample()
        cost = cost_bounds(bounder, self.tally, sample.cost_estimate(self.profile.costs))
        untested = np.flatnonzero(self.strata.used & (self.tally.tests + self.tally.skips == 0))
        if len(untested) and self.tally.tests.any():
            names = listing(self.profile.names[i] for i in untested)
            notes += (f"Not tested, so counted as wholly failing in the upper bound: {names}.",)
        return Evidence(
            clipped(failure_bounds(bounder, self.tally, sample.estimate())),
            LIKELIHOOD,
            cost and clipped(cost),
            self._published() if self.tally.tests.any() else None,
            notes,
        )

    def _published(self) -> dict[str, Any]:
        """The stratified mean, with its normal interval (Li & Luo's equations 5 and 7)."""
        p, tests, failures = self.profile.probabilities, self.tally.tests, self.tally.failures
        lower, upper = normal_interval(
            p, tests, failures, confidence=1 - self.goal.alpha, sizes=self.strata.sizes
        )
        estimate = float(p @ (failures / np.maximum(tests, 1)))
        return {"estimate": estimate, "lower": lower, "upper": upper}
