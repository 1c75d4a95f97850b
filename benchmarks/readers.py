"""The time to load a large pool, and the memory to profile a large log.

python benchmarks/readers.py [--tests N] [--lines N]
"""

import argparse
import csv
import gc
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

REPEATS = 7

# A child's ru_maxrss starts from its parent's, so the child reports its own peak.
PROFILE = """
import atexit, re, sys, time
from failbound.cli.app import main
def report():
    peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
    print(peak, time.process_time(), file=sys.stderr)
atexit.register(report)
main()
"""


def write_pool(path, tests, **dialect):
    rng = np.random.default_rng(1)
    modules, scores = rng.integers(50, size=tests).tolist(), rng.random(tests).round(6).tolist()
    with path.open("w", newline="") as file:
        writer = csv.writer(file, **dialect)
        writer.writerow(["id", "subdomain", "score", "failed"])
        writer.writerows(
            (f"tests/test_{module}.py::test_{n}", f"module_{module}", score, int(score > 0.99))
            for n, (module, score) in enumerate(zip(modules, scores, strict=True))
        )


def write_log(path, lines):
    """Half of the paths hold a number, and a tenth a slug that no rule knows as an id."""
    rng = np.random.default_rng(1)
    letters = str.maketrans("0123456789", "ghijklmnop")
    line = '192.0.2.1 - - [17/May/2015:10:05:03 +0000] "GET {} HTTP/1.1" 200 512 "-" "curl/8.5"\n'

    def path_of(n):
        if n % 10 == 1:
            return f"/wiki/{str(n).translate(letters)}"
        return f"/search?q={n % 999}" if n % 2 else f"/users/{n}/orders"

    with path.open("w") as file:
        for start in range(0, lines, 100_000):
            numbers = rng.integers(10**9, size=min(100_000, lines - start)).tolist()
            file.writelines(line.format(path_of(n)) for n in numbers)


def write_events(path, rows):
    rng = np.random.default_rng(1)
    with path.open("w") as file:
        file.write("time,user,event\n")
        for start in range(0, rows, 100_000):
            numbers = rng.integers(10**9, size=min(100_000, rows - start)).tolist()
            file.writelines(f"2025-05-17 10:05:03,u{n},screen_{n % 200}\n" for n in numbers)


def seconds(*works):
    """The least CPU time of each. They take turns, so that other load falls on all alike."""
    times = np.empty((REPEATS, len(works)))
    for turn, which in np.ndindex(times.shape):
        gc.collect()
        started = time.process_time()
        result = works[which]()
        times[turn, which] = time.process_time() - started
        del result
    return times.min(axis=0)


def time_pool(path, label):
    from failbound import load_profile

    def with_csv(keep):
        with path.open(newline="") as file:
            return keep(csv.reader(file))

    ours, kept, dropped = seconds(
        lambda: load_profile(path),
        lambda: with_csv(list),
        lambda: with_csv(lambda rows: sum(1 for _ in rows)),
    )
    print(
        f"{label}: load_profile {ours:.2f} s; csv keeping the rows {kept:.2f} s "
        f"(ratio {ours / kept:.2f}); csv dropping them {dropped:.2f} s (ratio {ours / dropped:.2f})"
    )


def measure_log(path, lines, label):
    command = [sys.executable, "-c", PROFILE, "profile", path, "--json"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    peak, cpu = map(float, done.stderr.split()[-2:])
    assert f'"events": {lines}' in done.stdout
    size = path.stat().st_size / 1e6
    print(
        f"{label}, {lines:,} lines ({size:,.0f} MB): peak {peak * 1024 / 1e6:.0f} MB, {cpu:.1f} s"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tests", type=int, default=1_000_000)
    parser.add_argument("--lines", type=int, default=10_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "data"
        if options.tests:
            for label, quoting in (("plain", csv.QUOTE_MINIMAL), ("quoted", csv.QUOTE_NONNUMERIC)):
                write_pool(path, options.tests, quoting=quoting)
                time_pool(path, f"{label} pool of {options.tests:,} tests")
        if options.lines:
            for label, write in (("log", write_log), ("events", write_events)):
                write(path, options.lines)
                measure_log(path, options.lines, label)


if __name__ == "__main__":
    main()
