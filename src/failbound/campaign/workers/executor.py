"""Where chunks are run: the interface, and the executors for one machine."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from queue import LifoQueue
from types import TracebackType
from typing import Self

import numpy as np

from failbound.campaign.workers.job import Chunk, Detail, Job, Progress
from failbound.campaign.workers.parcel import Parcel
from failbound.campaign.workers.worker import Worker
from failbound.errors import SetupError
from failbound.outcome import Outcome
from failbound.subjects.recorded import COMPLAINT, RecordedSubject


class Executor(ABC):
    """Runs up to `workers` chunks at once."""

    workers: int

    @abstractmethod
    def load(self, job: Job) -> "Future[Sequence[str]]":
        """Load the subject, unless this job is loaded. The future gives a suite's tests."""

    @abstractmethod
    def submit(self, chunk: Chunk) -> "Future[Progress]":
        """Start on a chunk of the loaded job."""

    @abstractmethod
    def abort(self) -> None:
        """Stop whatever is running, at once and for good."""

    @abstractmethod
    def close(self) -> None:
        """Let the subject clean up, and release everything."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, _: TracebackType | None) -> None:
        if error is not None:
            self.abort()
        try:
            self.close()
        except KeyboardInterrupt:  # while a subject is slow to clean up
            self.abort()
            raise


class Crew:
    """Up to `size` workers for one job. Any threads may share it, and each gets an idle worker."""

    def __init__(self, parcel: Parcel, size: int) -> None:
        self._all = [Worker(parcel) for _ in range(size)]
        self._idle = LifoQueue[Worker]()  # The last one back is the likeliest to be loaded.
        for worker in self._all:
            self._idle.put(worker)

    def start(self) -> Sequence[str]:
        with self.worker() as worker:
            return worker.start()

    def run(self, chunk: Chunk) -> Progress:
        with self.worker() as worker:
            return worker.run(chunk)

    @contextmanager
    def worker(self) -> Iterator[Worker]:
        worker = self._idle.get()
        try:
            yield worker
        finally:
            self._idle.put(worker)

    def abort(self) -> None:
        for worker in self._all:
            worker.abort()

    def close(self) -> None:
        """Each worker, once it is idle. Whatever comes for one after that is refused."""
        threads = ThreadPoolExecutor(len(self._all))
        closing = [threads.submit(self._close_one) for _ in self._all]
        threads.shutdown(wait=False)
        for worker in [each.result() for each in closing]:
            self._idle.put(worker)

    def _close_one(self) -> Worker:
        worker = self._idle.get()
        worker.close()
        return worker


class LocalExecutor(Executor):
    """Worker processes on this machine, with a thread to watch each."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._threads = ThreadPoolExecutor(workers, "failbound")
        self._job: Job | None = None
        self._crew: Crew | None = None
        self._loading: list[Future[Sequence[str]]] = []

    def load(self, job: Job) -> "Future[Sequence[str]]":
        if job != self._job:
            self._release()
            self._job, self._crew = job, Crew(Parcel.of(job), size := job.setting.workers)
            self._loading = [self._threads.submit(self._crew.start) for _ in range(size)]
        return self._loading[0]

    def submit(self, chunk: Chunk) -> "Future[Progress]":
        assert self._crew is not None
        return self._threads.submit(self._crew.run, chunk)

    def abort(self) -> None:
        if self._crew is not None:
            self._crew.abort()

    def close(self) -> None:
        self._release()
        self._threads.shutdown()

    def _release(self) -> None:
        if self._crew is not None:
            self._crew.close()
        self._job = self._crew = None


class RecordedExecutor(Executor):
    """Looks the outcomes up, in this process."""

    workers = 1

    def __init__(self, subject: RecordedSubject) -> None:
        self._outcomes = subject.outcomes

    def load(self, job: Job) -> "Future[Sequence[str]]":
        loaded: Future[Sequence[str]] = Future()
        loaded.set_result(())
        return loaded

    def submit(self, chunk: Chunk) -> "Future[Progress]":
        try:
            outcomes = np.array([self._outcomes[str(test)] for test in chunk.slots], dtype=np.uint8)
        except KeyError as error:
            raise SetupError(f"no outcome is recorded for {error}: fill it in") from None
        failed = np.flatnonzero(outcomes == Outcome.FAILED)[: chunk.details].tolist()
        done: Future[Progress] = Future()
        done.set_result(
            Progress.of(chunk, outcomes, [Detail(at, COMPLAINT, None) for at in failed])
        )
        return done

    def abort(self) -> None:
        """Nothing is ever running."""

    def close(self) -> None:
        """Nothing is held."""
