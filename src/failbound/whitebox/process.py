"""A child process whose results stream back, and which can be killed at any moment."""

import ctypes
import gc
import math
import os
import resource
import signal
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NoReturn, TypeVar

from failbound.errors import FailboundError

Item = TypeVar("Item")

MOST_MEMORY = 4 << 30  # beyond what the parent had
_PR_SET_PDEATHSIG = 1


class Lost(Exception):
    """The child did not finish. The message says how."""


def streamed(work: Callable[[], Iterator[Item]], seconds: float) -> Iterator[Item]:
    """The items of `work`, as a forked child makes them. Its `FailboundError` is raised here."""
    receiver, sender = Pipe(duplex=False)
    parent = os.getpid()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # A child that locks up is killed.
        child = os.fork()
    if not child:
        receiver.close()
        _serve(work, sender, parent, seconds)
    sender.close()
    deadline = time.monotonic() + seconds
    try:
        while receiver.poll(max(0.0, deadline - time.monotonic())):
            item = receiver.recv()
            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            yield item
        raise Lost("the time limit")
    except (EOFError, OSError):
        raise Lost("a crash of the exploring process") from None
    finally:
        receiver.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def _serve(
    work: Callable[[], Iterator[Item]], sender: Connection, parent: int, seconds: float
) -> NoReturn:
    try:
        _confine(parent, seconds)
        for item in work():
            sender.send(item)
        sender.send(None)
    except FailboundError as error:
        sender.send(error)
    except Exception as error:
        sender.send(Lost(f"a failure of the engine ({error!r})"))
    finally:
        os._exit(0)


def _confine(parent: int, seconds: float) -> None:
    """Silence the child, and see that it ends if its parent is killed, even while in C code."""
    gc.freeze()  # A collection would touch, and so copy, each page of the parent's objects.
    gc.set_threshold(20_000)
    nowhere = os.open(os.devnull, os.O_RDWR)
    for descriptor in (0, 1, 2):
        os.dup2(nowhere, descriptor)
    sys.stdout = sys.stderr = os.fdopen(nowhere, "w")
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.alarm(min(math.ceil(seconds) + 5, 2**31 - 1))
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        with suppress(ValueError):  # A lower limit is in force.
            resource.setrlimit(resource.RLIMIT_AS, (used + MOST_MEMORY,) * 2)
    if os.getppid() != parent:
        os._exit(0)
