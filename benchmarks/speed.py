"""What failbound costs beside its subject. Each row runs beside its baseline.

python benchmarks/speed.py [ROW ...]

Each figure is for a whole command, start-up included, with bytecode cached. Wall times need a
quiet machine with two cores. All rows together take about twenty minutes.
"""

import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import psutil

PYTHON, FAILBOUND = sys.executable, Path(sys.executable).with_name("failbound")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
KEPT = ["--seed", 1, "--store", "speed.db", "--json"]
INPUTS = "inputs.n = { int = [1, 1000] }\ninputs.x = { uniform = [0.5, 200.0] }\n"

SUBJECTS = """
def spin(n, x, turns):
    total = 0
    for i in range(turns):
        total += i * n % 7
    return n * x
def quick(n, x): return spin(n, x, QUICK)
def slow(n, x): return spin(n, x, 100 * QUICK)
def total(n, x): return n * x * 1.2 + 4.5
def is_right(result, n, x): return result >= x
def listed(test): return test
"""
BARE_LOOP = """
import sys, numpy as np
from subjects import quick, is_right
rng, failures = np.random.default_rng(1), 0
for _ in range(int(sys.argv[1]) // 10_000):
    for n, x in zip(rng.integers(1, 1001, 10_000).tolist(), rng.uniform(0.5, 200, 10_000).tolist()):
        failures += not is_right(quick(n, x), n, x)
"""
BARE_ARRAYS = """
import sys, numpy as np
from subjects import total, is_right
rng, failures, size = np.random.default_rng(1), 0, int(sys.argv[2])
for _ in range(int(sys.argv[1]) // size):
    n, x = rng.integers(1, 1001, size), rng.uniform(0.5, 200, size)
    failures += size - np.count_nonzero(is_right(total(n, x), n, x))
"""
HYPOTHESIS = """
import sys
from hypothesis import given, settings, strategies as st
from subjects import quick, is_right
@settings(max_examples=int(sys.argv[1]), database=None, deadline=None, derandomize=True)
@given(st.integers(1, 1000), st.floats(0.5, 200))
def test(n, x): assert is_right(quick(n, x), n, x)
test()
"""
NOTING = """
import os
def pytest_runtest_call(item):
    if "CHOSEN" in os.environ:
        with open(os.environ["CHOSEN"], "a") as chosen: print(item.nodeid, file=chosen)
"""


@dataclass
class Cost:
    wall: float
    cpu: float  # of the command and all its children
    own: float  # of its first process alone, as last seen
    megabytes: float  # the peak of the sum over its processes
    out: bytes

    def __str__(self):
        return f"{self.wall:.3g} s ({self.cpu:.3g} s CPU)"


def measure(*command, repeats=1):
    return min((_measure([*map(str, command)]) for _ in range(repeats)), key=lambda c: c.wall)


def _measure(command):
    seen, ended = {"own": 0.0, "megabytes": 0.0}, threading.Event()

    def sample():
        while not ended.wait(0.25):
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                size = sum(each.memory_info().rss for each in family) / 1e6
                seen.update(
                    own=sum(process.cpu_times()[:2]), megabytes=max(size, seen["megabytes"])
                )

    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        start, process = time.perf_counter(), psutil.Popen(command, stdout=out, stderr=err)
        threading.Thread(target=sample).start()
        _, status, usage = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        ended.set()
        out.seek(0), err.seek(0)
        assert status == 0, (command, err.read()[-2000:], out.read()[-2000:])
        return Cost(wall, usage.ru_utime + usage.ru_stime, **seen, out=out.read())


def run(source, *flags, budget=None, repeats=1):
    """A campaign with the default design, timeouts and a new store."""

    def once():
        Path("speed.db").unlink(missing_ok=True)
        goal = ["--budget", budget] if budget else []
        cost = measure(FAILBOUND, "run", source, *goal, *flags, *KEPT)
        assert budget in (None, json.loads(cost.out)["tests"])
        return cost

    return min((once() for _ in range(repeats)), key=lambda cost: cost.wall)


def study(function, *, vectorized=False, subdomains=1):
    head = f'[subject]\nfunction = "subjects:{function}"\ncheck = "subjects:is_right"\n'
    each = f'[[subdomain]]\nname = "s{{}}"\nprobability = {1 / subdomains}\n'
    body = "".join(each.format(i) + INPUTS for i in range(subdomains))
    Path("study.toml").write_text(head + "vectorized = true\n" * vectorized + body)
    return "study.toml"


def show(what, cost, baseline, goal):
    ratios = f"{cost.wall / baseline.wall:.2f}x ({cost.cpu / baseline.cpu:.2f}x CPU)"
    print(f"{what}: {cost} against {baseline}: {ratios}; goal {goal}")


@contextmanager
def dask_cluster(workers):
    from distributed import Client

    def start(*words):
        command = [PYTHON, "-m", "dask", *words, "--scheduler-file", "dask.json", *LOOPBACK]
        return subprocess.Popen(command, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0")]
    processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(workers)]
    try:
        with Client(scheduler_file="dask.json") as client:
            client.wait_for_workers(workers, timeout=60)
            address = client.scheduler.address
        yield address, [psutil.Process(each.pid) for each in processes]
    finally:
        for process in reversed(processes):
            process.terminate()
            process.wait()


def in_turns(*jobs):
    """The best of three runs of each. A shared machine's speed drifts, so they take turns."""
    turns = [[job() for job in jobs] for _ in range(3)]
    return [min(each, key=lambda cost: cost.wall) for each in zip(*turns, strict=True)]


def function(demands=1_000_000, examples=10_000):
    bare, cost = in_turns(
        partial(measure, PYTHON, "-c", BARE_LOOP, demands),
        partial(run, study("quick"), budget=demands),
    )
    show(f"{demands:,} calls, against a bare loop", cost, bare, "1.5")
    peer = measure(PYTHON, "-c", HYPOTHESIS, examples)
    each = [1e6 * c.wall / n for c, n in [(bare, demands), (cost, demands), (peer, examples)]]
    print("µs a demand: bare {:.1f}, failbound {:.1f}, Hypothesis {:.0f}".format(*each))


def vectorised(demands=500_000_000, sizes=(10**4, 5 * 10**4, 10**6)):
    cost, *bare = in_turns(
        partial(run, study("total", vectorized=True), budget=demands),
        *(partial(measure, PYTHON, "-c", BARE_ARRAYS, demands, size) for size in sizes),
    )
    best, size = min(zip(bare, sizes, strict=True), key=lambda pair: pair[0].wall)
    show(f"{demands:,} demands, against NumPy at its best size, {size:,}", cost, best, "1.5")


def workers(demands=30_000):
    with dask_cluster(2) as (address, _):
        ways = [(), ("--workers", 2), ("--scheduler", address)]
        one, local, dask = in_turns(
            *(partial(run, study("slow"), *flags, budget=demands) for flags in ways)
        )
    for name, two, goal in [("local", local, 1.8), ("Dask", dask, 1.6)]:
        assert json.loads(two.out) == json.loads(one.out)
        speed = f"{one.wall / two.wall:.2f}x as fast; goal {goal}"
        print(f"{demands:,} calls on two {name} workers: {two} against {one} on one: {speed}")


def suite(files=40, tests=50, chosen=500):
    Path("suite").mkdir()
    Path("suite/conftest.py").write_text(NOTING)
    Path("pytest.ini").write_text("[pytest]\npythonpath = .\n")
    for name, calls in [("empty", 0), ("10 ms", 10)]:
        body = "def test_{}():\n    assert all(slow(3, 1.5) for _ in range(%d))\n" % calls  # noqa: UP031
        for file in range(files):
            text = "from subjects import slow\n" + "".join(map(body.format, range(tests)))
            Path(f"suite/test_{file}.py").write_text(text)
        os.environ["CHOSEN"] = str(Path(f"chosen{calls}").absolute())
        run("suite", budget=chosen)
        ids = sorted(Path(os.environ.pop("CHOSEN")).read_text().split())
        bare = measure(PYTHON, "-m", "pytest", "-q", *ids, repeats=2)
        cost = run("suite", budget=chosen, repeats=2)
        show(f"{chosen} of {files * tests:,} {name} tests, against pytest", cost, bare, "1.3")


def billions(demands=9_210_340_368, target=1e-9):
    flags = ["--design", "operational", "--target", target, "--confidence", 0.9999, "--workers", 2]
    cost = run(study("total", vectorized=True), *flags, budget=demands)
    result, store = json.loads(cost.out), Path("speed.db").stat().st_size / 1e6
    print(
        f"{result['tests']:,} demands on two workers: {result['verdict']}, with the bound "
        f"{result['upper']:.10g}, in {cost}, {cost.megabytes:.0f} MB, with a store of {store:.2f} "
        f"MB. At ten a second they take {result['tests'] / 864_000:,.0f} days"
    )


def tenfold():
    def pool(size):
        rows = (f"test_{n},part_{n % 50},{n % 97}\n" for n in range(size))
        Path("pool.csv").write_text("id,subdomain,score\n" + "".join(rows))
        Path("pool.toml").write_text('pool = "pool.csv"\n[subject]\nfunction = "subjects:listed"\n')
        return run("pool.toml", budget=size // 10)

    def subdomains(count):
        return run(study("total", vectorized=True, subdomains=count), budget=100 * count)

    for what, size, cost_of in [
        ("demands", 10**9, lambda n: run(study("total", vectorized=True), budget=n)),
        ("pool tests, a tenth of them run", 10**6, pool),
        ("subdomains, with 100 demands each", 10**4, subdomains),
    ]:
        small, large = cost_of(size // 10), cost_of(size)
        show(f"{size:,} against {size // 10:,} {what}", large, small, "12")
        print(f"  memory: {large.megabytes:.0f} MB against {small.megabytes:.0f} MB")


def start():
    bare = measure(PYTHON, "-c", "pass", repeats=20)
    show("--help, against Python", measure(FAILBOUND, "--help", repeats=20), bare, "10")


def batches(count=1000):
    """The time of one more batch, and of one more chunk in it, when the subject takes none."""

    def each(workers, *flags):
        few, many = (
            run(study("total"), "--batch", 2, "--workers", workers, *flags, budget=2 * n)
            for n in (count, 2 * count)
        )
        return 1e3 * (many.wall - few.wall) / count, 1e3 * (many.own - few.own) / count

    line = "a batch on {}: {:.2f} ms, with {:.2f} ms of CPU in the campaign's process"
    for workers in (1, 2):
        print(line.format(f"{workers} local", *each(workers)))
    with dask_cluster(2) as (address, processes):
        for workers in (1, 2):
            before = sum(processes[0].cpu_times()[:2])
            times = each(workers, "--scheduler", address)
            scheduler = 1e3 * (sum(processes[0].cpu_times()[:2]) - before) / (3 * count)
            print(line.format(f"{workers} Dask", *times), f"and {scheduler:.2f} in the scheduler")


ROWS = {
    f.__name__: f for f in (function, vectorised, workers, suite, billions, tenfold, start, batches)
}


def turns_in_ten_microseconds():
    names = {}
    exec(SUBJECTS, names)
    clock = time.process_time()
    for _ in range(20_000):
        names["spin"](500, 1.5, 200)
    return round(200 * 10e-6 / ((time.process_time() - clock) / 20_000))


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(ROWS):
        sys.exit(f"there is no row {', '.join(unknown)}: choose from {', '.join(ROWS)}")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    sys.stdout.reconfigure(line_buffering=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("subjects.py").write_text(f"QUICK = {turns_in_ten_microseconds()}{SUBJECTS}")
        run(study("quick"), budget=8)  # This fills the caches.
        for name in sys.argv[1:] or ROWS:
            print(f"\n{name} (load {os.getloadavg()[0]:.1f})")
            ROWS[name]()
