"""Tests and time to certify the Pygments example, beside its whole suite.

Run `python examples/pygments/prepare.py` first.
"""

import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

WORK = Path(__file__).resolve().parent.parent / "examples/pygments/work"
TRUTH = 102 / 5123
SEEDS = range(1, 11)


def timed(*arguments):
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", *arguments], cwd=WORK, capture_output=True)
    return time.perf_counter() - start, done.stdout.decode()


def main():
    collection, _ = timed("pytest", "tests", "-q", "--collect-only")
    whole, printed = timed("pytest", "tests", "-q", "--tb=no")
    print(f"whole suite: {printed.splitlines()[-1]}; {whole:.1f} s, collection {collection:.1f} s")
    runs = []
    for seed in SEEDS:
        seconds, printed = timed("failbound", "run", "study.toml", "--seed", str(seed), "--json")
        result = json.loads(printed)
        holds = result["lower"] <= TRUTH <= result["upper"]
        runs.append((result["tests"], seconds))
        print(
            f"seed {seed}: {result['verdict']}, {result['tests']} tests, {seconds:.1f} s, {holds=}"
        )
    tests, seconds = (statistics.mean(column) for column in zip(*runs, strict=True))
    print(
        f"mean: {tests:.0f} tests, {seconds:.1f} s, {seconds / whole:.2f} of the whole suite's time"
    )


if __name__ == "__main__":
    main()
