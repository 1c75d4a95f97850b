"""What runs on a Dask worker: it keeps watched worker processes, as the campaign's machine would.

The subject never runs in the Dask worker itself, so its timeouts and crashes are seen as ever.
"""

import asyncio
import shutil
import sys
import tempfile
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from failbound.campaign.workers.executor import Crew
from failbound.campaign.workers.folder import Copy, Listing
from failbound.campaign.workers.job import Chunk, Progress
from failbound.campaign.workers.parcel import Parcel
from failbound.campaign.workers.worker import STOPPED
from failbound.errors import SetupError
from failbound.version import __version__

LEASE_SECONDS = 1.0


class Absent(Exception):
    """This Dask worker does not hold the job: it has been restarted."""


@dataclass(frozen=True)
class _Tenant:
    crew: Crew
    scratch: Path
    watch: "asyncio.Task[None]"


_tenants: dict[str, _Tenant] = {}  # by lease
_ended = deque[str](maxlen=1000)  # A job's end can overtake the calls that were to begin it.


def versions() -> str:
    """A parcel can only be opened where these are the same."""
    return f"failbound {__version__} on Python {sys.version_info.major}.{sys.version_info.minor}"


async def difference(listing: Listing) -> Path | None:
    return await asyncio.to_thread(listing.difference)


async def move_in(lease: str, parcel: Parcel, copy: Copy | None, dask_worker: Any) -> None:
    """Take a job. Modules come from this machine's installation before the sender's own paths."""
    await _evict(lease, at_once=True)
    scratch = Path(tempfile.mkdtemp(prefix="failbound-", dir=dask_worker.local_directory))
    if copy is not None and parcel.folder is not None:
        folder = scratch / (parcel.folder.name or "study")
        await asyncio.to_thread(copy.write, folder)
        parcel = replace(parcel, folder=folder)
    if lease in _ended:  # Nothing may be awaited from here on, or the job could end unseen.
        shutil.rmtree(scratch, ignore_errors=True)
        raise SetupError(STOPPED)
    crew = Crew(replace(parcel, path=[*sys.path, *parcel.path]), dask_worker.state.nthreads)
    _tenants[lease] = _Tenant(crew, scratch, asyncio.create_task(_watch(lease, dask_worker)))


async def move_out(lease: str, *, at_once: bool) -> None:
    """End a job for good, whether or not it has arrived."""
    _ended.append(lease)
    await _evict(lease, at_once=at_once)


def start(lease: str) -> Sequence[str]:
    return _crew(lease).start()


def run(lease: str, chunk: Chunk) -> Progress:
    return _crew(lease).run(chunk)


def first_inputs(lease: str, chunk: Chunk) -> dict[str, Any] | None:
    with _crew(lease).worker() as worker:
        return worker.inputs_at(chunk, 0)


def _crew(lease: str) -> Crew:
    if (tenant := _tenants.get(lease)) is None:
        raise SetupError(STOPPED) if lease in _ended else Absent
    return tenant.crew


async def _evict(lease: str, *, at_once: bool) -> None:
    if (tenant := _tenants.pop(lease, None)) is not None:
        if at_once:
            tenant.crew.abort()
        await asyncio.to_thread(tenant.crew.close)
        await asyncio.to_thread(shutil.rmtree, tenant.scratch, ignore_errors=True)


async def _watch(lease: str, dask_worker: Any) -> None:
    """The lease is a task that the campaign holds. However that ends, the scheduler forgets it."""
    held = True
    while held and lease in _tenants:
        await asyncio.sleep(LEASE_SECONDS)
        try:
            held = (await dask_worker.scheduler.get_task_status(keys=[lease]))[lease] is not None
        except (OSError, RuntimeError):
            held = False
    await _evict(lease, at_once=True)
