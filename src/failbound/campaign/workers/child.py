"""The worker process. It loads the subject, and runs the chunks that its parent sends."""

import ctypes
import os
import signal
import sys
from multiprocessing.connection import Connection
from time import monotonic

from failbound.campaign.workers.board import CLOCK, REFUSED, Board
from failbound.campaign.workers.job import Detail, Job, Order
from failbound.campaign.workers.loops import Loop, VectorLoop, shown_inputs
from failbound.campaign.workers.parcel import Parcel
from failbound.campaign.workers.process import LOADING, OUR_HASH_SEED
from failbound.errors import FailboundError, SetupError
from failbound.subjects.base import Runner
from failbound.subjects.vectorized import VectorRunner
from failbound.usercode import describe_error


def main() -> None:
    """Each reply is a list of tests (ready), a `Detail`, a position (done) or a `SetupError`."""
    # As an exception, a SIGINT from outside would pass for a failure of the subject.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for descriptor in sys.argv[1:3]:
        os.set_inheritable(int(descriptor), False)
    connection, board = Connection(int(sys.argv[1])), Board(int(sys.argv[2]))
    del sys.argv[1:]
    if os.environ.pop(OUR_HASH_SEED, None):  # A command must meet the environment of real use.
        del os.environ["PYTHONHASHSEED"]
    try:
        parcel: Parcel = connection.recv()
        sys.path[:] = parcel.path
        job = parcel.unpack()
        if parcel.folder is not None:
            os.chdir(parcel.folder)
            sys.path.insert(0, str(parcel.folder))
        job.subject.serve(job.setting, lambda runner: _work(job, runner, board, connection))
    except FailboundError as error:
        connection.send(SetupError(str(error)))
    except (Exception, SystemExit) as error:
        connection.send(SetupError(f"a worker cannot load the subject: {describe_error(error)}"))


def _work(job: Job, runner: Runner, board: Board, connection: Connection) -> None:
    os.environ.pop(LOADING, None)
    kind = VectorLoop if isinstance(runner, VectorRunner) else Loop
    if kind is VectorLoop:
        _keep_freed_memory()
    loop, process = kind(job, runner, board, connection.send), os.getpid()
    connection.send(list(runner.tests))
    while request := connection.recv():
        if not isinstance(request, Order):  # a slot, whose inputs are wanted
            connection.send(Detail(0, "", shown_inputs(next(job.streams.rows(*request)))))
            continue
        board.state[CLOCK], runner.refused = -monotonic(), int(board.state[REFUSED])
        reached = loop.run(request)
        if os.getpid() != process:  # The subject forked, and this copy came back from it too.
            os._exit(0)
        board.state[CLOCK] = 0.0
        connection.send(reached)


def _keep_freed_memory() -> None:
    """glibc hands each freed array back to the system, and pays page faults for the next."""
    if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
        mallopt(-1, 128 << 20)  # M_TRIM_THRESHOLD
        mallopt(-3, 32 << 20)  # M_MMAP_THRESHOLD
