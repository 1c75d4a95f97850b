import os
import subprocess
import sys
import time

import psutil
import pytest

from failbound.errors import InputError
from failbound.whitebox.process import Lost, streamed


def test_a_child_that_hangs_is_killed_and_what_it_sent_is_kept():
    def work():
        yield os.getpid()
        time.sleep(600)

    received = []
    with pytest.raises(Lost, match="time limit"):
        received.extend(streamed(work, 2.0))
    assert not psutil.pid_exists(received[0])


def test_what_the_child_prints_goes_nowhere(capfd):
    def work():
        print("from Python", flush=True)
        os.write(1, b"from C")
        yield 1

    assert list(streamed(work, 600)) == [1]
    assert capfd.readouterr().out == ""


def test_an_error_for_the_user_is_raised_in_the_parent():
    def work():
        raise InputError("bad study")

    with pytest.raises(InputError, match="bad study"):
        list(streamed(work, 600))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the child ends at its time limit")
def test_the_child_does_not_outlive_a_parent_that_is_killed():
    script = (
        "import os, time\n"
        "from failbound.whitebox.process import streamed\n"
        "def work():\n    yield os.getpid()\n    time.sleep(600)\n"
        "for pid in streamed(work, 600):\n    print(pid, flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(600):
        if has_ended(child):
            break
        time.sleep(0.1)
    assert has_ended(child)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
