"""Campaigns in processes of their own, for the tests to kill, starve and disturb."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import psutil

# It takes its time only while the file `slow` is there, and then notes each call.
SUBJECT = """
import os, time
def f(n):
    if os.path.exists("slow"):
        time.sleep(0.004)
        with open("calls", "a") as calls:
            print(os.getpid(), time.time(), file=calls)
    if n % 3 == 0:
        raise ValueError(n)
"""
STUDY = """
[subject]
function = "subject:f"
[[subdomain]]
name = "small"
probability = 0.7
inputs.n = { int = [0, 999] }
[[subdomain]]
name = "large"
probability = 0.3
inputs.n = { int = [1000, 999999] }
[goal]
budget = 900
"""


def write_study(folder, subject=SUBJECT, *, slow=False):
    """About 300 of its 900 demands fail, which is more than are described."""
    folder.mkdir(exist_ok=True)
    (folder / "subject.py").write_text(subject)
    (folder / "study.toml").write_text(STUDY)
    if slow:
        (folder / "slow").touch()
    return folder / "study.toml"


def essence(result):
    """All of a result, but for where its study was."""
    fields = result if isinstance(result, dict) else result.to_dict()
    failing = [each | {"replay": None} for each in fields["failing"]]
    return fields | {"source": None, "failing": failing}


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.001 if seconds < 100 else 0.01)
    return found


def calls(folder):
    """The process and the moment of each slow call."""
    lines = (folder / "calls").read_text().split("\n")[:-1] if (folder / "calls").exists() else []
    return [(int(pid), float(moment)) for pid, moment in map(str.split, lines)]


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def all_end(processes):
    return until(lambda: not any(map(alive, processes)), 60)


class Run:
    """`failbound run`, in the background."""

    def __init__(self, source: Path, *flags, **options):
        command = ["run", source.name, "--seed", 1, "--json", *flags]
        self.process = subprocess.Popen(
            [sys.executable, "-m", "failbound", *map(str, command)],
            cwd=source.parent,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            **options,
        )

    def children(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def signal(self, number):
        """Send it, and return the processes that must now end too."""
        children = self.children()
        os.kill(self.process.pid, number)
        return children

    def finish(self):
        """Its status, its result if it printed one, and its standard error."""
        out, err = self.process.communicate(timeout=200)
        assert "Traceback" not in err, err
        return self.process.returncode, json.loads(out) if out else None, err

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.communicate()
