"""Explores a study's function, so that the white-box design can test what is left."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path as File
from typing import Any

import msgspec

from failbound.api.exploring.oracle import oracle_of
from failbound.campaign.demand import kept_error, kept_inputs
from failbound.campaign.settings import Settings, fingerprint
from failbound.designs.base import Witness
from failbound.designs.catalogue import make_design
from failbound.designs.findings import Decided, Findings, Share, Tested
from failbound.designs.goal import Goal
from failbound.errors import InputError, StoreError, listing
from failbound.profile.inputs import Independent
from failbound.profile.model import Profile, Subdomain
from failbound.result import plain
from failbound.subjects.base import Subject
from failbound.usercode import file_digest
from failbound.whitebox.exploration import TIME_LIMIT, depth_threshold, explore
from failbound.whitebox.paths import Exploration, Path
from failbound.whitebox.probability import Mass
from failbound.whitebox.readable import conjunction
from failbound.whitebox.strata.conditioned import Conditioned
from failbound.whitebox.strata.division import Stratum, divided, mass_of
from failbound.whitebox.strata.encoding import Part, decoded, encoded

MOST_WITNESSES = 100
RISK_OF_WITNESS = 100.0  # How much riskier a stratum is believed to be once an input of it failed.
SHARE_OF_MARGIN = 0.1  # What splitting into strata may add to the error of the masses.


def explored(
    profile: Profile,
    subject: Subject | None,
    goal: Goal,
    options: Mapping[str, Any],
    seed: int,
    stored: Settings | None,
) -> tuple[Profile, dict[str, Any]]:
    """The strata as a profile, and the design's options with the findings.

    Exploration has a time limit, so it may not repeat itself. A resume takes the stored findings.
    """
    oracle = oracle_of(subject)
    assert subject is not None
    if "findings" in options:
        raise InputError("the design whitebox has no option 'findings': it makes them itself")
    nothing = Findings(
        decided=[Decided(1.0, *[Share()] * 4)], tested=[], paths={}, witnesses=[], doubt=0.0
    )
    make_design("whitebox", profile, goal, {**options, "findings": plain(nothing)})  # Check first.
    study = fingerprint(profile, plain(subject.describe()))
    if stored is None:
        aim = goal.target or goal.margin or _least_probability(profile, goal)
        found = explore(
            oracle,
            profile,
            threshold=float(
                options.get("threshold", aim and depth_threshold(aim, goal.confidence))
            ),
            time_limit=float(options.get("time_limit", TIME_LIMIT)),
            seed=seed,
        )
        kept = record_of(found, profile, goal) | {"study": study}
        kept["sources"] = _sources(found, subject.folder)
    else:
        kept = stored.options.get("findings", {})
        if kept.get("study") != study:
            return profile, dict(options)  # The store then refuses it, and says what differs.
        for key in ("time_limit", "threshold"):
            if (before := stored.options.get(key)) != options.get(key):
                raise StoreError(
                    f"the store's paths were explored with {key} {before or 'at its default'}. "
                    "Give the same to resume it, or name a new store"
                )
        _require_unchanged(kept["sources"], subject.folder)
    return strata_of(kept, profile), {**options, "findings": kept}


def record_of(found: Exploration, profile: Profile, goal: Goal) -> dict[str, Any]:
    """The design's findings as plain data, with the conditions of each stratum."""
    everything = (*found.paths, *found.unexplored)
    decided, tested, parts, risks = [], [], [], []
    for place, subdomain in enumerate(profile.subdomains):
        share = float(profile.probabilities[place])
        whole = [path for path in everything if path.subdomain == place]
        widest = SHARE_OF_MARGIN * goal.margin if goal.margin else math.inf
        unreachable: list[Mass] = []
        for stratum in divided(whole, widest=widest):
            if share * stratum.mass.likely_upper > 0 and _is_drawable(stratum, subdomain):
                tested.append(_tested(stratum, subdomain.name, share))
                parts.append(stratum.parts)
                risks.append(_risk(stratum))
            else:
                unreachable.append(stratum.mass)
        masses = [
            mass_of([path for path in whole if path.status == status], whole)
            for status in ("proved", "fails", "skipped")
        ]
        shares = (_share(mass, share) for mass in (*masses, Mass.total(unreachable)))
        decided.append(Decided(1.0 if subdomain.cost is None else subdomain.cost, *shares))
    findings = Findings(
        decided=decided,
        tested=tested,
        paths=dict(Counter(path.status for path in everything)),
        witnesses=list(_witnesses(found.paths, profile))[:MOST_WITNESSES],
        doubt=math.fsum(path.mass.doubt for path in everything),
    )
    return {**plain(findings), "conditions": encoded(parts), "risks": risks}


def strata_of(record: Mapping[str, Any], profile: Profile) -> Profile:
    """The profile that the campaign draws from. With nothing to test, it is the study's own."""
    try:
        tested = msgspec.convert(record, Findings).tested
        rows = list(zip(tested, decoded(record["conditions"]), record["risks"], strict=True))
    except (ValueError, KeyError, TypeError, IndexError) as error:
        raise StoreError(f"the store's paths are damaged ({error}): name a new store") from None
    whole, strata = math.fsum(each.share.upper for each in tested), []
    for each, parts, risk in rows:
        subdomain = profile.subdomains[profile.names.index(each.subdomain)]
        stratum = replace(
            _restricted(subdomain, parts),
            name=each.name,
            probability=each.share.upper / whole,
            risk=subdomain.risk * risk,
            cost=None
            if profile.costs is None
            else 1.0
            if subdomain.cost is None
            else subdomain.cost,
        )
        strata.append(stratum)
    return Profile(tuple(strata)) if strata else profile


def _restricted(subdomain: Subdomain, parts: Sequence[Part]) -> Subdomain:
    if not any(part.conditions for part in parts):
        return subdomain
    assert isinstance(subdomain.inputs, Independent)
    return replace(subdomain, inputs=Conditioned(subdomain.inputs, parts))


def _is_drawable(stratum: Stratum, subdomain: Subdomain) -> bool:
    inputs = _restricted(subdomain, stratum.parts).inputs
    return not isinstance(inputs, Conditioned) or inputs.drawable


def _risk(stratum: Stratum) -> float:
    seen = math.fsum(path.mass.estimate for path in stratum.paths if path.witness is not None)
    return 1 + RISK_OF_WITNESS * min(1.0, seen / stratum.mass.likely_upper)


def _tested(stratum: Stratum, subdomain: str, share: float) -> Tested:
    paths = stratum.paths
    return Tested(
        name=f"{subdomain}, {stratum.name}",
        subdomain=subdomain,
        paths=len(paths),
        condition=kept_error(conjunction(paths[0].conditions)) if len(paths) == 1 else None,
        reason=kept_error(max(paths, key=lambda path: path.mass.estimate).reason),
        share=_share(stratum.mass, share),
    )


def _share(mass: Mass, share: float) -> Share:
    return Share(share * mass.estimate, share * mass.likely_lower, share * mass.likely_upper)


def _witnesses(paths: Sequence[Path], profile: Profile) -> Iterator[Witness]:
    failing = (path for path in paths if path.witness is not None)
    for number, path in enumerate(failing, start=1):
        inputs, subdomain = kept_inputs(path.witness or {}), profile.names[path.subdomain]
        yield Witness(f"witness {number}", subdomain, kept_error(path.reason), inputs)


def _least_probability(profile: Profile, goal: Goal) -> float:
    """The failure probability under which a cost target is certainly met; 0 without one."""
    if goal.cost_target is None or profile.costs is None:
        return 0.0
    return goal.cost_target / max(float(profile.costs.max()), 2 * goal.cost_target)


def _sources(found: Exploration, folder: File | None) -> dict[str, str]:
    """A digest of each of the study's own files that a path runs through."""
    files = sorted({File(file) for file, _, _ in found.marks})
    own = (file for file in files if folder and file.is_relative_to(folder) and file.is_file())
    return {str(file.relative_to(folder or "")): file_digest(file) for file in own}


def _require_unchanged(sources: Mapping[str, str], folder: File | None) -> None:
    files = {name: File(folder or "", name) for name in sources}
    changed = [
        n for n, file in files.items() if not file.is_file() or file_digest(file) != sources[n]
    ]
    if changed:
        raise StoreError(
            f"the store's proofs are of other code: {listing(changed)} changed since it was made. "
            "Undo the change to resume it, or name a new store"
        )
