"""Paths explored in a CPU second, by failbound and by CrossHair, on the same functions.

Run: python benchmarks/paths.py PYTHON, where PYTHON is an interpreter that has crosshair-tool.
Each tool runs in a process of its own, and its imports are not timed. CrossHair only lists the
paths. failbound also counts each one's probability exactly, and replays up to three of its inputs.
"""

import inspect
import json
import resource
import subprocess
import sys
import time

from path_subjects import FUNCTIONS

ROUNDS = 5
REACH = 1000  # failbound's inputs are uniform on -REACH to REACH. CrossHair's have no bounds.


def by_crosshair(function):
    from crosshair.core import explore_paths
    from crosshair.core_and_libs import standalone_statespace  # noqa: F401 (registers the types)
    from crosshair.options import DEFAULT_OPTIONS
    from crosshair.statespace import RootNode

    options = DEFAULT_OPTIONS.overlay(
        max_iterations=10**6, per_condition_timeout=600, max_uninteresting_iterations=10**6
    )
    paths, start = [], time.process_time()
    explore_paths(
        lambda arguments: function(*arguments.args),
        inspect.signature(function),
        options,
        RootNode(),
        lambda *details: paths.append(None),
    )
    return len(paths), time.process_time() - start


def by_failbound(function):
    from failbound.api.paths import explore_paths

    inputs = {name: {"int": [-REACH, REACH]} for name in inspect.signature(function).parameters}
    study = {
        "subject": {"function": function},
        "subdomain": [{"name": "all", "probability": 1, "inputs": inputs}],
    }
    start = cpu_seconds()
    result = explore_paths(study, time_limit=600)
    assert all(path.status == "proved" and path.method == "exact" for path in result.paths)
    assert result.unexplored == 0
    return len(result.paths), cpu_seconds() - start


def cpu_seconds():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def measured(python, tool, function):
    command = [python, __file__, tool.__name__, function.__name__]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


def main(crosshair_python):
    print("| Function | Paths | failbound, paths/s | CrossHair, paths/s | Ratio |")
    print("|---|---|---|---|---|")
    for function in FUNCTIONS:
        tools = ((sys.executable, by_failbound), (crosshair_python, by_crosshair))
        rounds = [[measured(*tool, function) for tool in tools] for _ in range(ROUNDS)]  # in turn
        (paths, seconds), (their_paths, their_seconds) = map(min, zip(*rounds, strict=True))
        ours, theirs = paths / seconds, their_paths / their_seconds
        count = f"{paths:,}" if paths == their_paths else f"{paths:,} (CrossHair {their_paths:,})"
        row = (
            f"| {function.__name__} | {count} | {ours:,.0f} | {theirs:,.0f} | {ours / theirs:.1f} |"
        )
        print(row, flush=True)


if __name__ == "__main__":
    match sys.argv[1:]:
        case [python]:
            main(python)
        case [tool, name]:
            function = next(each for each in FUNCTIONS if each.__name__ == name)
            print(
                json.dumps(
                    {"by_crosshair": by_crosshair, "by_failbound": by_failbound}[tool](function)
                )
            )
        case _:
            sys.exit(__doc__)
