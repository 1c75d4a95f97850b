"""Tests needed by `whitebox` against `auto`, and the accuracy and time of path probabilities.

Usage: python benchmarks/whitebox.py [DATA_FOLDER]
"""

import json
import math
import os
import statistics
import sys
import tempfile
import zlib
from pathlib import Path

import failbound

SEEDS = range(7)
GOAL = {"target": 1e-3, "confidence": 0.99}


def shipping(grams, zone):
    """Integers only, and correct."""
    cents = 490 + (grams + 499) // 500 * (60 if zone < 3 else 135)
    if grams > 20_000:
        cents += 1500
    assert 550 <= cents < 12_000


def signed_shipping(grams, zone):
    """One zone in ten goes through C code."""
    shipping(grams, zone)
    if zone == 9:
        assert zlib.crc32(str(grams).encode()) < 2**32


def braking(speed, gap):
    """Floats and a library function on every path, and correct."""
    stopping = speed * 0.8 + speed**2 / 14
    urgency = math.tanh(stopping / gap) if stopping > gap else math.sin(stopping / gap) / 2
    assert 0 <= urgency <= 1


def faulty_braking(speed, gap):
    """The same, with a fault in part of one rare branch: θ = 5e-4."""
    braking(speed, gap)
    if speed > 36 and gap < 10.95:
        assert zlib.crc32(repr(speed).encode()) % 10


def logged_braking(speed, gap):
    """Correct, but every path ends in C code, so nothing can be proved."""
    braking(speed, gap)
    zlib.crc32(repr(speed).encode())


def logged_faulty_braking(speed, gap):
    """Nothing can be proved, but the paths still tell the rare branch from the rest."""
    faulty_braking(speed, gap)
    zlib.crc32(repr(speed).encode())


PARCELS = {"grams": {"int": [1, 30_000]}, "zone": {"int": [0, 9]}}
TRAFFIC = {"speed": {"uniform": [0, 40]}, "gap": {"uniform": [1, 200]}}
SUBJECTS = {
    shipping: PARCELS,
    signed_shipping: PARCELS,
    faulty_braking: TRAFFIC,
    logged_braking: TRAFFIC,
    logged_faulty_braking: TRAFFIC,
}


def tests_needed():
    print(f"Median tests to meet {GOAL['target']:g} at 99%, over {len(SEEDS)} seeds")
    print(f"{'subject':22} {'proved':>7} {'auto':>7} {'whitebox':>9} {'ratio':>7}")
    for function, inputs in SUBJECTS.items():
        profile = {"subdomain": [{"name": "all", "probability": 1, "inputs": inputs}]}
        medians = []
        for design in ("auto", "whitebox"):
            runs = [
                failbound.assess(function, profile, design=design, seed=seed, **GOAL)
                for seed in SEEDS
            ]
            assert all(run.verdict == "met" for run in runs)
            medians.append(statistics.median(run.tests for run in runs))
        auto, whitebox = medians
        ratio = f"{auto / whitebox:.1f}" if whitebox else "-"
        proved = runs[0].whitebox["proved"]
        print(f"{function.__name__:22} {proved:7.1%} {auto:7,} {whitebox:9,} {ratio:>7}")


def known_probabilities(data):
    print(f"\n{'condition':24} {'method':12} {'error':>9} {'CPU s':>6}")
    for case in json.loads((data / "constraints.json").read_text()):
        name, inputs = case["id"], case["inputs"]
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, f"{name}.py").write_text(
                f"import math\ndef f({', '.join(inputs)}):\n"
                f"    if {case['condition']}:\n        raise ValueError\n"
            )
            study = Path(folder, "study.toml")
            study.write_text(
                f'[subject]\nfunction = "{name}:f"\n[[subdomain]]\nname = "all"\nprobability = 1\n'
                + "".join(f"inputs.{n}.{k} = {v}\n" for n in inputs for k, v in inputs[n].items())
            )
            before = sum(os.times()[:4])  # Exploration runs in a child process.
            result = failbound.explore_paths(study)
            seconds = sum(os.times()[:4]) - before
        method = max(path.method for path in result.paths if path.status == "fails")
        print(
            f"{name:24} {method:12} {result.fails / case['probability'] - 1:+9.3%} {seconds:6.2f}"
        )


if __name__ == "__main__":
    tests_needed()
    if sys.argv[1:]:
        known_probabilities(Path(sys.argv[1]))
