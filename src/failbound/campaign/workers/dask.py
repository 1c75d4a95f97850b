"""Running chunks on a Dask cluster."""

import logging
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from failbound.campaign.workers import resident
from failbound.campaign.workers.cluster import Cluster, Lost
from failbound.campaign.workers.executor import Executor
from failbound.campaign.workers.folder import Copy, Listing
from failbound.campaign.workers.job import MOST_DEMANDS, Chunk, Detail, Job, Progress
from failbound.campaign.workers.parcel import Parcel
from failbound.campaign.workers.worker import ATTEMPTS, NARROWING
from failbound.errors import SetupError
from failbound.outcome import Outcome

MOST_LOSSES = 10  # of workers in a row, before any demand is handed to them

T = TypeVar("T")


class DaskExecutor(Executor):
    """Runs `workers` chunks at once: by default, as many as the cluster has threads at first."""

    def __init__(self, address: str, workers: int | None = None) -> None:
        self._cluster = Cluster(address)
        try:
            threads = self._cluster.threads()
        except BaseException:
            self._cluster.close()
            raise
        self.workers = workers or threads
        self._threads = ThreadPoolExecutor(self.workers, "failbound")
        self._tenancy: _Tenancy | None = None
        self._loading: list[Future[Sequence[str]]] = []
        self._width, self._wary = MOST_DEMANDS, 0  # the most demands in each of the next chunks
        self._aborted = False

    def load(self, job: Job) -> "Future[Sequence[str]]":
        if self._tenancy is None or self._tenancy.job != job:
            self._release()
            self._tenancy = _Tenancy(self._cluster, job)
            starts = range(job.setting.workers)
            self._loading = [self._threads.submit(self._insist, resident.start) for _ in starts]
        return self._loading[0]

    def submit(self, chunk: Chunk) -> "Future[Progress]":
        return self._threads.submit(self._run, chunk)

    def abort(self) -> None:
        self._aborted = True
        self._cluster.abort()

    def close(self) -> None:
        self._release()
        self._cluster.abort()  # Seats that the run never needed may still be waited for.
        self._cluster.close()
        self._threads.shutdown()

    def _run(self, chunk: Chunk) -> Progress:
        """After a loss the chunks shrink for a while, to find any demand that kills its worker.

        That one has each worker to itself, so that it cannot bring the blame on another.
        """
        losses = 0
        while losses < ATTEMPTS:
            if wary := self._wary > 0:
                chunk, self._wary = chunk.part(0, self._width), self._wary - 1
            alone = chunk.size == 1 and (wary or losses > 0)
            try:
                return self._attempt(resident.run, chunk, alone=alone)
            except Lost:
                losses += alone
                self._width = max(1, chunk.size // NARROWING)
                self._wary = 2 * NARROWING * self.workers
        error = f"its Dask worker died on each of {ATTEMPTS} attempts"
        details = [Detail(0, error, self._insist(resident.first_inputs, chunk))]
        return Progress.of(chunk, np.array([Outcome.FAILED]), details[: chunk.details])

    def _insist(self, function: Callable[..., T], *arguments: object) -> T:
        for _ in range(MOST_LOSSES):
            try:
                return self._attempt(function, *arguments)
            except Lost:
                continue
        raise _never_loaded()

    def _attempt(self, function: Callable[..., T], *arguments: object, alone: bool = False) -> T:
        """Raise `Lost` only if the worker was lost during the call itself."""
        tenancy = self._tenancy
        assert tenancy is not None
        for _ in range(MOST_LOSSES):
            with self._cluster.seat(alone=alone) as worker:
                ready = False
                try:
                    tenancy.settle(worker)
                    ready = True
                    return self._cluster.task(worker, function, tenancy.key, *arguments)
                except Lost:
                    tenancy.forget(worker)
                    if ready:
                        raise
        raise _never_loaded()

    def _release(self) -> None:
        if self._tenancy is not None:
            self._cluster.tell_all(resident.move_out, self._tenancy.key, at_once=self._aborted)


class _Tenancy:
    """One job on the cluster, and the Dask workers that have been given it."""

    def __init__(self, cluster: Cluster, job: Job) -> None:
        self.job, self._cluster = job, cluster
        self._lease = cluster.lease()
        self.key: str = self._lease.key
        parcel, prefixes = Parcel.of(job), (sys.prefix, sys.base_prefix)
        paths = [Path(entry).absolute() for entry in parcel.path]
        own = [str(path) for path in paths if not any(map(path.is_relative_to, prefixes))]
        self._parcel = replace(parcel, path=own)
        self._listing = None if parcel.folder is None else Listing.of(parcel.folder)
        self._copy: Copy | None = None
        self._settled: set[str] = set()
        self._locks: dict[str, Any] = defaultdict(threading.Lock)

    def settle(self, worker: str) -> None:
        """Give this worker the job, unless it has it, and see the subject load there."""
        with self._locks[worker]:
            if worker in self._settled:
                return
            if (theirs := self._cluster.call(worker, resident.versions)) != resident.versions():
                raise SetupError(
                    f"the Dask worker {worker} has {theirs}, but this is {resident.versions()}. "
                    "Install the same on both"
                )
            copy = self._copy_for(worker)
            self._cluster.call(worker, resident.move_in, self.key, self._parcel, copy)
            self._cluster.task(worker, resident.start, self.key)
            self._settled.add(worker)

    def forget(self, worker: str) -> None:
        self._settled.discard(worker)
        logging.getLogger("failbound").warning(
            "the Dask worker %s was lost. Its demands are run again", worker
        )

    def _copy_for(self, worker: str) -> Copy | None:
        """None if the worker has the study's folder already. All who lack it get the same copy."""
        listing = self._listing
        path = listing and self._cluster.call(worker, resident.difference, listing)
        if listing is None or path is None:
            return None
        with self._locks["copy"]:
            lacking = f"the Dask worker {worker} does not have {path} as it is here"
            self._copy = self._copy or listing.copy(lacking)
            return self._copy


def _never_loaded() -> SetupError:
    return SetupError(
        f"{MOST_LOSSES} Dask workers in a row were lost while they loaded the subject. "
        "Check their logs, and that they have enough memory"
    )
