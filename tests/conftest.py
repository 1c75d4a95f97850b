import json
import os
import signal
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).resolve().parent.parent
SHARED = ROOT.parent / "shared"

# The tests already use every core, and BLAS threads that wait for one slow them down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each worker would compile the package again

# Under nohup or in a script's background, the runs that the tests signal would ignore these.
for number in (signal.SIGHUP, signal.SIGINT):
    if signal.getsignal(number) == signal.SIG_IGN:
        signal.signal(number, lambda *_: None)  # Unlike SIG_IGN, a handler is not inherited.

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("reference") and not SHARED.is_dir():
        pytest.skip("the reference data in ../shared is absent")


@pytest.fixture(scope="session")
def data():
    """The folder of public reference data, for tests marked `reference`."""
    return SHARED / "data"


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@dataclass
class Finished:
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not strict JSON")

        assert self.out, self.err
        return json.loads(self.out, parse_constant=refuse)

    @property
    def error(self):
        """The message of a refusal, which must have status 2, no traceback and no output."""
        assert (self.status, self.out) == (2, ""), self.err
        assert "Traceback" not in self.err
        return self.err


@pytest.fixture
def cli(tmp_path):
    """Run the real command in a process of its own, in the test's folder."""

    def run(*arguments, stdin=None):
        command = [sys.executable, "-m", "failbound", *map(str, arguments)]
        done = subprocess.run(
            command, cwd=tmp_path, input=stdin, capture_output=True, text=True, timeout=300
        )
        return Finished(done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture
def write(tmp_path):
    """Write a file in the test's folder, without the indentation of its text."""
    from textwrap import dedent

    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(dedent(text).lstrip("\n"), encoding="utf-8")
        return path

    return write
