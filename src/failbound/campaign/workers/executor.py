"""Where chunks are run: the interface, and the executors for one machine."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from queue import SimpleQueue
from types import TracebackType
from typing import Self

import numpy as np

from failbound.campaign.workers.job import Chunk, Detail, Job, Progress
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
        self.close()


class LocalExecutor(Executor):
    """Worker processes on this machine, with a thread to watch each."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._threads = ThreadPoolExecutor(workers, "failbound")
        self._all: list[Worker] = []
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        self._loading: list[Future[Sequence[str]]] = []

    def load(self, job: Job) -> "Future[Sequence[str]]":
        if not self._all or self._all[0].job != job:
            self._release()
            self._all = [Worker(job) for _ in range(job.setting.workers)]
            self._loading = [self._threads.submit(self._start, worker) for worker in self._all]
        return self._loading[0]

    def submit(self, chunk: Chunk) -> "Future[Progress]":
        return self._threads.submit(self._run, chunk)

    def abort(self) -> None:
        for worker in self._all:
            worker.abort()

    def close(self) -> None:
        self._release()
        self._threads.shutdown()

    def _start(self, worker: Worker) -> Sequence[str]:
        try:
            return worker.start()
        finally:
            self._idle.put(worker)

    def _run(self, chunk: Chunk) -> Progress:
        worker = self._idle.get()
        try:
            return worker.run(chunk)
        finally:
            self._idle.put(worker)

    def _release(self) -> None:
        for closing in [self._threads.submit(lambda: self._idle.get().close()) for _ in self._all]:
            closing.exception()
        self._all = []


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
