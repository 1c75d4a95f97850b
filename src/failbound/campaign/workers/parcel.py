"""A job, packed. Unpacking it runs the user's code, so only a worker process ever does."""

import io
import pickle
import sys
from dataclasses import dataclass
from pathlib import Path

from failbound.campaign.workers.job import Job
from failbound.errors import SetupError
from failbound.usercode import describe_error


@dataclass(frozen=True)
class Parcel:
    """The job is packed without its `folder`, which may be somewhere else on another machine."""

    packed: bytes
    folder: Path | None
    path: list[str]  # where the worker looks for modules
    timeout: float
    seed: int
    echo: bool

    @classmethod
    def of(cls, job: Job) -> "Parcel":
        import cloudpickle

        packed, folder = io.BytesIO(), job.subject.folder

        class Packer(cloudpickle.Pickler):  # type: ignore[misc]
            def persistent_id(self, value: object) -> str | None:
                return "folder" if isinstance(value, Path) and value == folder else None

        try:
            Packer(packed).dump(job)
        except Exception as error:
            raise SetupError(
                f"the subject cannot be sent to a worker process ({describe_error(error)}). "
                "Put it in a module that can be imported, or use Campaign's ask and tell"
            ) from None
        timeout, seed = job.subject.timeout, job.streams.seed
        return cls(packed.getvalue(), folder, list(sys.path), timeout, seed, job.echo)

    def unpack(self) -> Job:
        folder = self.folder

        class Unpacker(pickle.Unpickler):
            def persistent_load(self, _: str) -> Path | None:
                return folder

        job: Job = Unpacker(io.BytesIO(self.packed)).load()
        return job
