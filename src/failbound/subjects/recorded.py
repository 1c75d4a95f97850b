"""A pool whose outcomes are already known, and are looked up rather than run."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from failbound.errors import SetupError, Skip
from failbound.outcome import Outcome
from failbound.subjects.base import POOL_INPUT, Runner, Setting, Subject

COMPLAINT = "recorded as failed"


@dataclass(frozen=True, kw_only=True)
class RecordedSubject(Subject, Runner):
    """It runs no code of the user's, so it needs no worker process."""

    outcomes: Mapping[str, Outcome]

    def serve(self, setting: Setting, work: Callable[[Runner], None]) -> None:
        work(self)

    def call(self, prepared: dict[str, Any]) -> Outcome:
        if prepared.get(POOL_INPUT) not in self.outcomes:
            raise SetupError(f"no outcome is recorded for {prepared}")
        return self.outcomes[prepared[POOL_INPUT]]

    def judge(self, inputs: dict[str, Any], result: Outcome) -> str | None:
        if result is Outcome.SKIPPED:
            raise Skip
        return COMPLAINT if result is Outcome.FAILED else None

    def describe(self) -> Mapping[str, object]:
        return {"recorded": hashlib.sha256(bytes(self.outcomes.values())).hexdigest()}

    @property
    def oracle(self) -> str:
        return "A test fails if the pool records it as failed. Nothing was run."
