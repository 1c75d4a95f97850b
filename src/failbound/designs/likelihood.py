"""The likelihood-set bound on a history: valid however the counts were chosen, and at any time."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from failbound.arrays import Floats
from failbound.designs.history import History, Run, onward
from failbound.stats.likelihood_set import LikelihoodSet, likelihood_set, log_prediction
from failbound.stats.ordered_likelihood import Factors, OrderedLikelihoodSet

LIKELIHOOD = "likelihood-set bound, which holds for any allocation and whenever the campaign stops"


def likelihood_bounder(history: History, confidence: float) -> "_ByCounts | _ByOrder":
    """Its two bounds hold together, so they also form an interval at the confidence."""
    tally, strata = history.tally, history.strata
    if tally.skips.any() or strata.weighted.any():
        return _ByOrder(history, confidence)
    rates = likelihood_set(tally.tests, tally.failures, confidence=confidence, sizes=strata.sizes)
    return _ByCounts(rates, tally.profile.probabilities)


@dataclass(frozen=True, eq=False)
class _ByCounts:
    rates: LikelihoodSet
    probabilities: Floats

    def lower(self, loss: Floats, skip: float) -> float:
        return self.rates.lower(loss * self.probabilities)

    def upper(self, loss: Floats, skip: float) -> float:
        return self.rates.upper(loss * self.probabilities)


@dataclass(frozen=True, eq=False)
class _ByOrder:
    history: History
    confidence: float

    def lower(self, loss: Floats, skip: float) -> float:
        known, untested, shares = self._open(skip)
        return float(loss @ known) + shares.lower(loss * untested)

    def upper(self, loss: Floats, skip: float) -> float:
        known, untested, shares = self._open(skip)
        return float(loss @ known) + shares.upper(loss * untested)

    @cached_property
    def _runs(self) -> list[Run]:
        return list(self.history.runs(self.history.strata.sizes > 0))

    def _open(self, skip: float) -> tuple[Floats, Floats, OrderedLikelihoodSet]:
        """Each subdomain's mass that has failed, its untested mass, and what may fail of that."""
        tally, generated = self.history.tally, self.history.strata.sizes == 0
        demands, failed = tally.tests + tally.skips, tally.failures + skip * tally.skips
        known, untested = np.zeros(len(demands)), tally.profile.probabilities.copy()
        streams = np.arange(len(demands)), np.zeros(len(demands)), np.ones(len(demands))
        failing = [(*streams, failed * generated)]
        passing = [(*streams, (demands - failed) * generated)]
        for run in self._runs:
            z, left = run.failures + skip * run.skips, run.left
            known[run.subdomain], untested[run.subdomain] = run.mass @ z, run.untested.sum()
            where, slope = np.full(len(z), run.subdomain), untested[run.subdomain] / left
            failing.append((where, onward(run.mass * z) / left, slope, z))
            passing.append((where, onward(run.mass * (1 - z)) / left, slope, 1 - z))
        factors = []
        for rows in (failing, passing):
            columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
            factors.append(Factors(*(column[columns[-1] > 0] for column in columns)))
        threshold = log_prediction(demands, failed) + math.log1p(-self.confidence)
        return known, untested, OrderedLikelihoodSet(factors[0], factors[1], threshold)
