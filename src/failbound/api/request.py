"""From a study and the user's options to a campaign that has begun."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from failbound.campaign.ledger import Ledger
from failbound.campaign.opening import begin, chosen_seed, stored_settings
from failbound.campaign.settings import Origin, Settings
from failbound.designs.goal import Goal
from failbound.files.reading import Reading
from failbound.files.risk import apply_risks
from failbound.files.shares import apply_profile
from failbound.files.study import Study
from failbound.files.table import Source
from failbound.profile.model import Profile
from failbound.result import plain
from failbound.subjects.base import Subject


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a user may give beside a study. Whatever is None is left to the study."""

    design: str | None = None
    options: Mapping[str, Any] | None = None
    target: float | None = None
    cost_target: float | None = None
    margin: float | None = None
    budget: int | None = None
    confidence: float | str | None = None
    seed: int | None = None
    store: str | os.PathLike[str] | None = None
    profile: Source | None = None
    risk: Sequence[Source] = ()
    reading: Reading | None = None

    def goal(self, study: Study) -> Goal:
        return study.goal.overridden(
            target=self.target,
            cost_target=self.cost_target,
            margin=self.margin,
            budget=self.budget,
            confidence=self.confidence,
        )

    def design_of(self, study: Study) -> tuple[str, dict[str, Any]]:
        """The design and its options. The study's options go only with the study's design."""
        design = self.design or study.design
        return design, {**(study.options if design == study.design else {}), **(self.options or {})}

    def adjusted(self, profile: Profile) -> tuple[Profile, tuple[str, ...]]:
        """The profile with the probabilities and risks from other files, and notes on them."""
        used: tuple[str, ...] = ()
        believed: tuple[str, ...] = ()
        if self.profile is not None:
            profile, used = apply_profile(profile, self.profile, self.reading)
        if self.risk:
            profile, believed = apply_risks(profile, self.risk, self.reading)
        return profile, (*used, *believed)

    def begin(
        self, study: Study, profile: Profile, subject: Subject | None
    ) -> tuple[Ledger, Settings]:
        profile, notes = self.adjusted(profile)
        origin = Origin(study.name, notes=notes)
        if subject is not None:
            origin = Origin(study.name, plain(subject.describe()), subject.oracle, notes)
        (design, options), goal = self.design_of(study), self.goal(study)
        seed = self.seed
        if design == "whitebox":
            from failbound.api.whitebox import explored

            stored = stored_settings(self.store)
            seed = chosen_seed(seed, stored)
            profile, options = explored(profile, subject, goal, options, seed, stored)
        return begin(profile, design, options, goal, seed, self.store, origin)
