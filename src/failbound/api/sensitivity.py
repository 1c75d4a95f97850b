"""Bounds under a wrong or a different profile, valid for the way that the tests were chosen."""

import math
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from failbound.arrays import Floats
from failbound.designs.goal import Bounds, Goal
from failbound.errors import InputError, listing
from failbound.files.reading import Reading
from failbound.files.subdomains import read_profile
from failbound.files.table import Source
from failbound.profile.counts import Counts
from failbound.profile.sensitivity import (
    OtherProfile,
    Sensitivity,
    SubdomainSensitivity,
    WrongProfile,
)
from failbound.stats import sensitivity as formulas
from failbound.stats.likelihood_set import likelihood_set
from failbound.stats.stratified import stratified_bounds

# What the counts of a subdomain are:
#   fixed     a sample of it, of a size set beforehand
#   random    a sample of it, of a size that fell out of a fixed number of draws from the profile
#   adaptive  a sample of it, of a size that followed the outcomes
#   steered   no fair sample, so that only the overall bounds can be used
Sampling: TypeAlias = Literal["fixed", "random", "adaptive", "steered"]

# The overall bounds are rescaled unless some probability grows by more than this. The choice must
# not look at outcomes: taking the better of two bounds would double the risk.
_MOST_RESCALING = 2.0


@dataclass(frozen=True, eq=False)
class Findings:
    """A result, as far as its sensitivity depends on it."""

    counts: Counts
    sampling: Sampling
    bounds: Bounds
    cost: Bounds | None
    goal: Goal

    def worst_upper(self, share: float, *, of_cost: bool) -> float:
        """The upper bound if each probability may be off by `share`."""
        p, known = self.counts.shares_of_use, self._overall(of_cost)
        scale = self._scale(of_cost)
        if self.sampling == "fixed":
            upper = formulas.worst_upper_bound(lambda q: self._by_counts(scale * q)[1], p, share)
            return max(known.upper, upper)
        _, most = formulas.probability_limits(p, share)
        _, upper = formulas.reweighted_bounds(scale * p, known.lower, known.upper, scale * most)
        dearest = float(scale @ formulas.worst_profile(p, scale, share))
        return max(known.upper, min(dearest, upper))

    def bounds_under(self, q: Floats, scale: Floats, *, of_cost: bool) -> tuple[float, float, str]:
        """Bounds on Σ scaleᵢ qᵢθᵢ, and their method."""
        p, known = self.counts.shares_of_use, self._overall(of_cost)
        near = (q <= _MOST_RESCALING * p)[p > 0].all()
        if self.sampling == "fixed" or (self.sampling != "steered" and not near):
            return self._by_counts(scale * q)
        before = self._scale(of_cost) * p
        lower, upper = formulas.reweighted_bounds(before, known.lower, known.upper, scale * q)
        return lower, upper, "rescaled"

    def _by_counts(self, weights: Floats) -> tuple[float, float, str]:
        n, f, sizes = self.counts.tests, self.counts.failures, self.counts.sizes
        confidence = 1 - self.goal.alpha
        if self.sampling == "adaptive":
            rates = likelihood_set(n, f, confidence=confidence, sizes=sizes)
            return rates.lower(weights), rates.upper(weights), "likelihood-set"
        found = stratified_bounds(weights, n, f, confidence=confidence, sizes=sizes)
        return found.lower, found.upper, found.method

    def _overall(self, of_cost: bool) -> Bounds:
        return self.cost if of_cost and self.cost else self.bounds

    def _scale(self, of_cost: bool) -> Floats:
        costs = self.counts.costs
        return (
            costs
            if of_cost and self.cost and costs is not None
            else np.ones(len(self.counts.names))
        )


def sensitivity(
    findings: Findings,
    *,
    profile_error: float | None,
    other_profile: Source | None,
    reading: Reading | None = None,
) -> Sensitivity | None:
    """The analyses that are asked for, or None if neither is."""
    if profile_error is None and other_profile is None:
        return None
    return Sensitivity(
        wrong_profile=None if profile_error is None else _wrong(findings, profile_error),
        other_profile=None
        if other_profile is None
        else _other(findings, read_profile(other_profile, reading=reading)),
    )


def parse_share(value: float | str | None) -> float | None:
    """A relative error, written as 0.2 or 20%."""
    if value is None:
        return None
    text = str(value).strip()
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= (1e6 if text.endswith("%") else 1):  # A bare 20 could mean either.
        raise InputError(f"--profile-error must be a share such as 0.2, 20% or 300%, not {value}")
    return share


def _wrong(findings: Findings, share: float) -> WrongProfile:
    counts, goal = findings.counts, findings.goal
    target, of_cost = goal.target or goal.cost_target, goal.cost_target is not None

    def still_met(error: float) -> bool:
        return findings.worst_upper(error, of_cost=of_cost) <= (target or 0.0)

    measures = np.full(len(counts.names), np.nan)
    if findings.sampling != "steered":
        p = counts.shares_of_use
        measures = formulas.variance_sensitivity(p, counts.tests, counts.failures, share)
    upper = min(1.0, findings.worst_upper(share, of_cost=False))
    cost_upper = findings.worst_upper(share, of_cost=True) if findings.cost else None
    return WrongProfile(
        error=share,
        upper=upper,
        cost_upper=cost_upper,
        target_met=_meets(goal, upper, cost_upper),
        tolerated_error=formulas.tolerated_share(still_met, most=1.0)
        if target and still_met(0.0)
        else None,
        subdomains=tuple(
            SubdomainSensitivity(name=name, variance_sensitivity=None if math.isnan(s) else s)
            for name, s in zip(counts.names, measures.tolist(), strict=True)
        ),
    )


def _other(findings: Findings, profile: Counts) -> OtherProfile:
    ours = findings.counts
    if not set(ours.names) & set(profile.names):
        raise InputError(
            f"the other profile ({listing(profile.names)}) shares no subdomain with these tests "
            f"({listing(ours.names)}): use the same names"
        )
    everything = Counts.untested(list(dict.fromkeys([*ours.names, *profile.names])))
    counts, theirs = ours.under(everything), profile.under(everything)
    findings = replace(findings, counts=counts)
    q, costs = theirs.shares_of_use, counts.costs if theirs.costs is None else theirs.costs
    lower, upper, method = findings.bounds_under(q, np.ones(len(q)), of_cost=False)
    cost_upper = None if costs is None else findings.bounds_under(q, costs, of_cost=True)[1]
    estimate = float(np.clip(q @ (counts.failures / np.maximum(counts.tests, 1)), lower, upper))
    unknown = (counts.shares_of_use == 0) if method == "rescaled" else (counts.tests == 0)
    return OtherProfile(
        estimate=None if findings.sampling == "steered" else estimate,
        lower=lower,
        upper=min(1.0, upper),
        cost_upper=cost_upper,
        target_met=_meets(findings.goal, upper, cost_upper),
        method=method,
        untested=counts.names_where(unknown & (q > 0)),
    )


def _meets(goal: Goal, upper: float, cost_upper: float | None) -> bool | None:
    if goal.cost_target is not None and cost_upper is not None:
        return cost_upper <= goal.cost_target
    return None if goal.target is None else upper <= goal.target
