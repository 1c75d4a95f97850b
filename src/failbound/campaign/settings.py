"""Everything, apart from the outcomes, that a campaign's result follows from."""

import hashlib
import json
import reprlib
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from failbound.designs.goal import Goal
from failbound.profile.model import Profile
from failbound.result import plain


@dataclass(frozen=True)
class Origin:
    """Where a campaign comes from: the study's path, and the subject's description and oracle."""

    source: str | None = None
    subject: Mapping[str, Any] | None = None
    oracle: str | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A store keeps these, and refuses to go on with others. Only the budget may be raised."""

    design: str
    options: Mapping[str, Any]
    goal: Goal
    seed: int
    fingerprint: str
    origin: Origin
    raised_budget: int | None = None

    def difference(self, asked: "Settings") -> str | None:
        """The first way in which `asked` is not this campaign, in words."""
        if self.fingerprint != asked.fingerprint:
            return "the study, its risks or its subject's code has changed since it was made"
        before, after = (
            {
                "design": s.design,
                "options": s.options,
                "seed": s.seed,
                **asdict(s.goal),
                "budget": 0,
            }
            for s in (self, asked)
        )
        for key, value in before.items():
            if value != after[key]:
                said = ["none" if x is None else reprlib.repr(x) for x in (value, after[key])]
                return f"it was made with {key} {said[0]}, not {said[1]}"
        return None


def fingerprint(profile: Profile, subject: Mapping[str, Any] | None) -> str:
    """A digest of the profile and the subject. Stores keep it, so it must stay as it is."""
    subdomains = [
        [each.name, each.probability, each.risk, each.cost, each.inputs.describe()]
        for each in profile.subdomains
    ]
    tests, digest = profile.tests, hashlib.sha256()
    digest.update(json.dumps(plain([subdomains, subject, profile.pool_sizes])).encode())
    digest.update("\0".join(tests.ids).encode(errors="backslashreplace"))
    for pool in filter(None, (each.pool for each in profile.subdomains)):
        for values in (pool.weights, pool.scores):
            digest.update(b"-" if values is None else np.asarray(values, "<f8").tobytes())
    return digest.hexdigest()[:32]
