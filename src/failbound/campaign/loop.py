"""The run loop: draw a batch, share it among the workers, save it, count it, and again."""

import math
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic

from failbound.campaign.demand import Directory
from failbound.campaign.ledger import Ledger
from failbound.campaign.result import Checkpoint
from failbound.campaign.round import Round
from failbound.campaign.store import MOST_FAILURES
from failbound.campaign.workers.executor import Executor
from failbound.campaign.workers.job import MOST_DEMANDS, MOST_SLOTS, Chunk, Job, Progress
from failbound.designs.goal import Goal
from failbound.errors import SetupError

SAVE_SECONDS = 0.5
_WAKE_SECONDS = 0.1


@dataclass(frozen=True)
class Status:
    """How a run is going: the demands that have finished, and the latest bounds."""

    demands: int
    failures: int
    latest: Checkpoint | None
    goal: Goal


class RunLoop:
    """Runs a campaign to its verdict. The batches never depend on time or on the workers."""

    def __init__(
        self,
        ledger: Ledger,
        seed: int,
        executor: Executor,
        job: Job,
        *,
        batch: int | None = None,
        watch: Callable[[Status], None] | None = None,
    ) -> None:
        self._ledger, self._executor, self._job = ledger, executor, job
        self._directory = Directory(ledger.design.profile, seed)
        self._batch, self._watch = batch, watch
        self._interrupted = threading.Event()
        self._saved = monotonic()
        ledger.tracing = True

    def run(self, until: float = math.inf) -> bool:
        """Go on to the verdict, or `until` that many demands. Return False if interrupted."""
        ledger = self._ledger
        with _catching_signals(self._interrupted):
            if ledger.verdict is None and ledger.store is not None:
                ledger.store.require_writable()  # before a test is spent that could not be kept
            loading = None if ledger.verdict else self._executor.load(self._job)
            while ledger.verdict is None and not self._interrupted.is_set():
                if ledger.design.tally.total >= until:
                    break
                if not ledger.open_rounds:
                    ledger.draw(self._batch or ledger.design.batch_size())
                if not ledger.open_rounds:
                    raise SetupError("the design gave no demands, although it has not finished")
                try:
                    self._await(loading)  # The first batch was drawn meanwhile.
                    self._run_round(ledger.open_rounds[0])
                finally:
                    self._settle()
        if self._interrupted.is_set():
            self._executor.abort()
        return not self._interrupted.is_set()

    def _await(self, loading: "Future[Sequence[str]] | None") -> None:
        while loading is not None and not self._interrupted.is_set():
            if wait([loading], _WAKE_SECONDS).done:
                loading.result()
                return

    def _run_round(self, each: Round) -> None:
        gaps = each.gaps()[::-1]
        running: dict[Future[Progress], tuple[int, int]] = {}
        workers = self._job.setting.workers
        while (gaps or running) and not self._interrupted.is_set():
            while gaps and len(running) < workers:
                start, stop = _take(gaps, each, idle=workers - len(running))
                running[self._executor.submit(self._chunk(each, start, stop))] = (start, stop)
            finished = wait(running, _WAKE_SECONDS, FIRST_COMPLETED).done
            if self._interrupted.is_set():  # A shutdown's signal may have hit the subject too.
                return
            for future in finished:
                start, stop = running.pop(future)
                reached = self._record(each, start, future.result())
                if reached < stop:
                    _put_back(gaps, reached, stop)
            if monotonic() - self._saved > SAVE_SECONDS:
                self._settle()

    def _chunk(self, each: Round, start: int, stop: int) -> Chunk:
        details = MOST_FAILURES * self._ledger.wants_details(each.first + start)
        return Chunk.of(each.batch.part(start, stop), self._ledger.design.profile, details)

    def _record(self, each: Round, start: int, progress: Progress) -> int:
        each.record(start, start + progress.done, progress.failures, progress.skips)
        each.refused += progress.refused
        failures = (
            self._directory.failure(each, start + detail.position, detail.error, detail.inputs)
            for detail in progress.details
        )
        self._ledger.changed(each, failures)
        return start + progress.done

    def _settle(self) -> None:
        ledger = self._ledger
        ledger.settle()
        self._saved = monotonic()
        if self._watch is not None:
            tally, waiting = ledger.design.tally, ledger.open_rounds
            demands = tally.total + sum(each.done for each in waiting)
            failures = tally.failures.sum() + sum(each.outcomes.failures.sum() for each in waiting)
            latest = ledger.checkpoints[-1] if ledger.checkpoints else None
            self._watch(Status(demands, int(failures), latest, ledger.design.goal))


def _take(gaps: list[tuple[int, int]], each: Round, *, idle: int) -> tuple[int, int]:
    """An idle worker's fair share of what is left, from the last of the `gaps`."""
    share = math.ceil(sum(stop - start for start, stop in gaps) / idle)
    start, stop = gaps.pop()
    ends = each.batch.ends
    most = int(ends[min(each.batch.slot_at(start) + MOST_SLOTS, len(ends)) - 1])
    cut = min(stop, start + share, start + MOST_DEMANDS, most)
    if cut < stop:
        gaps.append((cut, stop))
    return start, cut


def _put_back(gaps: list[tuple[int, int]], start: int, stop: int) -> None:
    if gaps and gaps[-1][0] == stop:
        stop = gaps.pop()[1]
    gaps.append((start, stop))


@contextmanager
def _catching_signals(interrupted: threading.Event) -> Iterator[None]:
    """Turn Ctrl-C and SIGTERM into a flag, so that neither can strike halfway through a count."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(number, lambda *_: interrupted.set()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
