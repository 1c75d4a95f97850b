"""Bounds from tests that were already run."""

import math
from dataclasses import replace

import numpy as np

from failbound.api.estimating import remarks
from failbound.api.estimating.bounds import of_partition_tests, of_random_tests
from failbound.api.estimating.result import Estimate
from failbound.api.sensitivity import Findings, Sampling, parse_share, sensitivity
from failbound.campaign.result import SubdomainCounts
from failbound.designs.base import Evidence
from failbound.designs.goal import Goal, Verdict
from failbound.errors import InputError, listing, located, suggestion
from failbound.files.counts import read_results
from failbound.files.reading import Reading
from failbound.files.streams import Source, is_file, source_name
from failbound.files.subdomains import read_profile
from failbound.profile.counts import WHOLE, Counts
from failbound.stats import ranges

__all__ = ["Estimate", "estimate"]

USUAL_PROFILE_ERROR = 0.1
_DESIGNS = {
    "operational": "operational",
    "stratified": "stratified",
    "random": "operational",
    "partition": "stratified",
}


def estimate(
    results: Source | None = None,
    *,
    tests: int | None = None,
    failures: int | None = None,
    profile: Source | None = None,
    design: str | None = None,
    population: int | None = None,
    target: float | None = None,
    cost_target: float | None = None,
    margin: float | None = None,
    confidence: float | str | None = None,
    profile_error: float | str | None = None,
    other_profile: Source | None = None,
    reading: Reading | None = None,
) -> Estimate:
    """Bound the failure probability, and with costs the expected cost per demand.

    `results` is a table of counts or of outcomes, or JUnit reports; or give only the totals
    `tests` and `failures`. `profile` supplies the subdomains' probabilities and costs. `design`
    says how the tests were chosen: `operational` (at random from real use) or `stratified` (set
    counts per subdomain), which is the default if there are probabilities. `population` is the
    size of the pool that random tests were drawn from, if it is finite.

    `profile_error` is the share by which each probability may be wrong, and `other_profile` is a
    profile under which to weigh the same evidence.
    """
    goal = Goal().overridden(
        target=target, cost_target=cost_target, margin=margin, confidence=confidence
    )
    ranges.check_whole(tests=tests, failures=failures, least=0)
    ranges.check_whole(population=population, least=1)
    counts = _read(results, tests, failures, reading)
    totals = [int(each.sum()) for each in (counts.tests, counts.failures, counts.skipped)]
    if profile is not None:
        counts = _under(read_profile(profile, reading=reading), counts, source_name(profile))
    if goal.cost_target is not None and counts.costs is None:
        raise InputError("a cost target needs costs: add a column cost, or a --profile with costs")
    # Skips leave the size of the pool that can run unknown. The binomial bound holds for any.
    counts = replace(counts, sizes=np.where(counts.skipped > 0, 0, counts.sizes))

    placed = counts.tests.sum() == totals[0]
    design = _design(design, counts, placed=placed)
    size = _population(population, counts, design, totals[0] + totals[2]) * (totals[2] == 0)
    sampling: Sampling = "fixed"
    if design == "stratified":
        evidence = of_partition_tests(counts, 1 - goal.alpha)
    else:
        evidence = of_random_tests(counts, totals[0], totals[1], size, 1 - goal.alpha)
        if counts.probabilities is not None:
            sampling = "random" if placed else "steered"

    if profile_error is None and counts.probabilities is not None and len(counts.names) > 1:
        profile_error = USUAL_PROFILE_ERROR
    untested = counts.names_where((counts.tests == 0) & (counts.shares_of_use > 0))
    verdict, more_tests = _verdict(goal, evidence, counts, totals[0])
    return Estimate(
        verdict=verdict,
        estimate=evidence.bounds.estimate,
        lower=evidence.bounds.lower,
        upper=evidence.bounds.upper,
        confidence=goal.confidence,
        tests=totals[0],
        failures=totals[1],
        skipped=totals[2],
        target=goal.target,
        cost_target=goal.cost_target,
        margin=goal.margin,
        more_tests=min(more_tests, size - totals[0]) if size and more_tests else more_tests,
        cost=evidence.cost,
        as_published=evidence.as_published,
        design=design,
        method=evidence.method,
        source=None if results is None else _name(results),
        untested=untested if design == "stratified" else (),
        subdomains=_subdomains(counts) if placed else (),
        failing=tuple(counts.failing),
        sensitivity=sensitivity(
            Findings(counts, sampling, evidence.bounds, evidence.cost, goal),
            profile_error=parse_share(profile_error),
            other_profile=other_profile,
            reading=reading,
        ),
        assumptions=remarks.assumptions(counts, design, skipped=totals[2]),
        notes=remarks.notes(counts, design),
    )


def _name(results: Source) -> str:
    if isinstance(results, list | tuple) and all(map(is_file, results)):
        return listing(map(source_name, results))
    return source_name(results)


def _read(
    results: Source | None, tests: int | None, failures: int | None, reading: Reading | None
) -> Counts:
    if results is not None:
        if (tests, failures) != (None, None):
            raise InputError("give either a file of results, or --tests and --failures")
        if isinstance(results, list | tuple) and results and all(map(is_file, results)):
            return read_results(results, reading=reading)
        return read_results([results], reading=reading)
    if tests is None or failures is None:
        raise InputError("give a file of results, or both --tests and --failures")
    if failures > tests:
        raise InputError(f"there are more failures ({failures:,.0f}) than tests ({tests:,.0f})")
    n, f = np.array([[tests], [failures]], dtype=np.int64)
    return replace(Counts.untested([WHOLE]), tests=n, failures=f)


def _under(profile: Counts, counts: Counts, name: str) -> Counts:
    """Results that name no subdomain stay outside the profile's: only their totals are known."""
    if list(counts.names) != [WHOLE] or (WHOLE in profile.names and len(profile.names) > 1):
        with located(name):
            return counts.under(profile)
    if len(profile.names) == 1:
        return replace(counts, names=profile.names).under(profile)
    nothing = Counts.untested(profile.names).under(profile)
    return replace(nothing, failing=counts.failing, not_run=counts.not_run, reruns=counts.reruns)


def _design(name: str | None, counts: Counts, *, placed: bool) -> str:
    weighed = placed and counts.probabilities is not None
    if name is None:
        return "stratified" if weighed and len(counts.names) > 1 else "operational"
    if name not in _DESIGNS:
        raise InputError(
            f"estimate has no design {name!r}: {suggestion(name, _DESIGNS)}. "
            "For tests that a campaign chose, use `failbound report` on its store"
        )
    if _DESIGNS[name] == "stratified" and not weighed:
        raise InputError(
            "the stratified design needs each subdomain's counts and probability: "
            "add the columns subdomain and probability, or give --profile"
        )
    return _DESIGNS[name]


def _population(given: int | None, counts: Counts, design: str, drawn: int) -> int:
    if given is None:
        return int(counts.sizes[0]) if len(counts.names) == 1 else 0
    if design == "stratified":
        raise InputError("--population is for random tests. Give each subdomain's in a column")
    if given < drawn:
        raise InputError(f"there are more tests ({drawn:,}) than the population ({given:,}) holds")
    return int(given)


def _verdict(
    goal: Goal, evidence: Evidence, counts: Counts, tests: int
) -> tuple[Verdict, int | None]:
    """The verdict, and about how many more tests would settle it if it is open."""
    if goal.budget_only:
        return "done" if tests else "undecided", None
    bounds, scale = evidence.bounds, 1.0
    if goal.cost_target is not None and evidence.cost and counts.costs is not None:
        bounds, scale = evidence.cost, float(counts.costs.max())
    if verdict := goal.decide(bounds):
        return verdict, None
    more = goal.more_tests(tests, bounds, scale)
    return "undecided", math.ceil(more) if 0 < more < math.inf else None


def _subdomains(counts: Counts) -> tuple[SubdomainCounts, ...]:
    costs = [None] * len(counts.names) if counts.costs is None else counts.costs.tolist()
    sizes = [size or None for size in counts.sizes.tolist()]
    columns = (counts.shares_of_use, counts.tests, counts.failures, counts.skipped)
    lists = [column.tolist() for column in columns]
    return tuple(map(SubdomainCounts, counts.names, *lists, sizes, costs))
