"""From a ledger to its result."""

import math
import shlex
from dataclasses import replace

from failbound.campaign.ledger import Ledger
from failbound.campaign.result import Assessment, Failure, SubdomainCounts
from failbound.campaign.settings import Settings
from failbound.designs.base import Design
from failbound.result import plain
from failbound.version import __version__


def summarise(ledger: Ledger, settings: Settings) -> Assessment:
    design, goal = ledger.design, settings.goal
    evidence, tally = design.evidence(), design.tally
    verdict = ledger.verdict or "undecided"
    counted = [ledger.failures[n] for n in sorted(ledger.failures) if n < tally.total]
    trace = [point for point in ledger.checkpoints if point.tests < tally.tests.sum()]
    return Assessment(
        verdict=verdict,
        estimate=evidence.bounds.estimate,
        lower=evidence.bounds.lower,
        upper=evidence.bounds.upper,
        confidence=goal.confidence,
        tests=int(tally.tests.sum()),
        failures=int(tally.failures.sum()),
        skipped=int(tally.skips.sum()),
        waiting=sum(each.done for each in ledger.open_rounds),
        target=goal.target,
        cost_target=goal.cost_target,
        margin=goal.margin,
        budget=design.limit,
        stopped=ledger.verdict is not None,
        more_tests=_more_tests(design) if verdict == "undecided" else None,
        cost=evidence.cost,
        as_published=plain(evidence.as_published),
        design=settings.design,
        options=settings.options,
        method=evidence.method,
        seed=settings.seed,
        source=settings.origin.source,
        fingerprint=settings.fingerprint,
        version=__version__,
        subdomains=_subdomains(design),
        failing=tuple(_with_replay(failure, design, settings) for failure in counted),
        trace=(*trace, ledger.checkpoint()) if ledger.tracing and tally.total else (),
        assumptions=_assumptions(design, settings),
        notes=(*settings.origin.notes, *evidence.notes),
    )


def _more_tests(design: Design) -> int | None:
    goal, costs = design.goal, design.profile.costs
    unseen = design.urn.left + design.urn.total - design.tally.total
    if goal.budget_only or not (design.anytime or design.finished):
        more: float = design.limit - design.tally.total
    else:
        scale = 1.0 if goal.cost_target is None or costs is None else float(costs.max())
        more = max(
            1.0, goal.more_tests(int(design.tally.tests.sum()), design.aimed_bounds(), scale)
        )
    more = min(more, unseen)
    return math.ceil(more) if 0 < more < math.inf else None


def _subdomains(design: Design) -> tuple[SubdomainCounts, ...]:
    profile, tally = design.profile, design.tally
    columns = (profile.probabilities, tally.tests, tally.failures, tally.skips, profile.pool_sizes)
    rows = zip(profile.subdomains, *(column.tolist() for column in columns), strict=True)
    return tuple(
        SubdomainCounts(each.name, probability, tests, failures, skips, size or None, each.cost)
        for each, probability, tests, failures, skips, size in rows
    )


def _with_replay(failure: Failure, design: Design, settings: Settings) -> Failure:
    if settings.origin.source is None or "recorded" in (settings.origin.subject or {"recorded"}):
        return failure
    seed = ["--seed", str(settings.seed)] if design.urn.endless else []
    words = [settings.origin.source, failure.id]
    if any(word.startswith("-") for word in words):
        return replace(failure, replay=shlex.join(["failbound", "replay", *seed, "--", *words]))
    return replace(failure, replay=shlex.join(["failbound", "replay", *words, *seed]))


def _assumptions(design: Design, settings: Settings) -> tuple[str, ...]:
    if design.urn.endless:
        profile = "Real demands follow the profile, and do not affect each other."
    elif design.tally.even_pool:
        profile = "The pool's tests stand for real use, each equally, and do not affect each other."
    else:
        profile = "The pool's tests stand for real use, as weighted, and do not affect each other."
    skips = "Skipped demands are left out: the bounds are for the demands that can run."
    return (
        profile,
        settings.origin.oracle or "The outcomes were judged and told correctly.",
        "The program did not change during the campaign, and is the one that will be used.",
        *[skips] * bool(design.tally.skips.any()),
    )
