"""Reading a store's result, and checking it against the stored draws and outcomes."""

import math
import os
from bisect import bisect_right
from collections import Counter
from dataclasses import replace

from failbound.campaign.ledger import Ledger
from failbound.campaign.opening import new_ledger, resume
from failbound.campaign.result import Assessment
from failbound.campaign.round import Round
from failbound.campaign.store import Store
from failbound.campaign.summary import summarise
from failbound.errors import StoreError, listing

_EXACT = (
    *("verdict", "stopped", "tests", "failures", "skipped", "waiting", "confidence"),
    *("target", "cost_target", "margin", "budget", "design", "seed", "fingerprint"),
)
_ROUNDED = ("estimate", "lower", "upper")
_TOLERANCE = 1e-4  # Bounds are found by a search, whose last step may differ between machines.


def stored_result(path: str | os.PathLike[str]) -> Assessment:
    """The result as it was last reported; or, after a crash, as the outcomes give it."""
    store = Store(path, create=False)
    with store.reading():
        result = store.result()
    return result or summarise(*resume(store, None, None))


def verified_result(path: str | os.PathLike[str]) -> Assessment:
    """The result, recomputed. It is an error if it is not the one that was reported."""
    store = Store(path, create=False)
    with store.reading():
        settings, reported = store.settings(), store.result()
        ledger = new_ledger(store.profile(), settings, None)
        ledger.failures = store.failures()
        strange = ledger.restore(store.rounds(), check_draws=True)
    result = summarise(ledger, settings)
    findings = _differences(reported, result) if reported else []
    if strange:
        findings.append(
            f"the draws of round {listing(map(str, strange))} do not follow from the seed"
        )
    findings += _unfounded_failures(ledger)
    if findings:
        raise StoreError(
            f"{path}: the audit failed, because the store disagrees with itself: "
            f"{'; '.join(findings)}. Do not rely on this result: run the campaign again"
        )
    checked = "give this result" if reported else "give this result; none had been reported yet"
    note = f"Verified: the draws follow from the seed, and the stored outcomes {checked}."
    shown = reported or stored_result(path)
    return replace(shown, verified=True, notes=(note, *shown.notes))


def _differences(reported: Assessment, recomputed: Assessment) -> list[str]:
    pairs = {key: (getattr(reported, key), getattr(recomputed, key)) for key in _EXACT + _ROUNDED}
    if reported.cost and recomputed.cost:
        pairs |= {
            f"cost {key}": (getattr(reported.cost, key), getattr(recomputed.cost, key))
            for key in _ROUNDED
        }
    findings = [
        f"{key} was reported as {said}, but the outcomes give {found}"
        for key, (said, found) in pairs.items()
        if not _same(said, found, rounded=key not in _EXACT)
    ]
    if not findings and reported.subdomains != recomputed.subdomains:
        findings.append("the counts reported for the subdomains are not those of the outcomes")
    if not findings and _named(reported) != _named(recomputed):
        findings.append("the failing demands that were reported are not those that are stored")
    return findings


def _named(result: Assessment) -> list[tuple[int | None, str]]:
    return [(each.number, each.id) for each in result.failing]


def _unfounded_failures(ledger: Ledger) -> list[str]:
    """Each failure that is described must be among those counted in its slot."""
    described = Counter[tuple[Round, int]]()
    for number in ledger.failures:
        index = bisect_right(ledger.rounds, number, key=lambda each: each.first) - 1
        if index < 0 or number >= ledger.design.urn.total:
            return [f"demand {number} is described as failed, but was never drawn"]
        each = ledger.rounds[index]
        slot = each.batch.slot_at(number - each.first)
        described[each, slot] += 1
        if described[each, slot] > each.outcomes.failures[slot]:
            return [f"demand {number} is described as failed, but is not counted as failed"]
    return []


def _same(said: object, found: object, *, rounded: bool) -> bool:
    if rounded and isinstance(said, float) and isinstance(found, float):
        return math.isclose(said, found, rel_tol=_TOLERANCE)
    return said == found
