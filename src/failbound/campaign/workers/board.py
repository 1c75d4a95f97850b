"""Memory that a worker shares with its parent, who can then see into a hang or a crash."""

import mmap
import os
import resource
import tempfile

import numpy as np

from failbound.campaign.workers.job import MOST_DEMANDS

POSITION, WIDTH, CLOCK, REFUSED = range(4)
_HEADER = 4 * 8


class Board:
    """`state` holds the position and the number of the demands in hand, a clock, and how many
    of the chunk's demands the subject and its reference have both refused.

    The clock is the moment at which the subject was called; or minus the moment at which the
    harness took over again; or 0 between chunks. `outcomes` has a byte for each demand of a chunk.
    """

    def __init__(self, descriptor: int | None = None) -> None:
        self.descriptor = _new_memory() if descriptor is None else descriptor
        memory = mmap.mmap(self.descriptor, 0)
        self.state = memoryview(memory)[:_HEADER].cast("d")
        self.outcomes = np.frombuffer(memory, dtype=np.uint8, offset=_HEADER)

    def close(self) -> None:
        os.close(self.descriptor)


def _new_memory() -> int:
    if hasattr(os, "memfd_create"):  # It needs no room on any disk.
        descriptor = os.memfd_create("failbound")
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    size, limit = _HEADER + MOST_DEMANDS, resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    os.ftruncate(descriptor, size if limit == resource.RLIM_INFINITY else min(size, limit))
    return descriptor
