"""Set the test suite of Pygments 2.19.1 against the library of 2.18.0, in the folder `work`.

The older release stands for a program with faults, and the newer tests for its real use. Each test
gets a score that is known before it runs: the lines that changed in the lexer that it is about.
"""

import csv
import difflib
import os
import re
import runpy
import shutil
import subprocess
import sys
import tarfile
from functools import cache
from pathlib import Path

WORK = Path(__file__).resolve().parent / "work"
NEW = WORK / "pygments-2.19.1"


def python(*arguments):
    command = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(command, cwd=WORK, check=True, stdout=subprocess.PIPE, text=True).stdout


def install():
    python("pip", "install", "--no-deps", "--target", WORK, "pygments==2.18.0")
    python("pip", "install", "--no-deps", "--target", WORK, "wcag-contrast-ratio==0.9")
    python("pip", "download", "--no-deps", "--no-binary", "pygments", "pygments==2.19.1")
    with tarfile.open(WORK / "pygments-2.19.1.tar.gz") as release:
        release.extractall(WORK, filter="data")
    for name in ("tests", "doc", "external"):
        shutil.move(NEW / name, WORK)
    (WORK / "pytest.ini").write_text("[pytest]\n")  # so that pytest looks no further up


@cache
def changed_lines(module):
    paths = (folder.joinpath(*module.split(".")).with_suffix(".py") for folder in (WORK, NEW))
    old, new = (path.read_text("utf-8").splitlines() if path.exists() else [] for path in paths)
    changes = difflib.unified_diff(old, new, n=0)
    return sum(bool(re.match(r"[+-](?![+-]|\s*:copyright:)", line)) for line in changes)


def write_pool():
    lexers = runpy.run_path(str(NEW / "pygments/lexers/_mapping.py"))["LEXERS"]
    modules = {word: row[0] for name, row in lexers.items() for word in (name, *row[2])}
    listing = python("pytest", "tests", "--collect-only", "-q").splitlines()
    with (WORK / "pool.csv").open("w", newline="", encoding="utf-8") as file:
        pool = csv.writer(file)
        pool.writerow(["id", "subdomain", "score"])
        for test in (line for line in listing if line.startswith("tests/") and "::" in line):
            words = re.split(r"::|[/\[\]]", test)[1:]
            score = max((changed_lines(modules[w]) for w in words if w in modules), default=0)
            pool.writerow([test, words[0].removesuffix(".py"), score])


if __name__ == "__main__":
    shutil.rmtree(WORK, ignore_errors=True)
    WORK.mkdir()
    install()
    write_pool()
    shutil.copy(WORK.parent / "study.toml", WORK)
    print(f"Ready: failbound run {os.path.relpath(WORK / 'study.toml')}")
