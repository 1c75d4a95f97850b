"""Where a study's tests are run, a few at a time and as directed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from failbound.arrays import Ints
from failbound.campaign.ledger import Ledger
from failbound.campaign.loop import RunLoop
from failbound.campaign.result import Failure
from failbound.campaign.workers.executor import Executor, LocalExecutor, RecordedExecutor
from failbound.campaign.workers.job import Job
from failbound.designs.base import Design, Evidence
from failbound.designs.batch import Batch, Outcomes
from failbound.designs.goal import MOST_TESTS, Goal
from failbound.profile.model import Profile
from failbound.profile.streams import draw_generator
from failbound.subjects.base import Subject
from failbound.subjects.recorded import RecordedSubject
from failbound.system.evidence import UNKNOWN
from failbound.system.model import Part


@dataclass(frozen=True)
class Seen:
    """What the tests of one part gave.

    The bounds rest on `draws` independent demands, of which `failed` failed, and `doubtful` ones
    may have. A pool test can be drawn twice but runs once, so the `tests` may be fewer. The
    failure probability is certainly from `least` to `most`.
    """

    draws: int = 0
    failed: int = 0
    doubtful: int = 0
    tests: int = 0
    failures: int = 0
    skipped: int = 0
    least: float = 0.0
    most: float = 1.0


class Rig(ABC):
    """Tests some parts. Each draw is independent of all others, on this rig or any other."""

    parts: Sequence[Part]

    @abstractmethod
    def run(self, counts: Ints) -> bool:
        """Draw this many more demands of each part, and run them. False if interrupted."""

    @abstractmethod
    def seen(self) -> list[Seen]:
        """For each part."""

    def rest(self) -> None:  # noqa: B027
        """Let go of the workers, until the next run."""


class _Directed(Design):
    """Draws the batch that it is handed, and leaves the conclusions to the system."""

    def __init__(self, profile: Profile) -> None:
        super().__init__(profile, Goal(budget=MOST_TESTS))
        self.next = self.urn.of_counts(np.zeros_like(self.urn.drawn))
        self.failed, self.skipped = np.zeros((2, len(profile.tests.ids)), dtype=bool)

    def batch_size(self) -> int:
        return self.next.size

    def pick(self, size: int, rng: np.random.Generator) -> Batch:
        return self.next

    def observe(self, batch: Batch, outcomes: Outcomes) -> None:
        super().observe(batch, outcomes)
        pooled = self.urn.pooled[batch.subdomains]
        self.failed[batch.starts[pooled]] = outcomes.failures[pooled]
        self.skipped[batch.starts[pooled]] = outcomes.skips[pooled]

    def verdict(self) -> None:
        return None

    def _conclude(self) -> Evidence:
        return Evidence(UNKNOWN, "")


class StudyRig(Rig):
    """Runs the subject of the `service`'s study in workers."""

    def __init__(
        self,
        service: str,
        parts: Sequence[Part],
        profile: Profile,
        subject: Subject,
        seed: int,
        workers: int,
    ) -> None:
        self.service, self.parts, self.seed = service, parts, seed
        self._design = _Directed(profile)
        self._ledger = Ledger(self._design, seed, None)
        self._job = Job.of(subject, profile, seed, min(workers, subject.concurrency or workers))
        self._executor: Executor | None = None

    @property
    def failing(self) -> list[Failure]:
        counted = (n for n in sorted(self._ledger.failures) if n < self._design.tally.total)
        return [self._ledger.failures[number] for number in counted]

    @abstractmethod
    def part_of(self, failure: Failure) -> Part:
        """The part that a failing demand was drawn for."""

    def rest(self) -> None:
        if self._executor is not None:
            self._executor.close()
            self._executor = None

    def _run(self, batch: Batch) -> bool:
        if batch.size == 0:
            return True
        subject, self._design.next = self._job.subject, batch
        if self._executor is None:
            recorded = isinstance(subject, RecordedSubject) and RecordedExecutor(subject)
            self._executor = recorded or LocalExecutor(self._job.setting.workers)
        loop = RunLoop(self._ledger, self.seed, self._executor, self._job)
        try:
            return loop.run(until=self._design.tally.total + batch.size)
        except BaseException:
            self._executor.abort()
            raise


class PathRig(StudyRig):
    """Each subdomain is a part. A skipped demand is doubtful."""

    def run(self, counts: Ints) -> bool:
        return self._run(self._design.urn.of_counts(counts))

    def seen(self) -> list[Seen]:
        tally = self._design.tally
        rows = zip(tally.tests.tolist(), tally.failures.tolist(), tally.skips.tolist(), strict=True)
        return [Seen(n + skips, f, skips, n, f, skips) for n, f, skips in rows]

    def part_of(self, failure: Failure) -> Part:
        return self.parts[self._design.profile.names.index(failure.subdomain)]


class BlackBoxRig(StudyRig):
    """The whole profile is one part, drawn as in real use. A skipped demand is left out."""

    _draws: Ints | int = 0  # of each pool test
    _rounds = 0

    def run(self, counts: Ints) -> bool:
        urn, profile = self._design.urn, self._design.profile
        chances = np.r_[profile.probabilities * ~urn.pooled, profile.tests.mass]
        self._rounds += 1
        drawn = draw_generator(self.seed, self._rounds).multinomial(
            counts[0], chances / chances.sum()
        )
        generated, pooled = np.split(drawn, [len(urn.pooled)])
        both = urn.of_counts(generated), urn.of_tests(np.flatnonzero(urn.untested & (pooled > 0)))
        columns = zip(*((b.subdomains, b.starts, b.counts) for b in both), strict=True)
        subdomains, starts, sizes = map(np.concatenate, columns)
        total = self._design.tally.total
        finished = self._run(Batch(subdomains, starts, sizes))
        if finished or self._design.tally.total > total:
            self._draws = self._draws + pooled
        return finished

    def seen(self) -> list[Seen]:
        design, tally = self._design, self._design.tally
        generated = ~design.urn.pooled
        draws = tally.tests[generated].sum() + (self._draws * ~design.skipped).sum()
        failed = tally.failures[generated].sum() + (self._draws * design.failed).sum()
        counts = (int(each.sum()) for each in (tally.tests, tally.failures, tally.skips))
        tests, failures, skipped = counts
        certain = tally.certain_bounds()
        return [Seen(int(draws), int(failed), 0, tests, failures, skipped, *certain)]

    def part_of(self, failure: Failure) -> Part:
        return self.parts[0]
