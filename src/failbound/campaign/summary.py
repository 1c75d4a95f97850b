"""From a ledger to its result."""

import json
import math
import shlex
from dataclasses import asdict, replace

from failbound.campaign.demand import too_slow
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
    failing = [Failure(None, **asdict(witness)) for witness in evidence.witnesses]
    failing += [ledger.failures[n] for n in sorted(ledger.failures) if n < tally.total]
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
        whitebox=plain(evidence.whitebox),
        options={k: v for k, v in settings.options.items() if not isinstance(v, dict)},
        method=evidence.method,
        seed=settings.seed,
        source=settings.origin.source,
        fingerprint=settings.fingerprint,
        version=__version__,
        subdomains=_subdomains(design),
        failing=tuple(_with_replay(failure, design, settings) for failure in failing),
        trace=(*trace, ledger.checkpoint()) if ledger.tracing and tally.total else (),
        assumptions=_assumptions(design, settings),
        notes=(*settings.origin.notes, *evidence.notes, *_refusals(ledger)),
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


def _refusals(ledger: Ledger) -> tuple[str, ...]:
    refused = sum(each.refused for each in ledger.rounds[: ledger.counted])
    note = (
        f"In {refused:,} of the tests, the subject and its reference both refused the input, which "
        "counts as a pass. Check that the profile means to give such inputs."
    )
    return (note,) * bool(refused)


def _subdomains(design: Design) -> tuple[SubdomainCounts, ...]:
    profile, tally = design.profile, design.tally
    columns = (profile.probabilities, tally.tests, tally.failures, tally.skips, profile.pool_sizes)
    rows = zip(profile.subdomains, *(column.tolist() for column in columns), strict=True)
    return tuple(
        SubdomainCounts(each.name, probability, tests, failures, skips, size or None, each.cost)
        for each, probability, tests, failures, skips, size in rows
    )


def _with_replay(failure: Failure, design: Design, settings: Settings) -> Failure:
    source, subject = settings.origin.source, settings.origin.subject
    if source is None or subject is None or "recorded" in subject:
        return failure
    words, flags = [source, failure.id], ["--seed", str(settings.seed)] * design.urn.endless
    if failure.inputs and not design.replays_by_id:
        words, flags = [source], ["--inputs", json.dumps(failure.inputs)]
    if (timeout := subject.get("timeout")) and failure.error == too_slow(timeout):
        flags += ["--timeout", f"{timeout:g}"]  # It may have come from a flag, not the study.
    dashed = any(word.startswith("-") for word in words)
    arguments = [*flags, "--", *words] if dashed else [*words, *flags]
    return replace(failure, replay=shlex.join(["failbound", "replay", *arguments]))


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
