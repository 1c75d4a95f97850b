"""From a description to a system in which each study has its paths, and a rig for what is open."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from failbound.errors import located
from failbound.system.contracts.survey import require_declared, survey
from failbound.system.description import Description
from failbound.system.evidence import Runnable
from failbound.system.model import Call, Part, Step, System, callees, within
from failbound.system.rig import BlackBoxRig, PathRig, StudyRig

if TYPE_CHECKING:
    from failbound.system.contracts.verification import Explorer, Verified


@dataclass(frozen=True)
class Prepared:
    system: System
    rigs: Sequence[StudyRig]
    verified: Mapping[str, "Verified"]


def prepared(
    description: Description, explorer: "Callable[[], Explorer] | None", *, seed: int, workers: int
) -> Prepared:
    """Only the studies that a demand can reach are looked at. Without an explorer, no code is."""
    system, rigs, verified = description.system, list[StudyRig](), {}
    services, surveyed = dict(system.services), cache(partial(survey, description.contracts))
    seeds = np.random.default_rng(seed)  # Two studies with one profile must not draw alike.
    waiting = [call for each in system.scenarios for call in _calls(each.behaviour)]
    reached: set[tuple[str, bool]] = set()
    for call in waiting:
        name, in_code = key = call.service, call.caller is not None
        if key in reached:
            continue
        reached.add(key)
        waiting += _calls(services[name].behaviour)
        contract = description.contracts.get(name)
        if explorer and contract and contract.trusted and len(description.contracts) > 1:
            require_declared(name, surveyed()[name], callees(services[name].behaviour))
        if in_code or (study := description.studies.get(name)) is None:
            continue
        found = None
        if explorer and contract:
            from failbound.system.contracts.verification import Verification

            verification = Verification(name, description, surveyed())
            with located(f"service {name!r}"):
                found = verification.verified(explorer())
        own = int(seeds.integers(10**9)), workers
        if found is None:
            step: Step = (part := Part((name,), Runnable()))
            rigs.append(BlackBoxRig(name, [part], study.profile, study.subject, *own))
        else:
            step, verified[name] = found.behaviour, found
            if found.strata is not None:
                rigs.append(PathRig(name, found.parts, found.strata, found.subject, *own))
        services[name] = replace(services[name], studied=step)
        waiting += _calls(step)
    return Prepared(replace(system, services=services), rigs, verified)


def _calls(step: Step) -> list[Call]:
    return list(dict.fromkeys(each for each in within(step) if isinstance(each, Call)))
