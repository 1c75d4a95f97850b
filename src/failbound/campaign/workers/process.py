"""A worker process as its parent holds it. Neither it nor its children can outlive the parent."""

import contextlib
import os
import select
import signal
import subprocess
import sys
from multiprocessing import Pipe
from pathlib import Path
from time import monotonic
from typing import Any

from failbound.campaign.workers.board import Board
from failbound.errors import SetupError

# The guard leads the worker's process group. Its input closes however the parent ends, even by
# SIGKILL, and it then kills the group. A thread in the worker could be starved by a stuck subject.
_GUARD = ["/bin/sh", "-c", "read _; kill -s KILL 0"]
_WORKER = (
    f"import sys; sys.path.append({str(Path(__file__).parents[3])!r}); "
    "from failbound.campaign.workers.child import main; main()"
)
# Marks in a worker's environment, which it removes: the first once it has loaded the subject.
LOADING = "FAILBOUND_LOADING"
OUR_HASH_SEED = "FAILBOUND_SET_HASH_SEED"


class Gone(Exception):
    """The worker process has ended."""


class Process:
    """All workers of a campaign share a `hash_seed`, so a set has the same order in each."""

    def __init__(self, board: Board, *, hash_seed: int, echo: bool) -> None:
        if LOADING in os.environ:  # or workers would start workers without end
            raise SetupError(
                "loading the subject starts a campaign of its own. "
                'Put that call under `if __name__ == "__main__":`'
            )
        environment = os.environ | {LOADING: "1"}
        if "PYTHONHASHSEED" not in environment:
            environment |= {"PYTHONHASHSEED": str(hash_seed % 2**32), OUR_HASH_SEED: "1"}
        self._connection, theirs = Pipe()
        output = 2 if echo else subprocess.DEVNULL
        self._guard = subprocess.Popen(
            _GUARD, stdin=subprocess.PIPE, stdout=output, stderr=output, process_group=0
        )
        descriptors = (theirs.fileno(), board.descriptor)
        with theirs:
            self._worker = subprocess.Popen(
                [sys.executable, "-P", *["-u"] * echo, "-c", _WORKER, *map(str, descriptors)],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                env=environment,
                pass_fds=descriptors,
                process_group=self._guard.pid,
            )
        self._poll = select.poll()
        self._poll.register(self._connection, select.POLLIN)

    def send(self, message: object) -> None:
        with contextlib.suppress(OSError):  # If it is gone, the next `receive` says so.
            self._connection.send(message)

    def receive(self, seconds: float) -> Any:
        """The next message, or None if there is none within this time."""
        try:
            if self._poll.poll(1000 * seconds):
                return self._connection.recv()
        except (EOFError, OSError):
            raise Gone from None
        if self._worker.poll() is not None and not self._poll.poll(0):
            raise Gone
        return None

    def pause(self) -> None:
        """Hold the worker still, so that its board cannot change while the parent decides."""
        with contextlib.suppress(OSError):
            self._worker.send_signal(signal.SIGSTOP)
            if hasattr(os, "waitid"):
                os.waitid(os.P_PID, self._worker.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)

    def resume(self) -> None:
        self._worker.send_signal(signal.SIGCONT)

    def kill(self) -> None:
        """Kill the worker and all that it started. Any thread may call this."""
        if self._guard.returncode is None:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._guard.pid, signal.SIGKILL)

    def finish(self, grace: float) -> Any:
        """Ask it to clean up, and end it. Return its last words, if it has any."""
        self.send(None)
        deadline, words = monotonic() + grace, None
        with contextlib.suppress(Gone):
            while words is None and monotonic() < deadline:
                words = self.receive(0.1)
        self.end(max(deadline - monotonic(), 0.0))
        return words

    def end(self, grace: float = 0.0) -> int:
        """Let it finish for `grace` seconds, kill what is left, and return how it ended."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._worker.wait(grace)
        self.kill()
        self._worker.kill()  # in case the subject left the group
        self._guard.communicate()
        self._connection.close()
        return self._worker.wait()
