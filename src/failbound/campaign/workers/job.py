"""What passes between a campaign and its workers."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from failbound.arrays import Column, Ints
from failbound.designs.batch import Batch
from failbound.outcome import Outcome
from failbound.profile.model import Profile
from failbound.profile.streams import Streams
from failbound.subjects.base import POOL_INPUT, Setting, Subject

MOST_DEMANDS = 1 << 23  # in one chunk
MOST_SLOTS = 1 << 12


@dataclass(frozen=True)
class Job:
    """All that a worker needs, sent to it once. With `echo`, the subject's output is shown."""

    subject: Subject
    setting: Setting
    streams: Streams
    echo: bool = False

    @classmethod
    def of(cls, subject: Subject, profile: Profile | None, seed: int, workers: int) -> "Job":
        """The job for a profile; or with None, for a suite whose tests are not known yet."""
        streams = Streams({}, 0) if profile is None else Streams.of(profile, seed)
        names = {inputs.names for inputs in streams.inputs.values()}
        if profile is None or profile.pool_sizes.any():
            names.add((POOL_INPUT,))
        mutable = any(inputs.mutable for inputs in streams.inputs.values())
        return cls(subject, Setting(frozenset(names), mutable, workers), streams)


@dataclass(frozen=True)
class Chunk:
    """Part of a batch. A slot is a pool test's id, or a subdomain, a start and a count."""

    slots: list[str | tuple[int, int, int]]
    details: int  # how many failures to describe

    @classmethod
    def of(cls, batch: Batch, profile: Profile, details: int) -> "Chunk":
        columns = (
            batch.subdomains,
            batch.starts,
            batch.counts,
            profile.pool_sizes[batch.subdomains],
        )
        rows = zip(*(column.tolist() for column in columns), strict=True)
        ids = profile.tests.ids
        return cls([ids[at] if pool else (i, at, n) for i, at, n, pool in rows], details)

    @property
    def counts(self) -> list[int]:
        return [1 if isinstance(slot, str) else slot[2] for slot in self.slots]

    def slot_at(self, position: int) -> str | tuple[int, int, int]:
        """The one demand at this position, as a slot."""
        ends = np.cumsum(self.counts)
        index = int(ends.searchsorted(position, side="right"))
        if isinstance(slot := self.slots[index], str):
            return slot
        return slot[0], slot[1] + slot[2] - int(ends[index] - position), 1


@dataclass(frozen=True)
class Detail:
    """A failure, by its position in the chunk."""

    position: int
    error: str
    inputs: dict[str, Any] | None


@dataclass(frozen=True)
class Progress:
    """The outcomes of a chunk's first `done` demands, for each slot that they reach."""

    done: int
    failures: Ints
    skips: Ints
    details: list[Detail]

    @classmethod
    def of(cls, chunk: Chunk, outcomes: Column, details: list[Detail]) -> "Progress":
        """From one outcome a demand."""
        done, ends = len(outcomes), np.cumsum(chunk.counts)
        slots = int(ends.searchsorted(done)) + 1 if done else 0
        places = np.flatnonzero(outcomes) if outcomes.any() else np.empty(0, dtype=np.int64)
        slot, kind = ends.searchsorted(places, side="right"), outcomes[places]
        failures = np.bincount(slot[kind == Outcome.FAILED], minlength=slots)
        skips = np.bincount(slot[kind == Outcome.SKIPPED], minlength=slots)
        return cls(done, failures, skips, [each for each in details if each.position < done])
