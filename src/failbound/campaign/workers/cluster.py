"""A Dask cluster: who is in it, who is busy, and calls to one worker that notice if it is lost."""

import asyncio
import logging
import threading
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from functools import partial
from time import monotonic
from typing import Any, TypeVar

from failbound.campaign.workers.resident import Absent
from failbound.campaign.workers.worker import GRACE_SECONDS, STOPPED
from failbound.errors import FailboundError, InputError, SetupError, import_extra
from failbound.usercode import describe_error

CONNECT_SECONDS = 10.0
WORKER_SECONDS = 60.0  # how long a cluster may be without any worker
ANSWER_SECONDS = 10.0  # for a busy worker to stop its processes
_WAKE_SECONDS = 0.25
_NOISY = ("distributed.batched", "distributed.client")
_RESUME = "With a store, the same command will go on from here"

T = TypeVar("T")


class Lost(Exception):
    """The Dask worker has left the cluster."""


class Cluster:
    """Each task is pinned to a worker. Dask would retry it unseen, and a loss must be counted."""

    def __init__(self, address: str) -> None:
        self._dask = import_extra("distributed", extra="dask")
        self._address = address
        self._client = self._connect()
        self._client.scheduler_comm.interval = 0.001  # or each task waits 10 ms to be sent
        self._change = threading.Condition()
        self._threads: dict[str, int] = {}
        self._busy = Counter[str]()
        self._counted = -_WAKE_SECONDS
        self._aborted = False
        for name in _NOISY:
            logging.getLogger(name).addFilter(self._hush)

    def threads(self) -> int:
        """How many tasks it can run at once. It waits for its first worker."""
        with self.seat():
            return sum(self._threads.values())

    @contextmanager
    def seat(self, *, alone: bool = False) -> Iterator[str]:
        """The address of the least busy worker, with one of its threads kept, or `alone` all."""
        empty_since = None
        with self._change:
            while not (free := self._free(alone=alone)):
                empty_since = None if self._threads else self._wait_for_workers(empty_since)
                self._change.wait(_WAKE_SECONDS)
            worker = min(free, key=self._busy.__getitem__)
            self._busy[worker] += (taken := self._threads[worker] if alone else 1)
        try:
            yield worker
        finally:
            with self._change:
                self._busy[worker] -= taken
                self._change.notify_all()

    def lease(self) -> Any:
        """A future that the scheduler knows for as long as this process holds it."""
        return self._client.submit(int, key=f"failbound-lease-{uuid.uuid4().hex}")

    def task(self, worker: str, function: Callable[..., T], *arguments: object) -> T:
        """Call a function in one of the worker's threads."""
        with self._explained(worker):
            call, key = partial(function, *arguments), f"failbound-{uuid.uuid4().hex}"
            future = self._client.submit(call, key=key, workers=[worker])
            # Dask's own timeout would cancel the fetching of the result, so it is awaited apart.
            fetch = asyncio.run_coroutine_threadsafe(
                _result(future), self._client.loop.asyncio_loop
            )
            try:
                while not wait([fetch], _WAKE_SECONDS).done:
                    if worker not in self._members():
                        raise Lost
                result: T = fetch.result()
                return result
            finally:
                fetch.cancel()
                future.release()

    def call(self, worker: str, function: Callable[..., Any], *arguments: object) -> Any:
        """Call a function in the worker's event loop. The scheduler only passes it on."""
        with self._explained(worker):
            return self._client.run(function, *arguments, workers=[worker])[worker]

    def tell_all(self, function: Callable[..., Any], *arguments: object, **options: object) -> None:
        """Call a function on each worker that answers."""
        if self._client.status == "running":
            with suppress(Exception):
                seconds = ANSWER_SECONDS + (0 if self._aborted else GRACE_SECONDS)
                call = partial(function, *arguments, **options)
                self._client.run(call, on_error="ignore", callback_timeout=seconds)

    def abort(self) -> None:
        self._aborted = True

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)
        for name in _NOISY:
            logging.getLogger(name).removeFilter(self._hush)

    def _hush(self, record: logging.LogRecord) -> bool:
        """Dask logs tracebacks for a broken connection, of which one message is given here."""
        return not record.exc_info

    def _connect(self) -> Any:
        try:
            if not self._address.strip():  # Dask would start a cluster of its own.
                raise ValueError("it is empty")
            return self._dask.Client(
                self._address, timeout=CONNECT_SECONDS, set_as_default=False, name="failbound"
            )
        except (ValueError, TypeError) as error:
            raise InputError(
                f"{self._address!r} is not a scheduler's address ({error}). "
                "Write it as `dask scheduler` prints it, such as tcp://127.0.0.1:8786"
            ) from None
        except OSError:
            raise SetupError(
                f"no Dask scheduler answered at {self._address} within {CONNECT_SECONDS:g} s. "
                "Check the address, and that `dask scheduler` is running there"
            ) from None

    def _members(self, *, afresh: bool = False) -> dict[str, int]:
        """The threads of each worker, as of a moment ago."""
        with self._change:
            if self._aborted:
                raise SetupError(STOPPED)
            if afresh or monotonic() - self._counted >= _WAKE_SECONDS:
                try:
                    if self._client.status != "running":
                        raise ConnectionError
                    self._threads = self._client.nthreads()
                except Exception:  # Dask raises all kinds when a call is cut off.
                    raise SetupError(
                        f"the Dask scheduler at {self._address} was lost. {_RESUME}"
                    ) from None
                self._counted = monotonic()
            return self._threads

    def _free(self, *, alone: bool) -> list[str]:
        threads = self._members()
        return [each for each in threads if self._busy[each] < (1 if alone else threads[each])]

    def _wait_for_workers(self, since: float | None) -> float:
        if since is None:
            logging.getLogger("failbound").warning("waiting for a Dask worker")
            return monotonic()
        if monotonic() - since > WORKER_SECONDS:
            raise SetupError(
                f"the Dask scheduler at {self._address} has had no workers for {WORKER_SECONDS:g} "
                f"s. Start some with `dask worker {self._address}`. {_RESUME}"
            )
        return since

    @contextmanager
    def _explained(self, worker: str) -> Iterator[None]:
        try:
            yield
        except (FailboundError, Lost):
            raise
        except Exception as error:
            losses = (Absent, CancelledError, self._dask.KilledWorker)
            broken = isinstance(error, self._dask.comm.CommClosedError) or type(error) is OSError
            if worker not in self._members(afresh=True) or isinstance(error, losses) or broken:
                raise Lost from error
            raise SetupError(
                f"the Dask worker {worker} cannot do failbound's work ({describe_error(error)}). "
                "Install the same failbound and Python on the scheduler and on every worker"
            ) from None


async def _result(future: Any) -> Any:
    return await future
