"""What passes between a campaign and its workers."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from failbound.arrays import Column, Ints
from failbound.designs.batch import Batch
from failbound.outcome import Outcome
from failbound.profile.model import Profile
from failbound.profile.streams import Streams
from failbound.subjects.base import POOL_INPUT, Setting, Subject

MOST_DEMANDS = 1 << 23  # in one chunk
MOST_SLOTS = 1 << 12

Slot: TypeAlias = str | tuple[int, int, int]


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

    slots: list[Slot]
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

    @property
    def size(self) -> int:
        return sum(self.counts)

    def part(self, start: int, stop: int, *, details: int | None = None) -> "Chunk":
        """The demands from position `start` up to `stop`."""
        details = self.details if details is None else details
        if start == 0 and stop >= self.size:
            return Chunk(self.slots, details)
        slots, first = list[Slot](), 0
        for slot, count in zip(self.slots, self.counts, strict=True):
            a, b = max(start - first, 0), min(stop - first, count)
            if a < b:
                slots.append(slot if isinstance(slot, str) else (slot[0], slot[1] + a, b - a))
            first += count
        return Chunk(slots, details)


@dataclass(frozen=True)
class Order:
    """For a worker process: run these demands from `position` on its board, `width` at a time."""

    chunk: Chunk
    position: int
    width: int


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
    refused: int  # the passes in which the subject and its reference both refused the input

    @classmethod
    def of(
        cls, chunk: Chunk, outcomes: Column, details: list[Detail], refused: int = 0
    ) -> "Progress":
        """From one outcome a demand."""
        done, ends = len(outcomes), np.cumsum(chunk.counts)
        slots = int(ends.searchsorted(done)) + 1 if done else 0
        places = np.flatnonzero(outcomes) if outcomes.any() else np.empty(0, dtype=np.int64)
        slot, kind = ends.searchsorted(places, side="right"), outcomes[places]
        failures = np.bincount(slot[kind == Outcome.FAILED], minlength=slots)
        skips = np.bincount(slot[kind == Outcome.SKIPPED], minlength=slots)
        return cls(
            done, failures, skips, [each for each in details if each.position < done], refused
        )
